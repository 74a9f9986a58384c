"""A vehicle's request, from the tracker to the forecast."""

import math

import pytest

from paxwave.errors import BadMessageError
from paxwave.v1.field_pb2 import BusPosition, BusPositions, SignalRequest
from paxwave.v1.traffic_pb2 import BusStates, TrafficSecond
from paxwave_predictor.service import Predictor
from paxwave_tracker.role import TrackerRole
from paxwave_tracker.service import Tracker
from support.corridors import TWO_SIGNALS, layout_of


def asks(made_s, arrival_s, lanes="first-eb", kind="emergency", name="v", **more):
    times = {"made_s": made_s, "arrival_s": arrival_s}
    return SignalRequest(vehicle_id=name, vehicle_class=kind, lane_group_id=lanes, **times, **more)


class Services:
    def __init__(self, *settings):
        layout = layout_of(TWO_SIGNALS, *settings)
        self.tracker, self.predictor = Tracker(layout).handlers(), Predictor(layout).handlers()

    def second(self, now_s, *requests, positions=()):
        """The vehicles in that second's forecast."""
        for states in self.tracker[BusPositions](BusPositions(time_s=now_s, requests=requests, positions=positions)):
            self.predictor[BusStates](states)
        return self.forecast(now_s)

    def forecast(self, now_s):
        (forecast,) = self.predictor[TrafficSecond](TrafficSecond(time_s=now_s))
        return list(forecast.buses)


def test_a_vehicles_requests_make_one_forecast_with_the_nearest_signal_first():
    (vehicle,) = Services().second(1, asks(1, 42, "second-eb"), asks(1, 20, load_persons=3))
    assert (vehicle.vehicle_class, vehicle.load_persons) == ("emergency", 3)
    lines = [(at.lane_group_id, at.arrival_s, at.next_share, at.run_s) for at in vehicle.arrivals]
    assert lines == [("first-eb", 20, 1, 0), ("second-eb", 42, 0, 22)]


def test_a_request_that_is_not_repeated_lapses():
    services = Services()
    assert services.second(1, asks(1, 30))
    assert [now_s for now_s in range(2, 30) if services.second(now_s)] == list(range(2, 12))


def test_a_later_request_replaces_the_last_and_a_late_copy_changes_nothing():
    services, first = Services(), asks(1, 30)
    services.second(1, first)
    (vehicle,) = services.second(2, asks(2, 28, "first-eb-left"), first)
    assert [(at.lane_group_id, at.arrival_s) for at in vehicle.arrivals] == [("first-eb-left", 28)]
    assert not services.second(3, asks(3, 28), asks(3, 0, cancelled=True), asks(3, 28), first)
    assert services.second(4, asks(4, 28))


def test_requests_end_when_the_tracker_falls_silent():
    services = Services()
    services.second(1, asks(1, 30))
    assert [now_s for now_s in range(2, 30) if services.forecast(now_s)] == list(range(2, 7))


@pytest.mark.parametrize("arrival_s", [lambda now_s: now_s + 10, lambda now_s: 11], ids=["never nearer", "long past"])
def test_a_stuck_request_stops_counting_at_every_signal_40_s_after_it_was_first_due(arrival_s):
    services = Services()
    heard = [t for t in range(1, 400) if services.second(t, asks(t, arrival_s(t)), asks(t, t + 30, "second-eb"))]
    assert heard == list(range(1, 51))
    (vehicle,) = services.second(400, asks(400, 0, cancelled=True), asks(400, 420, "second-eb"))
    assert [at.lane_group_id for at in vehicle.arrivals] == ["second-eb"]


def test_cancelling_and_asking_again_gains_no_time():
    services = Services()
    assert sum(bool(services.second(t, asks(t, t + 10, cancelled=t % 20 == 0))) for t in range(1, 400)) == 50


def test_a_wait_at_one_signal_does_not_use_up_the_request_at_the_next():
    services = Services()
    for now_s in range(1, 36):
        services.second(now_s, asks(now_s, now_s + 1), asks(now_s, now_s + 21, "second-eb"))
    services.second(36, asks(36, 0, cancelled=True))
    assert all(services.second(now_s, asks(now_s, max(57, now_s), "second-eb")) for now_s in range(37, 90))


def test_a_truck_counts_while_it_moves_and_not_while_it_stands():
    services, arrivals_s = Services(), [20] * 6 + [21, 22, 23, 24, 25, 26] + [26] * 4
    counts = [bool(services.second(t, asks(t, at_s, kind="freight"))) for t, at_s in enumerate(arrivals_s, 1)]
    assert counts == [True] * 8 + [False] * 4 + [True] * 4


@pytest.mark.parametrize(("kind", "counts"), [("bus", True), ("freight", False)])
def test_lateness_is_passed_on_only_where_the_class_counts_it(kind, counts):
    (vehicle,) = Services().second(1, asks(1, 20, kind=kind, lateness_s=200))
    assert vehicle.HasField("lateness_s") == counts


def test_a_bus_that_reports_positions_and_asks_under_another_id_counts_once():
    fix = BusPosition(vehicle_id="fleet 7", route_id="east-1", fix_time_s=1, x_m=-200, y_m=0)
    both = [asks(1, 15, "first-eb-bus", "bus", "a1"), asks(1, 25, "first-eb-bus", "bus", "b2")]
    assert [each.vehicle_id for each in Services().second(1, *both, positions=[fix])] == ["fleet 7", "b2"]


def test_a_tracked_vehicle_has_its_routes_class_and_that_classs_load():
    fix = BusPosition(vehicle_id="t", route_id="east-1", fix_time_s=1, x_m=-200, y_m=0)
    (tram,) = Services("bus_routes.*.vehicle_class=tram").second(1, positions=[fix])
    assert (tram.vehicle_class, tram.load_persons) == ("tram", 80)


def test_a_request_for_unknown_lanes_or_of_an_unknown_class_is_ignored():
    assert not Services().second(1, asks(1, 20, "nowhere"), asks(1, 20, kind="hovercraft"))


@pytest.mark.parametrize(
    "request_", [asks(1, math.nan), asks(math.inf, 5), asks(60, 70), asks(1, 5, load_persons=-1)], ids=str
)
def test_a_request_with_unusable_numbers_is_refused(request_):
    with pytest.raises(BadMessageError, match="vehicle 'v'"):
        TrackerRole().check(BusPositions(time_s=1, requests=[request_]), layout_of())
