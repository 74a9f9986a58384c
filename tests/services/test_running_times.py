"""Learned running times, and buses upstream of the corridor, in the feeds, the tracker, the predictors and the twin."""

import xml.etree.ElementTree as ET

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.hours import HOUR_S
from paxwave.signals.state import SignalState
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.loads import Loads
from paxwave.transit.snapshots import snapshot_of
from paxwave.v1.field_pb2 import BusPosition, BusPositions
from paxwave.v1.traffic_pb2 import BusState, BusStates, TrafficSecond
from paxwave_feeds.buses import CorridorBuses
from paxwave_lab.twin.run import simulate
from paxwave_lab.virtual.agency import Agency, pinned
from paxwave_predictor.by_lane.service import LanePredictor
from paxwave_predictor.service import Predictor
from paxwave_tracker.service import Tracker
from support.corridors import TWO_SIGNALS, layout_of

LEARNED = """bus_routes.*.learned=[
    {stretches: [{from_m: 0, to_m: 900, speed_kph: 36}], stops: [{at_m: 390, dwell_s: 10}]},
    {hours: '08:00-09:00', stretches: [{from_m: 0, to_m: 900, speed_kph: 18}], stops: [{at_m: 400, dwell_s: 40}]}]"""
"""Route east-1 has stop lines at 238 and 538 m, and a stop at 400 m."""
UPSTREAM = "bus_routes.*.upstream_m=600"
PREDICTORS = pytest.mark.parametrize("predictor", [Predictor, LanePredictor])


def arrival(predictor, layout, fix_time_s, distance_m, age_s=1, route_id="east-1"):
    handlers, now_s = predictor(layout).handlers(), fix_time_s + age_s
    bus = BusState(vehicle_id="b", route_id=route_id, fix_time_s=fix_time_s, distance_m=distance_m)
    handlers[BusStates](BusStates(time_s=now_s, buses=[bus]))
    signals = [SignalState.on_own_plan(timing, now_s).status() for timing in layout.timings.values()]
    (forecast,) = handlers[TrafficSecond](TrafficSecond(time_s=now_s, signals=signals))
    return forecast.buses[0].arrivals[0]


def tracked(layout, time_s, x_m, **more):
    fix = BusPosition(vehicle_id="b", route_id="east-1", fix_time_s=time_s, x_m=x_m, y_m=4, **more)
    (states,) = Tracker(layout).handlers()[BusPositions](BusPositions(time_s=time_s, positions=[fix]))
    return list(states.buses)


@PREDICTORS
@pytest.mark.parametrize(("hour", "speed_mps", "dwell_s"), [(7, 10, 10), (8, 5, 40)])
def test_both_predictors_use_what_was_learned_for_the_hour(predictor, hour, speed_mps, dwell_s):
    found = arrival(predictor, layout_of(TWO_SIGNALS, LEARNED), hour * HOUR_S, 300)
    assert found.arrival_s - hour * HOUR_S == pytest.approx(238 / speed_mps + dwell_s + 6, abs=1.5)


@pytest.mark.parametrize(("hour", "due_s"), [(7, 500 / 10 + 10 + 15), (8, 500 / 5 + 40 + 15)])
def test_the_tracker_spreads_the_timetable_by_what_was_learned(hour, due_s):
    (bus,) = tracked(layout_of(TWO_SIGNALS, LEARNED), hour * HOUR_S + 200, 250, scheduled_start_s=hour * HOUR_S)
    assert bus.lateness_s == pytest.approx(200 - due_s)


def test_a_bus_is_followed_upstream_only_as_far_as_its_route_says():
    assert tracked(layout_of(), 0, -650) == tracked(layout_of(TWO_SIGNALS, UPSTREAM), 0, -1000) == []
    for setting in (UPSTREAM, "sensors.layout=typical", "sensors.bus_position_period_s=30"):
        assert [bus.distance_m for bus in tracked(layout_of(TWO_SIGNALS, setting), 0, -650)] == [pytest.approx(-400)]


@PREDICTORS
def test_a_bus_upstream_is_less_certain_and_waits_for_the_signal_at_its_boundary(predictor):
    """That signal is red from 40 to 80 s, and the first stop line is 288 m on."""
    layout = layout_of("san-pablo", UPSTREAM)
    green, red, far = (arrival(predictor, layout, *fix, 1, "72-north") for fix in ((30, -30), (45, -30), (0, -500)))
    assert green.arrival_s == pytest.approx(30 + 318 / 11, abs=5)
    assert red.arrival_s == pytest.approx(80 + 288 / 11, abs=5)
    assert far.spread_s > 2 * green.spread_s


def test_a_fix_that_is_a_minute_old_is_driven_on_for_the_whole_minute():
    fresh, old = (arrival(LanePredictor, layout_of(TWO_SIGNALS, LEARNED), 8 * HOUR_S, 300, age_s) for age_s in (1, 60))
    assert old.arrival_s == pytest.approx(fresh.arrival_s, abs=4)


def test_a_real_feed_places_a_bus_upstream_of_the_corridor(tmp_path):
    layout = layout_of(TWO_SIGNALS, UPSTREAM)
    agency, now_s = Agency(corridor := pinned(layout.corridor)), 1_654_000_000
    agency.write_gtfs(tmp_path)
    buses = CorridorBuses(corridor, [layout], read_gtfs(tmp_path), Loads())
    fixes = [
        BusPosition(vehicle_id=name, route_id="east-1", fix_time_s=now_s, x_m=x_m, scheduled_start_s=now_s + ahead_s)
        for name, x_m, ahead_s in (("near", -650, 30), ("far", -900, 200))
    ]
    agency.publish(fixes, now_s)
    buses.take(snapshot_of(agency.feed(), "feed", None), now_s)
    (position,) = buses.at(now_s)[0].positions
    assert (position.vehicle_id, position.x_m) == ("near", pytest.approx(-650, abs=5))


def test_the_twins_buses_keep_the_learned_times_of_the_hour_and_report_before_they_enter(tmp_path):
    """SUMO's own records are the witness."""
    quiet = ("twin.start=2026-06-01T08:00", "twin.duration_s=600", "sensors.bus_position_noise_m=0")
    simulate(load_corridor(TWO_SIGNALS, (LEARNED, UPSTREAM, *quiet)), "fixed", 1, tmp_path, field_data=tmp_path)
    trips = [each.attrib for each in ET.parse(tmp_path / "tripinfo.xml").iter("tripinfo")]
    trips = [each for each in trips if each["id"].startswith("east-1") and float(each["arrival"]) > 0]
    assert len(trips) >= 2
    for trip in trips:
        duration_s, stop_s, lost_s = (float(trip[key]) for key in ("duration", "stopTime", "timeLoss"))
        assert stop_s == pytest.approx(40, abs=1)
        assert float(trip["routeLength"]) / (duration_s - stop_s - lost_s) == pytest.approx(5.3, abs=0.3)
    rows = [line.split(",") for line in (tmp_path / "positions.csv").read_text().splitlines()]
    places_m = [float(row[4]) for row in rows if row[0] == trips[-1]["id"]]
    assert places_m == sorted(places_m)
    assert -250 - 601 <= places_m[0] < -250 - 450
