"""What each kind of junction on a made-up map becomes."""

import math

import pytest

from paxwave.corridor.capacity import capacity_vph
from paxwave.corridor.drawing import Shapes
from paxwave.corridor.files import save_corridor
from paxwave.signals.timing import Timing
from paxwave.transit.importer import import_gtfs
from paxwave_lab.osm.importer import import_osm
from paxwave_lab.twin.run import simulate
from support.maps import Map, main_street
from support.transit import degrees, zipped


def imported(city, folder, ends=()):
    return import_osm(city.written(folder), "Main Street", ends).corridor


def lanes(signal):
    """By approach, from the kerb: each lane group's lanes and signal groups."""
    return {
        approach.id.split("-")[1]: [(g.lanes, *(m.group for m in g.movements)) for g in approach.lane_groups]
        for approach in signal.approaches
    }


def phases(signal):
    return {phase.number: {*phase.groups, *phase.permitted} for phase in signal.controller.phases}


def divided(easts_m, **tags):
    city, tags = Map(), {"oneway": "yes", "lanes": 2, "maxspeed": "45 mph"} | tags
    city.road("Main Street", *((east_m, -9) for east_m in easts_m), **tags)
    city.road("Main Street", *((east_m, 9) for east_m in easts_m[::-1]), **tags)
    return city


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return imported(main_street(), tmp_path_factory.mktemp("plain"))


def test_crossroads_are_placed_on_the_earth_and_marked_as_assumed(plain):
    assert [signal.name for signal in plain.signals][1] == "Main Street & Second Avenue"
    assert {signal.assumed for signal in plain.signals} == {("timing", "volumes")}
    for pin, east_m in zip(plain.pins, (0, 457, 914), strict=True):
        assert (pin.latitude, pin.longitude) == pytest.approx(degrees(east_m), abs=2e-6)
    assert Shapes(plain).length_m("1", "2", "3") == pytest.approx(914, abs=1.5)
    assert "OpenStreetMap contributors" in plain.notes[0]
    assert lanes(plain.signals[1])["EB"] == [(2, "EBR", "EBT", "EBL")]
    assert {number: min(groups)[:2] for number, groups in phases(plain.signals[1]).items()} == {
        2: "EB",
        6: "WB",
        4: "NB",
        8: "SB",
    }


def test_clearances_and_walks_follow_the_formulas_in_feet(plain):
    """30 mph is 44 ft/s. A lane is 11.2 ft, the corner 19.7 ft, a car 20 ft; braking is 10 ft/s², walking 3.5 ft/s."""
    by_number = {phase.number: phase for phase in plain.signals[1].controller.phases}
    assert by_number[2].yellow_s == pytest.approx(1 + 44 / 20, abs=0.11)
    assert by_number[2].red_clearance_s == pytest.approx((2 * 11.2 + 19.7 + 20) / 44, abs=0.11)
    assert by_number[4].pedestrian_clearance_s == math.ceil(4 * 11.2 / 3.5)
    for phase in by_number.values():
        assert phase.split_s >= 7 + phase.pedestrian_clearance_s + phase.yellow_s + phase.red_clearance_s


def test_volumes_are_under_capacity_and_carry_on_from_signal_to_signal(plain):
    for signal in plain.signals:
        for group in (group for approach in signal.approaches for group in approach.lane_groups):
            assert 0 < group.volume_vph < 0.8 * capacity_vph(group, Timing(signal))
    moves = (m for a in plain.signals[0].approaches for g in a.lane_groups for m in g.movements if m.to == "2")
    assert [a.volume_vph for a in plain.signals[1].approaches if a.upstream == "1"] == [
        sum(m.volume_vph for m in moves)
    ]


def test_a_one_way_street_has_a_green_wave(tmp_path):
    corridor = imported(main_street(oneway="yes", lanes=3), tmp_path)
    assert [set(lanes(signal)) for signal in corridor.signals] == [{"EB", "NB", "SB"}] * 3
    assert lanes(corridor.signals[0])["NB"] == [(1, "NBR", "NBT")]
    (cycle_s,), (first, second, _) = {s.cycle_s for s in corridor.signals}, corridor.signals
    assert (second.offset_s - first.offset_s) % cycle_s == pytest.approx(457 / 13.4, abs=2)


@pytest.mark.parametrize("at_stop_lines", [False, True])
def test_two_divided_roads_meet_at_one_signal(tmp_path, at_stop_lines):
    city = divided([-400, -30, -10, 10, 30, 400])
    for east_m, way in ((10, 1), (-10, -1)):
        points = [(east_m, way * north_m) for north_m in (-300, -28, -9, 9, 28, 300)]
        city.road("Cross Road", *points, oneway="yes", lanes=2, maxspeed="30 mph")
    corners = [(east_m, north_m) for east_m in (-10, 10) for north_m in (-9, 9)]
    city.signals(*([(-30, -9), (30, 9), (10, -28), (-10, 28)] if at_stop_lines else corners))
    corridor = imported(city, tmp_path)
    (signal,) = corridor.signals
    assert (corridor.pins[0].latitude, corridor.pins[0].longitude) == pytest.approx(degrees(0), abs=1e-5)
    assert len(corridor.boundaries) == len(signal.crossings) == 4
    assert lanes(signal)["EB"] == [(2, "EBR", "EBT"), (1, "EBL")]
    assert (phases(signal)[5], phases(signal)[1], "lanes" in signal.assumed) == ({"EBL"}, {"WBL"}, True)


def test_turn_lanes_become_bays_as_long_as_their_way(tmp_path):
    city = Map()
    city.road("Main Street", (-400, 0), (-70, 0), lanes=4)
    arrows = {"lanes_forward": 4, "lanes_backward": 2, "turn_lanes_forward": "left|||right"}
    city.road("Main Street", (-70, 0), (0, 0), lanes=6, **arrows)
    city.road("Main Street", (0, 0), (400, 0), lanes=4, turn_lanes_backward="through|through;right")
    city.cross_street("Elm Street", 0)
    city.signals((0, 0))
    (signal,) = imported(city, tmp_path).signals
    assert lanes(signal)["EB"] == [(1, "EBR"), (2, "EBT"), (1, "EBL")]
    assert lanes(signal)["WB"] == [(2, "WBR", "WBT")]
    (east,) = (approach for approach in signal.approaches if approach.id == "1-EB")
    assert [group.bay_length_m for group in east.lane_groups] == [70, None, 70]


def test_lanes_that_have_none_to_go_on_in_become_turn_lanes(tmp_path):
    city = Map()
    city.road("Main Street", (-400, 0), (0, 0), lanes=6)
    city.road("Main Street", (0, 0), (300, 0), (600, 0), lanes=2)
    city.cross_street("Elm Street", 0)
    city.cross_street("Oak Street", 300)
    city.signals((0, 0), (300, 0))
    assert lanes(imported(city, tmp_path).signals[0])["EB"] == [(1, "EBR"), (1, "EBT"), (1, "EBL")]


def test_a_banned_turn_is_left_out_and_one_for_buses_has_no_cars(tmp_path):
    city = Map()
    west, east = (city.road("Main Street", (end_m, 0), (0, 0), lanes=4) for end_m in (-400, 400))
    south, north = (city.road("Elm Street", (0, end_m), (0, 0), highway="tertiary") for end_m in (-200, 200))
    city.signals((0, 0))
    city.restrict("no_left_turn", west, (0, 0), north)
    city.restrict("no_left_turn", east, (0, 0), south, **{"except": "psv"})
    city.restrict("only_right_turn", south, (0, 0), east)
    (signal,) = imported(city, tmp_path).signals
    volumes = {m.group: m.volume_vph for a in signal.approaches for g in a.lane_groups for m in g.movements}
    assert {"EBL", "NBT", "NBL"}.isdisjoint(volumes)
    assert (volumes["WBL"], volumes["SBL"] > 0, "lanes" in signal.assumed) == (0, True, True)


def odd_street():
    """A T, a signal for pedestrians, five legs, and a side street that only leaves. It has bus lanes."""
    city = Map()
    points = [(east_m, 0) for east_m in (-300, 0, 200, 400, 600, 900)]
    buses = {f"bus_lanes_{way}": "yes|yes|designated" for way in ("forward", "backward")}
    city.road("Main Street", *points, lanes=6, **buses)
    city.road("Stem Street", (0, 0), (0, 200), highway="residential")
    city.cross_street("Elm Street", 400)
    city.road("Skew Street", (400, 0), (550, 150), highway="tertiary")
    city.road("Exit Street", (600, 0), (600, -200), highway="residential", oneway="yes")
    city.signals((0, 0), (400, 0), (600, 0))
    city.signals((200, 0), highway="crossing", crossing="traffic_signals")
    return city


def test_odd_junctions_get_phases_that_run_safely_in_the_twin(tmp_path):
    corridor = imported(odd_street(), tmp_path)
    tee, walk, five, leaving = corridor.signals
    assert lanes(tee)["SB"] == [(1, "SBR", "SBL")]
    assert walk.name == "Main Street & pedestrian crossing"
    assert [(crossing.group, crossing.leg) for crossing in walk.crossings] == [("phase-4", "1")]
    assert [group.bus_only for group in walk.approaches[0].lane_groups] == [True, False]
    assert (set(lanes(five)), len(five.stages)) == ({"EB", "WB", "NB", "SB", "SW"}, 3)
    assert phases(leaving)[4] == {"phase-4"}
    short = corridor.model_copy(update={"twin": corridor.twin.model_copy(update={"duration_s": 400})})
    summary = simulate(short, "controller", 1, tmp_path / "run")
    assert (summary.safety.findings, summary.vehicles > 150, summary.pedestrians > 5) == ([], True, True)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_crossing_of_a_divided_road_is_one_signal_and_a_one_sided_signal_is_left_out(tmp_path, side):
    city = divided([-300, 0, 300, 600, 900])
    city.cross_street("Elm Street", 0, -9, 9)
    city.road("Side Street", (300, 9 * side), (300, 200 * side), highway="residential")
    city.signals((0, -9), (0, 9), (300, 9 * side), (600, -9), (600, 9))
    corridor = imported(city, tmp_path)
    assert [set(lanes(signal)) for signal in corridor.signals] == [{"EB", "WB", "NB", "SB"}, {"EB", "WB"}]
    assert corridor.notes[-1].startswith("The signal at Side Street is left out")


@pytest.mark.parametrize("ends", [(), ("Elm St", "Oak St")])
def test_the_street_goes_on_under_a_bridge_and_round_a_circle(tmp_path, ends):
    city = Map()
    city.road("Main Street", (-300, 0), (0, 0), (100, 0))
    city.road("Main Street", (100, 0), (300, 0), tunnel="yes", layer=-1)
    city.road("Main Street", (300, 0), (460, 0))
    circle = [(460, 0), (472, -28), (500, -40), (528, -28), (540, 0), (528, 28), (500, 40), (472, 28), (460, 0)]
    city.road("Park Circle", *circle, junction="roundabout")
    city.road("Main Street", (540, 0), (800, 0), (1100, 0))
    for name, east_m in {"Elm Street": 0, "Bridge Street": 200, "Oak Street": 800}.items():
        city.cross_street(name, east_m)
    city.signals((0, 0), (200, 0), (460, 0), (800, 0))
    corridor = imported(city, tmp_path, ends)
    assert [signal.name[14:] for signal in corridor.signals] == ["Elm Street", "Oak Street"]
    assert Shapes(corridor).length_m("1", "2") == Shapes(corridor).length_m("2", "1") == pytest.approx(800, abs=3)
    assert "The signal at Park Circle is left out: it is on a roundabout or traffic circle." in corridor.notes


def test_a_street_that_is_one_way_for_half_a_block_keeps_its_buses(tmp_path):
    city = Map()
    city.road("Main Street", *((east_m, 0) for east_m in (-400, 0, 457, 700)), lanes=4)
    city.road("Main Street", (700, 0), (914, 0), (1300, 0), oneway="yes", lanes=2)
    for name, east_m in {"Elm Street": 0, "Oak Street": 457, "Ash Street": 914}.items():
        city.cross_street(name, east_m)
        city.signals((east_m, 0))
    save_corridor(corridor := imported(city, tmp_path), tmp_path / "corridor.yaml")
    assert ["WB" in lanes(signal) for signal in corridor.signals] == [True, True, False]
    corridor, _ = import_gtfs(zipped(tmp_path), tmp_path / "corridor.yaml", [], None, None, None)
    assert [route.via[1:-1] for route in corridor.bus_routes] == [("1", "2", "3"), ("2", "1")]


def test_each_piece_of_a_street_is_an_arterial(tmp_path):
    city = main_street()
    city.road("Main Street", (1900, 0), (2200, 0), (2500, 0))
    city.cross_street("Far Avenue", 2200)
    city.signals((2200, 0))
    assert [arterial.signals for arterial in imported(city, tmp_path).arterials] == [("1", "2", "3"), ("4",)]
    part = imported(city, tmp_path, ["3rd Ave", "2nd Ave"])
    assert [signal.name[14:] for signal in part.signals] == ["Second Avenue", "Third Avenue"]
