"""The lane predictor where a permitted turn blocks its lane, and where a queue outlasts its green."""

import numpy as np
import pytest

from paxwave.signals.state import SignalState
from paxwave_predictor.by_lane.waits import Waits
from support.corridors import TWO_SIGNALS, layout_of
from support.lane_street import LAYOUT, Street

LAYOUT_WITH_TURNING_BUS = layout_of(
    TWO_SIGNALS, "bus_routes.east-1.via=[west, first, north]", "bus_routes.east-1.stops=[]"
)

ENTRY, BAR, ONCOMING = "first-eb-left/bay-entry/0", "first-eb-left/stop-bar/0", "first-wb/stop-bar/0"


class MainGreen(Street):
    """The first stage never ends, so the left turn always gives way."""

    def statuses(self, now_s):
        return [SignalState.on_own_plan(timing, 1).status() for timing in LAYOUT.timings.values()]


def turners_left(oncoming_s):
    """Four vehicles enter the bay, and one crosses the stop bar. The other three never reach it."""
    street = MainGreen()
    for now_s in range(1, 60):
        counts = {ENTRY} if now_s in (10, 12, 14, 16) else {BAR} if now_s == 13 else set()
        street.second(now_s, counts | ({ONCOMING} if now_s in oncoming_s else set()))
    return street.read("queue_veh", "first-eb-left")[0], street.read("standing_s", "first-eb-left")[0]


def test_a_queue_behind_a_waiting_turn_is_kept_through_a_gap_that_is_not_taken():
    queue_veh, standing_s = turners_left([s for s in range(1, 60, 2) if not 25 < s < 33])
    assert queue_veh == pytest.approx(3, abs=0.6)
    assert standing_s > 30


def test_with_nothing_oncoming_the_same_vehicles_have_gone_another_way():
    queue_veh, standing_s = turners_left([])
    assert (queue_veh < 0.2, standing_s) == (True, 0)


@pytest.mark.parametrize(("stands_s", "blockages"), [(2, 0), (15, 1)])
def test_blockages_are_counted_for_each_vehicle_that_leaves(stands_s, blockages):
    street = MainGreen()
    for now_s in range(1, 1500):
        into_s = now_s % 20
        counts = {name for name, at_s in ((BAR, stands_s + 1), (ENTRY, 18)) if into_s == at_s}
        counts |= {ONCOMING} if into_s <= stands_s else set()
        street.second(now_s, counts, {BAR: into_s} if 0 < into_s <= stands_s else {})
    assert street.read("blockages", "first-eb-left")[0] == pytest.approx(blockages, abs=0.2)


def test_the_first_vehicles_wait_is_that_of_a_real_queue():
    draw, waits, queue, errors_s = np.random.default_rng(1), Waits(1), [], []
    for now_s in range(1, 1500):
        queue += [now_s] * (draw.random() < 0.08)
        leaving = bool(queue) and now_s % 100 in (2, 4, 6, 8, 10, 12)
        queue = queue[leaving:]
        if waits.count(np.array([float(leaving)])):
            waits.note(np.array([[len(queue)] + [0.0] * 20]), np.zeros(1))
        errors_s.append(waits.waited_s(np.array([float(len(queue))]))[0] - (now_s - queue[0] if queue else 0))
    assert now_s - queue[0] > 200
    assert -10 <= min(errors_s) <= max(errors_s) <= 0


@pytest.mark.parametrize(("headway_s", "waited_s"), [(5, 19 * 5), (30, 19 * 30)])
def test_a_long_queue_counts_by_how_slowly_its_first_twenty_vehicles_move(headway_s, waited_s):
    """The one that is now first was twentieth 19 departures ago."""
    waits = Waits(1)
    for now_s in range(1, 1501):
        if waits.count(np.array([float(now_s % headway_s == 0)])):
            waits.note(np.array([[90.0] + [0.0] * 20]), np.zeros(1))
    assert waits.waited_s(np.array([90.0]))[0] == pytest.approx(waited_s, abs=10)


def test_a_bus_that_waits_inside_the_junction_still_needs_its_signal():
    def share(oncoming):
        street = MainGreen(LAYOUT_WITH_TURNING_BUS)
        line_m = LAYOUT_WITH_TURNING_BUS.routes["east-1"].stop_lines[0].at_m
        for now_s in range(1, 50):
            if now_s == 15:
                street.fix(now_s, line_m - 40, age_s=0)
            street.second(now_s, ({ONCOMING} if oncoming else set()) | ({BAR} if now_s in (20, 21) else set()))
        return sum(at.next_share for bus in street.forecast.buses for at in bus.arrivals)

    assert share(oncoming=False) < 0.05 < 0.3 < share(oncoming=True)
