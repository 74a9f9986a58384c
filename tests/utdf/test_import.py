import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.corridor.layout import layouts
from paxwave.errors import InputError
from paxwave.signals.timing import Timing
from paxwave.utdf import rings
from paxwave.utdf.importer import import_utdf
from support.synchro import POINTS_S, SPLITS_S, STARTS_S, changed, model, shared, written


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return import_utdf(written(tmp_path_factory.mktemp("utdf"), model()))


def notes_of(corridor):
    return "\n".join(corridor.notes)


def test_roads_lanes_and_volumes_carry_over(plain, tmp_path):
    assert [(a.id, a.signals) for a in plain.arterials] in ([("main-street", tuple(order))] for order in ("123", "321"))
    eastbound = next(a for a in layouts(plain)[0].timings["2"].signal.approaches if a.id == "2-EB")
    assert (eastbound.upstream, eastbound.speed_kph) == ("1", 48.3)
    assert eastbound.length_m == pytest.approx(0.3048 * (math.hypot(700, 60) + math.hypot(800, 60)) - 24, abs=0.1)
    through, left = eastbound.lane_groups
    assert [(m.turn, m.to, m.volume_vph) for m in through.movements] == [("right", "2-21", 40), ("through", "3", 600)]
    assert (through.lanes, through.saturation_flow_vphpl, left.bay_length_m) == (2, 1750, 45.7)
    assert plain.signals[0].controller.zones[0].length_m == 6.1
    assert [(c.group, c.leg) for c in plain.signals[0].crossings] == [("EBT", "1-11"), ("WBT", "1-12")]
    assert "Unsignalised junctions become part of the road between signals: 6." in plain.notes
    assert (left.movements[0].peak_hour_factor, through.movements[1].peak_hour_factor) == (0.92, 1)
    save_corridor(plain, tmp_path / "corridor.yaml")
    assert load_corridor(tmp_path) == plain


def test_rings_become_stages_in_the_order_of_brp(plain):
    signal = plain.signals[0]
    assert [(s.id, s.green_s) for s in signal.stages] == [("1+6", 11), ("2+6", 20), ("2+5", 12), ("4+8", 24)]
    assert ([o.id for o in signal.overlaps], signal.coordinated_stage, signal.offset_s) == (["1+5"], "2+6", 4)
    assert {"NBL", "SBL"} <= set(signal.stages[3].permitted)


@pytest.mark.parametrize("code", POINTS_S)
def test_an_offset_is_measured_to_its_reference(tmp_path, code):
    corridor = import_utdf(written(tmp_path, model(referenced_to=code)))
    controller = corridor.signals[1].controller
    assert rings.starts_in_cycle_s(controller) == {n: (40 - POINTS_S[code] + s) % 90 for n, s in STARTS_S.items()}
    assert {phase.number: phase.split_s for phase in controller.phases} == SPLITS_S
    assert "disagree" not in notes_of(corridor)


def test_metres_give_what_feet_give(plain, tmp_path):
    assert import_utdf(written(tmp_path, model(metric=True))) == plain


@pytest.mark.parametrize(
    "saved",
    [
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16", "delimiter": "\t"},
        {"encoding": "cp1252"},
        {"delimiter": ";", "cell": lambda value: str(value).replace(".", ",")},
        {"cell": lambda value: f" {value} ", "above": [["Exported from Synchro"], [], ["", ""]]},
        {"cell": lambda value: value if re.search("Main|Café", str(value)) else str(value).lower()},
    ],
)
def test_a_file_as_people_save_it_gives_the_same_corridor(plain, tmp_path, saved):
    assert import_utdf(written(tmp_path, model(), **saved)) == plain


def test_a_street_is_found_however_its_name_is_written(tmp_path):
    path = written(tmp_path, model())
    assert len(import_utdf(path, "MAIN st.").signals) == 3
    assert [signal.id for signal in import_utdf(path, "Café 2 Avenue").signals] == ["2"]
    with pytest.raises(InputError, match="did you mean 'Main Street'"):
        import_utdf(path, "Mian Street")


def test_a_node_may_be_run_by_another_s_controller(tmp_path):
    corridor = import_utdf(written(tmp_path, shared(model())))
    assert [signal.controller.id for signal in corridor.signals] == ["1", "2", "2"]
    assert "cannot be driven live: 2, 3." in notes_of(corridor)


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (("Timeplans", "Cycle Length", 3, {"DATA": 70}), "Signal 3 is left out, with its traffic: its splits"),
        (("Timeplans", "Offset", 3, {"DATA": 5}), "Start times disagree, at: 3"),
        (("Lanes", "Phase1", 1, {"NBT": 2}), "that they cross are left out: 1 NBT"),
        (("Lanes", "Phase1", 1, {"EBL": 2}), "give way, as their paths are not clear: 1 EBL"),
        (("Lanes", "Phase1", 1, {"EBL": 7}), "does not time is left out of: 1 EBL"),
        (("Lanes", "Storage", 2, {"EBL": 1490}), "shortened to fit, or run the road's length: 2 EBL"),
        (("Phases", "MinGreen", 1, {"D2": 38, "D1": 11, "D4": 25}), "twin's cycle is longer"),
    ],
)
def test_what_cannot_be_carried_over_is_listed(tmp_path, change, note):
    assert note in notes_of(import_utdf(written(tmp_path, changed(model(), *change[:3], **change[3]))))


def test_a_yellow_trap_of_the_file_s_own_is_listed_and_the_sequence_is_not_narrowed(tmp_path):
    corridor = import_utdf(written(tmp_path, changed(model(), "Lanes", "PermPhase1", 1, EBL=2, WBL=6)))
    assert [(signal.sequence, len(signal.overlaps)) for signal in corridor.signals] == [("skip", 1)] * 3
    assert "has a yellow trap, unless the turn has a flashing yellow arrow, at: 1 WBL." in notes_of(corridor)


def test_traffic_carries_on_through_a_signal_with_no_counts(tmp_path):
    sections = model()
    sections["Lanes"] = [row for row in sections["Lanes"] if row[:2] != ["Volume", 2]]
    corridor = import_utdf(written(tmp_path, sections))
    volumes = {group.id: group.volume_vph for a in corridor.signals[1].approaches for group in a.lane_groups}
    assert (volumes["2-EBT"], volumes["2-NBT"]) == (600 + 40 + 40, 0)
    assert "no volumes" in notes_of(corridor)


CELLS = st.sampled_from(["", "0", "1", "2", "-1", "5", "8", "0.1", "61", "211", "599", "1e8", "x", "*3"])


@pytest.mark.slow
@settings(max_examples=250)
@given(st.lists(st.tuples(st.integers(0, 10**6), CELLS), min_size=1, max_size=6))
def test_a_damaged_model_gives_a_safe_corridor_unless_nothing_can_be_read(tmp_path_factory, edits):
    sections = model()
    cells = [(row, at) for rows in sections.values() for row in rows[1:] for at in range(1, len(row))]
    for place, text in edits:
        row, at = cells[place * 7919 % len(cells)]
        row[at] = text
    folder = tmp_path_factory.getbasetemp()
    try:
        corridor = import_utdf(written(folder, sections))
    except InputError as error:
        assert re.search(r"UTDF.csv.*(Metric|no signal can be imported)", str(error))
        return
    save_corridor(corridor, folder / "corridor.yaml")
    for signal in layouts(load_corridor(folder))[0].signals:
        timing = Timing(signal)
        assert not any(timing.clashes(*greens) for greens in zip(timing.protected, timing.green, strict=True))
