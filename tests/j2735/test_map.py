"""`paxwave export map`, read back as a vehicle would read it."""

import cmath
import json
import math
from itertools import accumulate

import pytest
from typer.testing import CliRunner

from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave.j2735.frames import Kind, decode
from paxwave.j2735.map_data import readable
from paxwave_cli.app import app
from paxwave_lab.importing.scenario import import_sumo
from support.cabinet import START_S
from support.roadside import PINS, Counter, srm

PINNED = [f"--pin={pin.signal}={pin.latitude},{pin.longitude}" for pin in PINS]


def exported(*words):
    done = CliRunner().invoke(app, ["export", "map", *map(str, words), "--json"], catch_exceptions=False)
    shown = json.loads(done.stdout)
    value = readable(decode(bytes.fromhex(shown["hex"]), Kind.MapData))
    assert value == shown["map"]
    (intersection,) = value["intersections"]
    return intersection, {lane["laneID"]: lane for lane in intersection["laneSet"]}, shown


def points_m(lane):
    steps = (next(iter(node["delta"].values())) for node in lane["nodeList"]["nodes"])
    return list(accumulate(complex(step["x"], step["y"]) / 100 for step in steps))


def turn_degrees(lane, to):
    (stop_line, behind, *_), (start, ahead, *_) = points_m(lane), points_m(to)
    return math.degrees(cmath.phase((ahead - start) / (stop_line - behind)))


@pytest.fixture(scope="module")
def ashby():
    return exported("san-pablo", "--signal", "ashby", "--intersection", 1201, "--region", 5, *PINNED)


def test_the_map_is_at_its_pin_and_says_that_it_is_no_survey(ashby):
    intersection, _, shown = ashby
    assert intersection["id"] == {"region": 5, "id": 1201}
    assert intersection["refPoint"] == {"lat": 378522000, "long": -1222868000}
    assert "not a survey" in shown["warnings"][0]


def test_the_avenue_points_from_one_pin_to_the_other_with_traffic_on_the_right(ashby):
    north = cmath.rect(1, math.atan2(0.0091, -0.0035 * math.cos(math.radians(37.85))))
    kerb, inner, bay = (points_m(ashby[1][number]) for number in (11, 12, 13))
    assert abs(cmath.phase((kerb[0] - kerb[-1]) / north)) < 0.005
    assert [round(-(lane[0] / north).imag, 1) for lane in (kerb, inner, bay)] == pytest.approx(
        [8.75, 5.25, 1.75], abs=0.2
    )
    assert abs(bay[-1] - bay[0]) == pytest.approx(60, abs=0.05)


def test_each_connection_turns_the_way_that_it_says_under_its_own_phase(ashby):
    lanes, degrees = ashby[1], {"100000000000": 0, "010000000000": 90, "001000000000": -90}
    ways = [(lane, way) for lane in lanes.values() if "ingressApproach" in lane for way in lane["connectsTo"]]
    for lane, way in ways:
        to = way["connectingLane"]
        assert turn_degrees(lane, lanes[to["lane"]]) == pytest.approx(degrees[to["maneuver"]], abs=1)
    phases = {lane["laneID"]: way["signalGroup"] for lane, way in ways}
    assert phases == {11: 2, 12: 2, 13: 5, 21: 6, 22: 6, 23: 1, 31: 4, 32: 4, 33: 4, 41: 8, 42: 8, 43: 8}


def test_a_crosswalk_spans_its_road_ahead_of_the_stop_line_and_has_a_signal_group_of_its_own(ashby):
    _, lanes, shown = ashby
    assert shown["lanes"]["241"] == "south-leg"
    one, other = points_m(lanes[241])
    assert abs(one - other) == pytest.approx(5 * 3.5, abs=0.05)
    assert abs(one - points_m(lanes[11])[0]) < 3
    assert lanes[241]["connectsTo"][0]["signalGroup"] == 104


def test_a_request_for_any_lane_or_connection_of_the_map_reaches_that_lane_s_group(ashby):
    _, lanes, shown = ashby
    for number, lane in ((number, lane) for number, lane in lanes.items() if "ingressApproach" in lane):
        for way in lane["connectsTo"]:
            for inbound in (("lane", number), ("connection", way["connectionID"])):
                counter, outbound = Counter(), {"outBoundLane": ("lane", way["connectingLane"]["lane"])}
                counter.ask(srm(START_S, START_S + 9, inbound, asked=outbound), START_S)
                assert counter.second(START_S).requests[0].lane_group_id == shown["lanes"][str(number)]


def test_the_file_holds_the_message_as_hex_or_as_bytes(ashby, tmp_path):
    words = ["san-pablo", "--signal", "ashby", "--intersection", 1201, "--region", 5, *PINNED, "--out"]
    exported(*words, tmp_path / "hex")
    exported(*words, tmp_path / "bytes", "--binary")
    assert (tmp_path / "hex").read_text().strip() == (tmp_path / "bytes").read_bytes().hex() == ashby[2]["hex"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--signal", "ashby"], "Give --pin ashby=LATITUDE,LONGITUDE"),
        (["--signal", "asby", *PINNED], "did you mean 'ashby'"),
        (["--signal", "ashby", *PINNED], "give --intersection N"),
    ],
)
def test_a_map_that_cannot_be_made_says_what_is_missing(words, cause):
    with pytest.raises(InputError, match=cause):
        exported("san-pablo", *words)


def test_an_imported_signal_s_lanes_end_where_its_network_has_its_stop_lines(data, tmp_path):
    import sumolib

    folder = data / "scenarios/ingolstadt7"
    import_sumo(folder / "ingolstadt7.sumocfg", tmp_path)
    signal, net = load_corridor(tmp_path).signals[0], sumolib.net.readNet(str(folder / "ingolstadt7.net.xml"))
    _, lanes, _ = exported(tmp_path, "--signal", signal.id, "--intersection", 1, f"--pin={signal.id}=48.77,11.42")
    sumo_lanes = [net.getLane(name) for a in signal.approaches for group in a.lane_groups for name in group.sumo_lanes]
    inbound, centre = [lane for lane in lanes.values() if "ingressApproach" in lane], complex(signal.x_m, signal.y_m)
    for lane, sumo_lane in zip(inbound, sumo_lanes, strict=True):
        assert points_m(lane)[0] == pytest.approx(complex(*sumo_lane.getShape()[-1]) - centre, abs=0.02)
        starts = [points_m(lanes[way["connectingLane"]["lane"]])[0] for way in lane["connectsTo"]]
        onward = [complex(*way.getToLane().getShape()[0]) - centre for way in sumo_lane.getOutgoing()]
        assert starts == pytest.approx(onward, abs=0.02)
