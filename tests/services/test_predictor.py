import numpy as np
import pytest

from paxwave.signals.state import SignalState
from paxwave.v1 import traffic_pb2 as traffic
from paxwave_predictor.demand import CyclicPattern, SmoothedFlow
from paxwave_predictor.service import Predictor
from support.corridors import layout_of

ADVANCE, STOP_BAR = "first-nb/advance/0", "first-nb/stop-bar/0"


class Feed:
    def __init__(self):
        self.layout, self.now_s = layout_of(), 0
        self.handlers = Predictor(self.layout).handlers()

    def seconds(self, count, *detectors, health=traffic.DETECTOR_HEALTH_GOOD):
        for _ in range(count):
            self.now_s += 1
            states = [SignalState.on_own_plan(timing, self.now_s).status() for timing in self.layout.timings.values()]
            self.second = traffic.TrafficSecond(time_s=self.now_s, signals=states)
            for name, count_veh, occupied_s in detectors:
                self.second.detectors.add(detector_id=name, count_veh=count_veh, occupied_s=occupied_s, health=health)
            (self.forecast,) = self.handlers[traffic.TrafficSecond](self.second)
        return self.forecast.lane_groups[self.layout.lanes_by_id["first-nb"].index]

    def arrivals(self, name):
        table = np.frombuffer(self.forecast.arrivals_veh, "<f4").reshape(len(self.layout.lanes), -1)
        return table[self.layout.lanes_by_id[name].index]

    def bus(self, fix_time_s, distance_m):
        bus = traffic.BusState(vehicle_id="a", route_id="east-1", fix_time_s=fix_time_s, distance_m=distance_m)
        self.handlers[traffic.BusStates](traffic.BusStates(time_s=fix_time_s, buses=[bus]))
        self.seconds(1)
        return {a.lane_group_id: a.arrival_s for bus in self.forecast.buses for a in bus.arrivals}


def test_vehicles_counted_upstream_join_the_queue_and_leave_at_the_stop_bar():
    feed = Feed()
    assert feed.seconds(4, (ADVANCE, 1, 0)).approaching_veh == pytest.approx(4)
    assert feed.arrivals("first-nb")[8:12] == pytest.approx(1)
    feed.seconds(6)
    assert feed.seconds(20, (STOP_BAR, 0, 9)).queue_veh == pytest.approx(4)
    assert feed.seconds(3, (STOP_BAR, 1, 0)).queue_veh == pytest.approx(1)
    assert feed.handlers[traffic.TrafficSecond](feed.second) == []


def test_an_empty_stop_bar_clears_a_phantom_queue_and_an_occupied_one_proves_a_vehicle():
    feed = Feed()
    feed.seconds(4, (ADVANCE, 1, 0))
    assert feed.seconds(30).queue_veh < 0.01
    assert feed.seconds(1, (STOP_BAR, 0, 1)).queue_veh == 1


def test_a_queue_over_the_advance_loop_fills_the_road_and_keeps_growing():
    lanes = Feed().seconds(36, (STOP_BAR, 0, 50), (ADVANCE, 0, 9))
    assert lanes.queue_veh == pytest.approx(150 / 7.5 + 36 * 250 / 3600, abs=0.2)


def test_failed_loops_are_replaced_by_the_expected_flow():
    failed = (STOP_BAR, 0, 0), (ADVANCE, 0, 0)
    assert Feed().seconds(36, *failed, health=traffic.DETECTOR_HEALTH_SILENT).queue_veh == pytest.approx(2.5, abs=0.2)


def test_vehicles_released_upstream_are_expected_downstream():
    feed = Feed()
    feed.seconds(1, ("first-eb/stop-bar/0", 1, 0))
    arrivals = feed.arrivals("second-eb")
    assert arrivals.sum() == pytest.approx(1, abs=0.01)
    assert arrivals @ np.arange(len(arrivals)) == pytest.approx(300 / (50 / 3.6) + 2, abs=1)


def test_demand_is_smoothed_exponentially_cycle_by_cycle():
    flow = SmoothedFlow(np.array([0.1]), cycle_s=10, smoothing=0.25)
    for _ in range(30):
        flow.count(np.array([0.5]))
    assert flow.vps[0] == pytest.approx(0.5 + (0.1 - 0.5) * 0.75**3)


@pytest.mark.parametrize(("platooned", "peak"), [(True, (2.5, 5)), (False, (1, 1.3))])
def test_a_cyclic_pattern_is_learned_from_platoons_but_not_from_noise(platooned, peak):
    pattern, draw = CyclicPattern(80), np.random.default_rng(2)
    for _ in range(20):
        for second in draw.integers(20, 40, 15) if platooned else draw.integers(0, 80, 15):
            pattern.count(second, 1)
        learned = pattern.close_cycle()
    assert peak[0] <= (learned[30] if platooned else learned.max()) <= peak[1]


def test_a_bus_arrival_includes_dwell_and_six_seconds_for_the_stop():
    assert Feed().bus(0, 0) == pytest.approx({"first-eb-bus": 238 / 11.25, "second-eb": 538 / 11.25 + 20 + 6})


def test_dwell_already_spent_is_not_counted_again():
    feed = Feed()
    expected = feed.bus(0, 300)["second-eb"]
    assert feed.bus(12, 393) == feed.bus(22, 408) == pytest.approx({"second-eb": expected})
    assert feed.bus(60, 400)["second-eb"] == pytest.approx(60 + 138 / 11.25), "a bus that overstays leaves now"
    assert feed.bus(80, 600) == {}


def test_a_bus_due_at_a_green_counts_as_through_but_one_due_at_a_red_waits():
    feed = Feed()  # the first signal is green for it until 36 s, and again from 60 s
    due = feed.bus(0, 100)
    feed.seconds(20)
    assert {a.lane_group_id: a.arrival_s for a in feed.forecast.buses[0].arrivals} == {"second-eb": due["second-eb"]}
    due = feed.bus(30, 100)
    feed.seconds(35)
    assert len(feed.forecast.buses[0].arrivals) == 2
    feed.seconds(10)
    (later,) = feed.forecast.buses[0].arrivals
    assert later.arrival_s == pytest.approx(due["second-eb"] + 62 - due["first-eb-bus"])
