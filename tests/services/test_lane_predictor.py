"""The lane predictor on a made-up street whose true queues are known."""

import numpy as np
import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.v1 import traffic_pb2 as traffic
from support.corridors import TWO_ARTERIALS, TWO_SIGNALS, edited, layout_of
from support.lane_street import ADVANCE, BAR, CYCLE_S, GREEN_FROM_S, Street


def test_a_counted_vehicle_is_expected_after_its_travel_time():
    street = Street()
    street.second(1, {ADVANCE})
    seen = street.read("seen_veh")
    assert seen.sum() == pytest.approx(1, abs=0.1)
    assert seen @ np.arange(1, len(seen) + 1) / seen.sum() == pytest.approx(150 / (50 / 3.6), abs=1.5)


def test_a_vehicle_that_never_comes_is_forgotten():
    street = Street()
    for now_s in range(1, 30):
        street.second(now_s, {ADVANCE} if now_s == 1 else ())
    assert street.read("queue_veh") + street.read("seen_veh").sum() < 0.1


@pytest.mark.parametrize(("missed", "doubled", "error_veh"), [(0, 0, 0.5), (0.2, 0, 0.9), (0, 0.2, 0.9)])
def test_queues_do_not_drift_when_the_advance_loop_miscounts(missed, doubled, error_veh):
    true_veh, estimated_veh = Street().side_street(3600, missed=missed, doubled=doubled)[:, -30:]
    assert true_veh.mean() > 2
    assert np.abs(estimated_veh - true_veh).mean() < error_veh


@pytest.mark.parametrize("failed", [[BAR], [ADVANCE], [BAR, ADVANCE]])
def test_a_failed_loop_is_replaced_by_an_estimate(failed):
    true_veh, estimated_veh = Street().side_street(3600, flow_vph=250, failed=failed)
    assert estimated_veh.mean() == pytest.approx(true_veh.mean(), rel=0.3)


def test_a_slow_discharge_is_learned():
    street = Street()
    street.side_street(3600, flow_vph=250, headway_s=3)
    assert street.read("discharge_vps")[:3].tolist() == pytest.approx([0, 0, 1 / 3], abs=0.05)


def test_turn_shares_are_learned():
    """The file says that one in seven turns left, but on this street every vehicle does."""
    street, pulses = Street(), {0: "first-eb/advance/1", 9: "first-eb-left/bay-entry/0", 11: "first-eb-left/stop-bar/0"}
    expected_left = []
    for now_s in range(1, 1802):
        street.second(now_s, {name for into_s, name in pulses.items() if (now_s - 1) % 20 == into_s})
        if now_s in (1, 1801):
            expected_left.append(street.read("seen_veh", "first-eb-left").sum())
    assert expected_left[0] < 0.3
    assert expected_left[1] > 0.7


def test_a_queue_beyond_the_advance_loop_grows_with_the_usual_flow():
    street, totals_veh = Street(), []
    for now_s in range(1, 241):
        street.second(now_s, standing={BAR: now_s, ADVANCE: now_s})
        totals_veh.append(street.read("queue_veh")[0] + street.read("seen_veh").sum())
    assert totals_veh[20] > 0.7 * 150 / 7.5
    assert totals_veh[-1] - totals_veh[-121] == pytest.approx(120 * 250 / 3600, rel=0.15)


def test_a_repeated_second_changes_nothing():
    street = Street()
    street.second(5, {ADVANCE})
    assert street.handlers[traffic.TrafficSecond](traffic.TrafficSecond(time_s=5)) == []


def test_a_bus_is_carried_on_from_an_old_position_and_grows_less_certain_with_distance():
    arrivals = []
    for age_s in (1, 9):
        street = Street()
        street.fix(10, 40, age_s)
        street.second(10)
        arrivals.append(street.forecast.buses[0].arrivals[0])
    fresh, old = arrivals
    assert (fresh.lane_group_id, fresh.next_share) == ("first-eb-bus", pytest.approx(1))
    assert fresh.arrival_s == pytest.approx(10 + (238 - 40) / 12.2, abs=2.5)
    assert old.arrival_s == pytest.approx(fresh.arrival_s - 8, abs=1.5)
    assert old.spread_s < fresh.spread_s


def test_dwell_counts_down_while_a_bus_stands_at_its_stop():
    street, arrivals_s = Street(), []
    for now_s in range(1, 26):
        if now_s in (4, 14, 24):
            street.fix(now_s, min(400, 340 + 12 * (now_s - 4)))
        street.second(now_s)
        arrivals_s += [bus.arrivals[0].arrival_s for bus in street.forecast.buses]
    # 60 m to the stop, 20 s of dwell, then 138 m from rest.
    assert arrivals_s[0] == pytest.approx(1 + 60 / 12 + 20 + 6 + 138 / 12, abs=4)
    assert max(arrivals_s) - min(arrivals_s) < 5


def test_a_bus_at_red_is_not_taken_as_through_when_noise_puts_it_past_the_line():
    street = Street()
    street.fix(20, 188 + 8, route="north-2")
    street.second(20, standing={BAR: 6})
    assert street.forecast.buses[0].arrivals[0].next_share > 0.7


def test_a_route_run_by_headway_reports_its_gap_and_not_its_lateness():
    street = Street(layout_of(TWO_SIGNALS, "bus_routes.*.run_by=headway"))
    street.fix(10, 40, lateness_s=-100, headway_s=250)
    street.second(10)
    (bus,) = street.forecast.buses
    assert (bus.headway_gap_s, bus.HasField("lateness_s")) == (100, False)


@pytest.mark.parametrize(("opposed", "queue_veh"), [(True, 3), (False, 0)])
def test_a_queue_that_stands_short_of_its_loop_behind_a_waiting_turn_is_not_forgotten(opposed, queue_veh):
    """Four turn left. The first crawls over the stop bar and waits in the junction, if there is traffic to wait for."""
    street, bar = Street(), "first-eb-left/stop-bar/0"
    for now_s in range(41, 85):
        counts = {"first-eb-left/bay-entry/0"} if now_s in (42, 45, 48, 51) else set()
        counts |= {bar} if now_s == 62 else set()
        counts |= {"first-wb/stop-bar/0"} if opposed and now_s > 60 and now_s % 2 else set()
        street.second(now_s, counts, {bar: now_s - 44} if 44 < now_s < 62 else {})
    assert street.read("queue_veh", "first-eb-left")[0] == pytest.approx(queue_veh, abs=0.7)
    assert (street.read("standing_s", "first-eb-left")[0] > 15) == opposed


def test_a_queue_that_never_clears_becomes_uncertain_and_one_that_clears_does_not():
    spreads_veh = []
    for flow_vph in (100, 900):
        street = Street()
        street.side_street(CYCLE_S * 10 + GREEN_FROM_S, flow_vph)
        spreads_veh.append(street.read("queue_spread_veh")[0])
    assert spreads_veh[0] == 0
    assert 4 < spreads_veh[1] < 8


@pytest.mark.parametrize(("through_moves", "least_veh", "most_veh"), [(False, 13, 16), (True, 1, 4)])
def test_a_queue_over_the_advance_loop_belongs_to_the_turn_lane_if_the_others_are_empty(
    tmp_path, through_moves, least_veh, most_veh
):
    """The turn lane has no loop at its entry. Three quarters of the 150 m hold 15 cars."""
    street = Street(layout_of(edited(tmp_path, "            bay_length_m: 40\n", "")))
    for now_s in range(1, 20):
        counts = {"first-eb/stop-bar/0", "first-eb-bus/stop-bar/0"} if through_moves and now_s % 2 else ()
        street.second(now_s, counts, dict.fromkeys(("first-eb-left/stop-bar/0", "first-eb/advance/1"), now_s))
    assert least_veh <= street.read("queue_veh", "first-eb-left")[0] <= most_veh


def test_a_bus_is_followed_to_its_stop_and_from_another_arterials_signal():
    street, stops = Street(layouts(load_corridor(TWO_SIGNALS, [TWO_ARTERIALS]))[1]), []
    for now_s, distance_m in ((10, 300), (30, 400), (60, 470)):
        street.fix(now_s, distance_m, age_s=0)
        street.second(now_s)
        (arrival,) = street.forecast.buses[0].arrivals
        stops.append(arrival.stop)
    assert (arrival.from_lane_group_id, arrival.from_run_s) == ("first-eb-bus", pytest.approx(300 / 12.2 + 26, abs=3))
    assert [(round(stop.before_share), round(stop.dwelling_share)) for stop in stops] == [(1, 0), (0, 1), (0, 0)]
    assert stops[0].room_veh == pytest.approx((538 - 400) / 7, abs=0.1)
    assert stops[0].passing_s == pytest.approx(10 + (538 - 300) / 12.2, abs=3)
