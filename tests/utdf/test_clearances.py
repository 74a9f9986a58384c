"""No clearance or minimum is shorter than the file's, in any order of stages, and every phase is served."""

import random
from pathlib import Path

import pytest

from paxwave.corridor.layout import layouts
from paxwave.signals.timing import Timing, timed
from paxwave.utdf.importer import import_utdf
from paxwave.utdf.ring_plan import plan_of
from paxwave.utdf.stages import staged
from paxwave_lab.virtual.bank import Bank
from support.synchro import BRP, changed, model, shared, with_column, written
from support.synchro_audit import Source, faults


def audited(folder, sections):
    corridor, source = import_utdf(path := written(folder, sections)), Source(path)
    assert [fault for signal in corridor.signals for fault in faults(source, signal)] == []
    return corridor


def lefts_also_permitted():
    return changed(model(), "Lanes", "PermPhase1", 1, EBL=2, WBL=6)


def test_a_turn_of_two_phases_has_the_longer_yellow_and_the_longer_red(tmp_path):
    sections = changed(lefts_also_permitted(), "Phases", "AllRed", 1, D5=2.5)
    group = Timing(audited(tmp_path, sections).signals[0]).groups["EBL"]
    assert (group.yellow_s, group.red_clearance_s) == (4, 2.5)


def test_the_arrow_of_a_permitted_turn_has_its_minimum_green_and_is_not_on_recall(tmp_path):
    timing = Timing(audited(tmp_path, changed(lefts_also_permitted(), "Phases", "MinGreen", 1, D1=7.5)).signals[0])
    assert {stage.id: stage.min_green_s for stage in timing.stages} == {
        "1+6": 8,
        "2+6": 1,
        "2+5": 5,
        "4+8": 1,
        "1+5": 8,
    }
    assert timing.callers.recalled == {timing.callers.of_phase[2], timing.callers.of_phase[6]}


def test_a_phase_with_no_movement_has_its_own_clearance_after_its_green(tmp_path):
    sections = changed(model(), "Lanes", "Phase1", 1, SBT=8)
    timing = Timing(audited(tmp_path, changed(sections, "Phases", "AllRed", 1, D4=9)).signals[0])
    assert timing.intergreen_after_s[timing.stage_index["4+8"]] == 4 + 9
    assert timing.clashes(frozenset(), frozenset({"phase-4", "EBT"}))


def test_a_pedestrian_recall_is_held_even_if_the_split_is_too_short_for_it(tmp_path):
    sections = changed(changed(model(), "Phases", "Recall", 1, D4=2), "Phases", "Walk", 1, D4=7)
    signal = audited(tmp_path, changed(sections, "Phases", "DontWalk", 1, D4=20.5)).signals[0]
    assert (signal.stages[3].green_s, signal.cycle_s) == (28, 90)


def test_each_node_of_one_controller_keeps_the_times_of_the_other_s_phases(tmp_path):
    sections = changed(shared(model()), "Lanes", "Phase1", 3, NBT=4)
    sections = changed(changed(sections, "Phases", "AllRed", 2, D8=6), "Phases", "MinGreen", 2, D8=15)
    _, second, third = map(Timing, audited(tmp_path, sections).signals)
    assert (second.intergreen_s, second.stage_min_s) == (third.intergreen_s, third.stage_min_s)


def test_the_shortest_plan_gives_no_phase_a_split_under_its_minimum_and_clearance(tmp_path):
    sections = changed(model(), "Lanes", "Phase2", 1, WBL=2, EBL=2, EBT=1, WBT=5)
    for signal in audited(tmp_path, sections).signals:
        for phase in plan_of(timed(signal, Timing(signal).stage_min_s, 0)).phases:
            assert phase.split_s >= phase.min_green_s + phase.yellow_s + phase.red_clearance_s


def test_a_phase_that_a_corridor_file_gives_no_group_holds_its_walk_when_it_is_retimed():
    (signal,) = import_utdf(Path(__file__).with_name("models") / "ped.csv").signals
    road, walk = signal.controller.phases
    phases = road, walk.model_copy(update={"groups": (), "crossings": ()})
    bare = signal.model_copy(update={"groups": signal.groups[:2], "crossings": ()})
    assert staged(bare, signal.controller.model_copy(update={"phases": phases})).stages[1].min_green_s == 7 + 20 + 3


def test_the_virtual_controller_s_monitor_accepts_the_file_s_own_times(tmp_path):
    """The lagging arrow ends with less yellow than the green ball has, and nobody calls the walk of phase 1."""
    sections = changed(changed(model(), "Lanes", "PermPhase1", 1, EBL=2), "Phases", "Recall", 1, D1=1, D4=1, D5=1)
    sections = changed(changed(sections, "Phases", "Walk", 1, D1=4), "Phases", "DontWalk", 1, D1=6)
    bank = Bank(layouts(audited(tmp_path, sections)), 0)
    bank.advance(200)
    assert bank.violations == []


def test_the_audit_finds_times_that_are_cut(tmp_path):
    signal, source = import_utdf(path := written(tmp_path, lefts_also_permitted())).signals[0], Source(path)

    def found(parts, **cut):
        changes = {parts: tuple(part.model_copy(update=cut) for part in getattr(signal, parts))}
        return "\n".join(faults(source, signal.model_copy(update=changes)))

    assert "EBT had 3 s of yellow for 4 s" in found("groups", yellow_s=3)
    assert "started 1 s before phase 4 had cleared" in found("groups", red_clearance_s=1)
    assert "phase 1 had 1 s of green for 5 s" in found("stages", min_green_s=1)
    assert "walk-2 had 9 s of y for 10 s" in found("crossings", clearance_s=9)


def mutated(seed):
    """Other times, recalls and walks for every phase, and other phases for some movements."""
    draw, sections = random.Random(seed), with_column(with_column(model(), "PED"), "HOLD")
    choices = {
        "MinGreen": [1, 4, 6.5, 10],
        "Yellow": [0, 3, 3.2, 4, 5.5],
        "AllRed": [0, 0.5, 1, 2.3, 6],
        "Recall": [0, 0, 0, 0, 1, 2, 3, 4],
        "Walk": ["", "", "", 4.5, 7],
        "DontWalk": ["", "", "", 8.2, 25],
    }
    for node in (1, 2, 3):
        changed(sections, "Timeplans", "Control Type", node, DATA=draw.choice([0, 1, 3, 3]))
        for record, values in choices.items():
            changed(sections, "Phases", record, node, **{f"D{number}": draw.choice(values) for number in BRP})
        for _ in range(draw.randrange(8)):
            record, column = draw.choice(["Phase1", "Phase2", "PermPhase1"]), draw.choice(sections["Lanes"][0][2:])
            changed(sections, "Lanes", record, node, **{column: draw.choice([*BRP, -1, ""])})
    return shared(sections) if draw.random() < 0.3 else sections


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_random_models_keep_the_file_s_times(tmp_path, seed):
    assert len(audited(tmp_path, mutated(seed)).signals) == 3
