"""Import a scenario that the twin built from a known corridor, under each kind of program."""

import xml.etree.ElementTree as ET

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.sumo_tools import run_tool
from paxwave_lab.twin.run import simulate
from paxwave_lab.twin.scenario import prepare_scenario
from support.corridors import TWO_SIGNALS

ACTUATED = """<tlLogic id="second" type="actuated" programID="other" offset="0">
  <phase duration="30" minDur="7" maxDur="50" state="GGr"/><phase duration="4" state="yyr"/>
  <phase duration="2" state="rrr"/><phase duration="2" state="rrG"/><phase duration="9" state="rrG"/>
  <phase duration="3" state="rry"/></tlLogic>"""
NEMA = """<tlLogic id="first" type="NEMA" programID="other" offset="10">
  <param key="total-cycle-length" value="80"/><param key="coordinate-mode" value="true"/>
  <param key="ring1" value="0,2,0,4"/><param key="ring2" value="5,6,0,4"/>
  <param key="barrierPhases" value="4,4"/><param key="coordinatePhases" value="2,6"/>
  <phase duration="99" name="2" minDur="10" maxDur="45" vehext="2" yellow="3.5" red="1.5" state="GGgrrr"/>
  <phase duration="99" name="5" minDur="5" maxDur="10" vehext="2" yellow="3" red="2" state="rrGrrr"/>
  <phase duration="99" name="6" minDur="10" maxDur="30" vehext="2" yellow="3" red="2" state="rrrGrr"/>
  <phase duration="99" name="4" minDur="8" maxDur="25" vehext="2" yellow="3" red="2" state="rrrrGG"/></tlLogic>"""
FREE_NEMA = NEMA.replace('"coordinate-mode" value="true"', '"coordinate-mode" value="false"')


@pytest.fixture
def config(tmp_path):
    return prepare_scenario(load_corridor(TWO_SIGNALS, ["twin.duration_s=3600"]), 1, tmp_path).config.path


def with_program(config, program):
    config.with_name("more.xml").write_text(f"<additional>{program}</additional>")
    config.write_text(
        config.read_text().replace("</configuration>", '<additional-files value="more.xml"/></configuration>')
    )
    return config


def short(corridor):
    return corridor.model_copy(update={"twin": corridor.twin.model_copy(update={"duration_s": 400})})


def test_a_built_scenario_imports_as_the_corridor_it_came_from(config, tmp_path):
    corridor = import_sumo(config, tmp_path / "out")
    first, second = corridor.signals
    assert [arterial.signals for arterial in corridor.arterials] == [("first", "second")]
    assert [(s.cycle_s, s.offset_s, [t.green_s for t in s.stages]) for s in corridor.signals] == [
        (60, 0, [26, 6, 16]),
        (60, 22, [36, 14]),
    ]
    assert [(group.yellow_s, group.red_clearance_s) for group in second.groups] == [(3, 1), (4, 2)]
    assert (first.coordinated_stage, len(first.stages[0].permitted)) == ("1", 1)
    bus_lane, through, left = next(a for a in first.approaches if a.id.startswith("west")).lane_groups
    assert (bus_lane.bus_only, bus_lane.volume_vph, left.movements[0].turn) == (True, 0, "left")
    assert (through.volume_vph, left.volume_vph) == pytest.approx((500, 80), rel=0.2)
    sources = {s.lane_group: s for a in second.approaches for g in a.lane_groups for s in g.sources}
    assert (sources[through.id].share, sources[through.id].travel_s) == pytest.approx((1, 21.6), rel=0.05)
    route = next(route for route in corridor.bus_routes if route.id == "east-1")
    assert (route.headway_s, route.stops[0].at_m, route.stops[0].dwell_s) == pytest.approx((150, 400, 20), rel=0.05)
    assert route.stop_lines[0].lane_group == bus_lane.id


def test_an_actuated_program_in_an_additional_file_replaces_the_networks(config, tmp_path):
    second = import_sumo(with_program(config, ACTUATED), tmp_path / "out").signals[1]
    assert (second.cycle_s, [stage.green_s for stage in second.stages], second.coordinated_stage) == (
        50,
        [30, 11],
        None,
    )
    assert [(g.min_green_s, g.yellow_s, g.red_clearance_s) for g in second.groups] == [(7, 4, 2), (10, 3, 0)]


def test_nema_rings_become_stages_that_run(config, tmp_path):
    corridor = import_sumo(with_program(config, NEMA), tmp_path / "out")
    first = corridor.signals[0]
    assert ([stage.id for stage in first.stages], first.cycle_s, first.coordinated_stage) == (
        ["2+5", "2+6", "4"],
        80,
        "2+6",
    )
    summary = simulate(short(corridor), "pairwise", 1, tmp_path / "run")
    assert (summary.safety.violations, summary.safety.refused_plans) == ([], {})


def test_only_a_nema_program_skips_unless_an_order_is_asked_for(config, tmp_path):
    config = with_program(config, NEMA)
    for asked, found in ((None, ["skip", "fixed"]), ("fixed", ["fixed", "fixed"])):
        assert [signal.sequence for signal in import_sumo(config, tmp_path, sequence=asked).signals] == found


def test_ring_pairs_that_the_timing_leaves_out_become_overlaps(config, tmp_path):
    program = FREE_NEMA.replace('maxDur="10"', 'maxDur="45"').replace('maxDur="30"', 'maxDur="10"')
    program = program.replace('value="0,2,0,4"', 'value="1,2,0,4"').replace(
        '<phase duration="99" name="2"',
        '<phase duration="99" name="1" minDur="5" maxDur="10" yellow="3" red="2" state="rrrrrG"/>'
        '<phase duration="99" name="2"',
    )
    corridor = import_sumo(with_program(config, program), tmp_path / "out", sequence="free")
    first = corridor.signals[0]
    assert [stage.id for stage in first.stages] == ["1+5", "2+5", "2+6", "4"]
    assert [overlap.id for overlap in first.overlaps] == ["1+6"]
    summary = simulate(short(corridor), "horizon", 1, tmp_path / "run")
    assert (summary.safety.violations, summary.safety.refused_plans) == ([], {})


def test_nema_clearances_are_those_that_sumo_shows(config, tmp_path):
    config = with_program(
        config, FREE_NEMA.replace('maxDur="25" vehext="2" yellow="3" red="2"', 'maxDur="25" yellow="3.5" red="2.2"')
    )
    corridor = import_sumo(config, tmp_path / "out")
    side = next(group for group in corridor.signals[0].groups if 4 in group.sumo_links)
    simulate(short(corridor), "fixed", 1, tmp_path / "run")
    rows = [row.attrib for row in ET.parse(tmp_path / "run/signals.xml").iter("tlsState") if row.get("id") == "first"]
    yellow = next(index for index, row in enumerate(rows) if row["state"][4] == "y")
    start_s, red_s, green_s = (float(row["time"]) for row in rows[yellow : yellow + 3])
    assert (side.yellow_s, side.red_clearance_s) == (red_s - start_s, green_s - red_s) == (4, 2)


def test_a_widening_road_is_imported_as_a_flare(config, tmp_path):
    approaches = import_sumo(config, tmp_path / "out").signals[0].approaches
    assert sorted(approach.flare_m or 0 for approach in approaches) == [0, 0, pytest.approx(45, abs=8)]


def test_a_longer_minimum_green_takes_time_from_other_stages_then_grows_the_cycle(config, tmp_path):
    second = import_sumo(config, tmp_path / "a", min_green_s=20, sequence="free").signals[1]
    assert ([stage.green_s for stage in second.stages], second.cycle_s, second.sequence) == ([30, 20], 60, "free")
    grown = import_sumo(config, tmp_path / "b", min_green_s=30)
    assert grown.signals[1].cycle_s == 70
    assert "cycle grew" in grown.notes[-1]


def test_fixed_runs_the_scenarios_program_until_the_files_timing_is_edited(config, tmp_path):
    import_sumo(config, tmp_path / "out")
    path = tmp_path / "out/corridor.yaml"
    assert simulate(short(load_corridor(path)), "fixed", 1, tmp_path / "a").safety.monitored_signals == 0
    path.write_text(path.read_text().replace("offset_s: 22", "offset_s: 30"))
    assert simulate(short(load_corridor(path)), "fixed", 1, tmp_path / "b").safety.monitored_signals == 1
    rows = [row.attrib for row in ET.parse(tmp_path / "b/signals.xml").iter("tlsState")]
    assert [float(row["time"]) for row in rows if (row["id"], row["state"]) == ("second", "GGr")][-2:] == [330, 390]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("corridor.sumocfg", "corridor.net.xml", "gone.net.xml", "net-file .*gone.net.xml does not exist"),
        ("corridor.sumocfg", "net-file", "nothing", "names no net-file"),
        ("corridor.sumocfg", 'value="3600"', 'value="soon"', "must be times"),
        ("corridor.net.xml", "</net>", "", r"corridor.net.xml:\d+: not valid XML"),
        ("corridor.net.xml", "<phase duration", "<phase length", "signal 'first' lacks 'duration'"),
        ("corridor.sumocfg", "<end ", '<tls.all-off value="true"/><end ', "none of its signals.*first.*switched off"),
        ("corridor.rou.xml", "second+east", "second+nowhere", "second.nowhere"),
        ("corridor.rou.xml", "</routes>", "", "duarouter failed"),
    ],
)
def test_a_broken_scenario_is_refused_with_the_cause(config, tmp_path, name, old, new, cause):
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        import_sumo(config, tmp_path / "out")


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        "--sidewalks.guess --crossings.guess --tls.default-type actuated",
        "--no-internal-links --lefthand --turn-lanes 1",
        "--tls.default-type NEMA --default.lanenumber 2 --turn-lanes 1",
    ],
)
def test_a_grid_with_flows_imports_as_straight_arterials_and_runs(tmp_path, options):
    grid = "--grid --grid.x-number 3 --grid.y-number 2 --grid.length 200 --grid.attach-length 150"
    lights = "--tls.set A0,A1,B0,B1,C0,C1"
    run_tool("netgenerate", *f"{grid} {lights} {options}".split(), "-o", tmp_path / "grid.net.xml.gz")
    (tmp_path / "grid.rou.xml").write_text("""<routes><vType id="b" vClass="bus"/>
      <flow id="low" begin="0" end="300" period="6" from="left0A0" to="C0right0"/>
      <flow id="high" begin="0" end="300" period="10" from="left1A1" to="C1right1"/>
      <flow id="turning" begin="0" end="300" period="30" from="left0A0" to="C1top2" via="C0C1"/>
      <flow id="bus" type="b" line="7" begin="0" end="300" period="100" from="left1A1" to="C1right1">
        <stop edge="A1B1" endPos="80" duration="15"/></flow></routes>""")
    (tmp_path / "grid.sumocfg").write_text("""<configuration><net-file value="grid.net.xml.gz"/>
      <route-files value="grid.rou.xml"/><end value="0:05:00"/></configuration>""")
    corridor = import_sumo(tmp_path / "grid.sumocfg", tmp_path)
    assert sorted(sorted(a.signals) for a in corridor.arterials) == [["A0", "B0", "C0"], ["A1", "B1", "C1"]]
    assert [(route.id, route.headway_s, route.stops[0].dwell_s) for route in corridor.bus_routes] == [("7", 100, 15)]
    entry = next(a for signal in corridor.signals for a in signal.approaches if a.sumo_edges[0] == "left0A0")
    assert sum(group.volume_vph for group in entry.lane_groups) == pytest.approx(720, abs=1)
    summary = simulate(corridor, "pairwise", 1, tmp_path / "run")
    assert (summary.buses, summary.safety.violations, summary.safety.refused_plans) == (3, [], {})
