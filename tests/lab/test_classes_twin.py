"""Classes of vehicle in the twin, judged by SUMO's own records."""

import xml.etree.ElementTree as ET

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import layouts
from paxwave.errors import InputError
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.report.page import write_report
from paxwave_lab.results.comparison import compare_runs
from paxwave_lab.twin.run import simulate
from support.corridors import TWO_SIGNALS
from support.junctions import Shape, flow, program, street

PLOUGH = "vehicle_classes=[{id: plough, name: snow plough, sumo_classes: [authority], extra_persons: 100}]"


def trips(run, prefix):
    return [
        each.attrib for each in ET.parse(run / "tripinfo.xml").iter("tripinfo") if each.get("id").startswith(prefix)
    ]


def test_a_class_that_only_the_corridor_file_has_gets_priority(tmp_path):
    runs = [{"vehicle_class": "plough", "via": ["side", "second", "first", "west"], "at_s": s} for s in (70, 165, 260)]
    lost_s = {}
    for asks in (False, True):
        settings = [PLOUGH, f"twin.runs={runs}", f"twin.runs.*.asks={asks}", "twin.duration_s=400"]
        summary = simulate(load_corridor(TWO_SIGNALS, settings), "horizon", 101, tmp_path / str(asks))
        own, plough = trips(tmp_path / str(asks), "run."), summary.classes["plough"]
        lost_s[asks] = sum(float(each["timeLoss"]) + float(each["departDelay"]) for each in own) / 3
        assert (plough.name, plough.trips, plough.delay_s) == ("snow plough", 3, pytest.approx(lost_s[asks]))
        assert plough.stops == pytest.approx(sum(int(each["waitingCount"]) for each in own) / 3)
        assert (summary.warnings, summary.safety.refused_plans) == ([], {})
    assert lost_s[True] < 0.7 * lost_s[False]


def test_trams_and_trucks_of_a_drawn_corridor_are_in_the_report(tmp_path):
    settings = ["bus_routes.*.vehicle_class=tram", "twin.truck_share=0.2", "twin.asking_classes=[freight]"]
    corridor = load_corridor(TWO_SIGNALS, [*settings, "twin.duration_s=300"])
    summaries = [simulate(corridor, name, 101, tmp_path / name / "101") for name in ("fixed", "horizon")]
    last = summaries[-1]
    assert last.classes["freight"].trips == len(trips(tmp_path / "horizon/101", "truck."))
    assert last.classes["freight"].trips == pytest.approx(0.2 * last.vehicles, rel=0.5)
    assert (last.buses, last.classes["tram"].trips) == (0, last.modes["tram"].trips)
    assert [each.label for each in last.travel_times][-1] == "Tram north-2"
    comparison = compare_runs(summaries)
    before, after = (each.classes["freight"].stops for each in summaries)
    assert comparison.outcomes[1].class_changes["freight"]["stops"].percent == pytest.approx(100 * (after / before - 1))
    write_report(corridor, comparison, summaries, tmp_path)
    assert '<th colspan="8">Truck</th>' in (tmp_path / "report.html").read_text()


@pytest.fixture
def tramway(tmp_path):
    place = street(Shape(tram=True))
    cars, trams = (lambda link: link.start == "DC" and link.turn == "s"), (lambda link: link.mode == "tram")
    phases = [(s, place.state("C", c, who)) for who in (cars, trams) for s, c in ((20, "G"), (4, "y"))]
    flows = [flow("car", "WD", "ME", 5), flow("tram", "TC", "CU", 100)]
    return import_sumo(place.write(tmp_path, [program("C", phases)], flows, 300), tmp_path / "out", sequence="free")


def test_a_tram_on_its_own_track_gets_a_route_and_is_in_its_lanes_flow_once(tramway):
    (route,) = tramway.bus_routes
    (line,) = route.stop_lines
    lanes = [lane for layout in layouts(tramway) for lane in LaneMap(layout).lanes if lane.group.spec.reserved_for]
    assert (route.vehicle_class, route.headway_s) == ("tram", 100)
    assert [(lane.group.spec.id, lane.volume_vph) for lane in lanes] == [(line.lane_group, 36)]


def test_a_run_in_a_sumo_scenario_goes_by_edges(tramway, tmp_path):
    def run(via):
        return simulate(
            load_corridor(tmp_path / "out", [f"twin.runs=[{{vehicle_class: bus, via: {via}, at_s: 30}}]"]),
            "fixed",
            1,
            tmp_path / "run",
        )

    with pytest.raises(InputError, match="has no edge 'XX'"):
        run("[WD, XX]")
    assert run("[WD, ME]").classes["bus"].trips == 1
    assert [(each["depart"], each["arrivalLane"]) for each in trips(tmp_path / "run", "run.")] == [("30.00", "ME_0")]


def test_a_run_that_is_not_over_is_warned_of(tmp_path):
    settings = ["twin.runs=[{via: [south, first, north], at_s: 900}]", "twin.duration_s=60"]
    summary = simulate(load_corridor(TWO_SIGNALS, settings), "fixed", 1, tmp_path)
    assert summary.warnings == ["The run that sets off at 900 s had not finished when the simulation ended."]
