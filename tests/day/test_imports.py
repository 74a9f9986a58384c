"""Plans by time of day from SUMO's schedules and from several Synchro models."""

import subprocess
import xml.etree.ElementTree as ET

import pytest
import sumolib
from typer.testing import CliRunner

from paxwave.corridor.files import load_corridor
from paxwave.corridor.hours import DAY_S, HOUR_S
from paxwave.day.plans import plan_at, signal_under
from paxwave.day.volumes import own_vph, traffic_at
from paxwave.day.words import in_words
from paxwave.errors import InputError
from paxwave.utdf.importer import import_utdf
from paxwave.utdf.periods import import_periods
from paxwave_cli.app import app
from paxwave_cli.period import load_period
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.importing.waut import hours_by_program
from paxwave_lab.twin.run import simulate
from support.day import green_ends_s
from support.junctions import Shape, flow, program, street
from support.synchro import changed, model, written

PLAIN = street(Shape())


def two_ways(main_s, side_s, yellow_s=3):
    def state(start, letter):
        return PLAIN.state("C", letter, lambda link: link.start in start and link.turn == "s")

    main, side = ("DC", "MC"), ("NC", "SC")
    return [
        (main_s, state(main, "G")),
        (yellow_s, state(main, "y")),
        (side_s, state(side, "G")),
        (yellow_s, state(side, "y")),
    ]


def scenario(folder, late_phases):
    late = program("C", late_phases, offset_s=7).replace('"own"', '"late"')
    waut = '<WAUT id="w" refTime="100" startProg="own"><wautSwitch time="200" to="late"/></WAUT>'
    written_programs = [program("C", two_ways(30, 14)), late, waut, '<wautJunction wautID="w" junctionID="C"/>']
    return PLAIN.write(folder, written_programs, [flow("car", "WD", "ME", 8), flow("car", "NC", "CS", 20)], 900)


def test_a_switched_signal_runs_the_greens_that_sumo_itself_gives_it(tmp_path):
    phases = two_ways(55, 9)
    config = scenario(tmp_path, phases[2:] + phases[:2])
    corridor = import_sumo(config, tmp_path / "out")
    assert [(plan.id, in_words(plan.when)) for plan in corridor.timing_plans] == [("late", "every day 00:05-24:00")]
    (own := tmp_path / "own").mkdir()
    (own / "log.xml").write_text('<a><timedEvent type="SaveTLSSwitchStates" dest="signals.xml"/></a>')
    added = next(ET.parse(config).iter("additional-files")).get("value")
    files = f"{config.parent / added},{own / 'log.xml'}"
    subprocess.run([sumolib.checkBinary("sumo"), "-c", config, "-a", files], check=True, capture_output=True)
    assert simulate(corridor, "fixed", 1, tmp_path / "run").safety.findings == []
    for link in (phases[0][1].index("G"), phases[2][1].index("G")):
        for span_s in ((0, 300), (520, 900)):
            assert green_ends_s(tmp_path / "run", "C", link, *span_s) == green_ends_s(own, "C", link, *span_s) != []


def test_sumo_does_not_switch_a_signal_that_is_being_driven(tmp_path):
    corridor = import_sumo(scenario(tmp_path, two_ways(55, 9, yellow_s=5)), tmp_path / "out")
    assert {g.yellow_s for s in corridor.signals if s.id == "C" for g in s.groups} == {5}
    assert simulate(corridor, "horizon", 1, tmp_path / "run").safety.findings == []
    rows = ET.parse(tmp_path / "run/signals.xml").iter("tlsState")
    assert {row.get("programID") for row in rows if row.get("id") == "C"} == {"online"}
    with pytest.raises(InputError, match="no traffic at 08:00, because it runs only in the hours 00:00-00:15"):
        simulate(load_period(str(tmp_path / "out"), (), None, "8-9"), "fixed", 1, tmp_path / "run")


def test_a_signal_whose_programs_have_other_stages_is_left_alone(tmp_path):
    corridor = import_sumo(scenario(tmp_path, two_ways(30, 14)[:2]), tmp_path / "out")
    assert any("Signal C is left" in note and "program late, which has other stages" in note for note in corridor.notes)


@pytest.mark.parametrize(
    ("attributes", "switches", "meant"),
    [
        ("", {"6:00:00": "am", "32400": "own"}, "every day 06:00-09:00"),
        ('refTime="3600" period="86400"', {"18000": "am", "28800": "own"}, "every day 06:00-09:00"),
        ('period="43200"', {"3600": "am", "7200": "own"}, "every day 01:00-02:00, and every day 13:00-14:00"),
        ("", {"1:22:00:00": "am", "2:02:00:00": "own"}, "Tue 22:00-24:00, and Wed 00:00-02:00"),
    ],
)
def test_a_schedule_is_read_as_hours_of_the_week(attributes, switches, meant):
    rows = "".join(f'<wautSwitch time="{time}" to="{to}"/>' for time, to in switches.items())
    assert in_words(hours_by_program(ET.fromstring(f'<WAUT startProg="own" {attributes}>{rows}</WAUT>'))["am"]) == meant


def morning():
    """A 120 s cycle with both left turns leading, and more traffic to the east."""
    sections = model()
    for node in (1, 2, 3):
        starts_s, splits_s = {1: 0, 2: 20, 5: 0, 6: 25, 4: 85, 8: 85}, {1: 20, 2: 65, 5: 25, 6: 60, 4: 35, 8: 35}
        changed(sections, "Timeplans", "Cycle Length", node, DATA=120)
        changed(sections, "Timeplans", "Offset", node, DATA=25)
        changed(sections, "Phases", "BRP", node, D5=121, D6=122)
        changed(sections, "Phases", "Start", node, **{f"D{n}": at_s for n, at_s in starts_s.items()})
        changed(sections, "Phases", "End", node, **{f"D{n}": (starts_s[n] + splits_s[n]) % 120 for n in starts_s})
        changed(sections, "Lanes", "Volume", node, EBT=1234)
    return sections


def models(folder, **by_name):
    for name in by_name:
        (folder / name).mkdir()
    return [written(folder / name, sections) for name, sections in by_name.items()]


@pytest.mark.slow
def test_each_model_s_plan_and_volumes_hold_in_its_hours(tmp_path):
    paths = models(tmp_path, PM=model(), AM=morning())
    command = ["import", "utdf", *map(str, paths), "--time-zone", "america/phoenix", "--out", str(tmp_path)]
    assert CliRunner().invoke(app, command).exit_code == 0
    corridor = load_corridor(tmp_path)
    assert corridor.time_zone == "America/Phoenix"
    assert "assumed from the files' names" in corridor.notes[0]
    for path, hour in zip(paths, (17, 8), strict=True):
        alone, week_s = import_utdf(path), DAY_S + hour * HOUR_S
        assert traffic_at(corridor, week_s).vph == pytest.approx(own_vph(alone), abs=0.5)
        for ours, theirs in zip(corridor.signals, alone.signals, strict=True):
            plan = plan_at(corridor, ours, week_s)
            ours = signal_under(ours, plan.signals[ours.id]) if plan else ours
            assert (ours.stages, ours.offset_s) == (theirs.stages, theirs.offset_s)
            assert ours.controller.phases == theirs.controller.phases
    summary = simulate(load_period(str(tmp_path), (), "mon", "08:54-09:06"), "controller", 1, tmp_path / "run")
    assert summary.safety.findings == []


def test_a_signal_whose_models_disagree_keeps_its_own_plan_and_the_rest_is_used(tmp_path):
    other = changed(changed(morning(), "Lanes", "Phase1", 2, NBT=4, SBT=8), "Phases", "Yellow", 3, D4=4.5)
    corridor = import_periods(models(tmp_path, pm=model(), am=other), (), None)
    assert list(corridor.timing_plans[0].signals) == ["1", "3"]
    notes = " ".join(corridor.notes)
    assert "where that model has other phases: 2" in notes
    assert "although am has others at: 3 phase 4" in notes


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "its name does not say when it applies"),
        (["--when", "6-9"], "once for each of the 2 files"),
        (["--when", "6-9", "--when", "fri 8-10"], "overlap those of"),
    ],
)
def test_unclear_hours_are_refused(tmp_path, flags, cause):
    paths = map(str, models(tmp_path, one=model(), two=morning()))
    result = CliRunner().invoke(app, ["import", "utdf", *paths, *flags, "--out", str(tmp_path)])
    assert cause in str(result.exception)
    assert not (tmp_path / "corridor.yaml").exists()
