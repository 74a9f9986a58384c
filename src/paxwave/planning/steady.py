"""An arterial's delay under a fixed plan with one cycle: cars by shockwaves, and buses by their chances.

With a triangular flow-density diagram, the area between a queue's stopping and starting waves, times the jam
density, equals the area between its cumulative arrivals and departures. That is summed a second at a time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.compiled import compiled
from paxwave.control.dispersion import lag_and_smoothing
from paxwave.control.entries import entry_arrivals_veh
from paxwave.control.splits import PERIOD_S, Splits
from paxwave.corridor.layout import QUEUED_CAR_M, Layout
from paxwave.planning.bus_legs import legs

LONGEST_PERIOD_S = 3600
EMPTY_VEH = 1e-6


class Delay(NamedTuple):
    """Person-seconds a second."""

    cars: float
    buses: float
    blocking: float
    """The wait of those who queue beyond their storage, which holds up others as well."""

    @property
    def total(self) -> float:
        return self.cars + self.buses + self.blocking


class SteadyTraffic:
    def __init__(self, layout: Layout, signals: Sequence[Splits], cycle_s: int) -> None:
        self.layout, self.signals, self.cycle_s = layout, signals, cycle_s
        common_s = math.lcm(cycle_s, *(round(route.headway_s) for route in layout.routes.values()))
        self.cycles = max(1, min(common_s * math.ceil(PERIOD_S / common_s), LONGEST_PERIOD_S) // cycle_s)
        """A queue that a cycle leaves behind is carried through this many."""
        self._entering_veh = _entering_veh(layout, cycle_s)
        self._order, self._passes = _upstream_first(layout)
        feeds = sorted(layout.feeds, key=lambda feed: feed.target)
        spread = [lag_and_smoothing(feed.travel_s, layout.corridor.control.dispersion) for feed in feeds]
        rows = [(feed.source, lag_s, feed.share, f) for feed, (lag_s, f) in zip(feeds, spread, strict=True)]
        self._feeds = np.array(rows, dtype=np.float64).reshape(-1, 4)
        self._first_feeds = np.searchsorted([feed.target for feed in feeds], np.arange(len(layout.lanes) + 1))
        self._storage_veh = np.array([layout.storage_m(g) / QUEUED_CAR_M * g.spec.lanes for g in layout.lanes])
        every = [leg for route in layout.routes.values() for leg in legs(layout, route, cycle_s)]
        self._leg_chances = np.array([leg.chances for leg in every]).reshape(-1, cycle_s)
        self._legs = np.array([(g.lanes, g.room_ahead_veh, g.riders_ps, g.first) for g in every], float).reshape(-1, 4)
        self._signal_of = np.array([at for at, splits in enumerate(signals) for _ in splits.lanes], dtype=np.int64)
        self._capacity_vps = np.zeros((len(layout.lanes), cycle_s))
        self.queue_veh = np.zeros((len(layout.lanes), cycle_s))
        """After `delay`: by lane group, at the start of each second of the cycle."""

    def set_greens(self, index: int, greens_s: Sequence[int] | Ints) -> None:
        self._capacity_vps[self._signal_of == index] = self.signals[index].capacities_vps(greens_s)

    def delay(self, offsets_s: Ints) -> Delay:
        capacity_vps = _shifted(self._capacity_vps, offsets_s[self._signal_of])
        waiting_veh, beyond_veh = _cars(
            self._entering_veh,
            capacity_vps,
            np.tile(self._order, self._passes) if self._passes > 1 else self._order,
            self._feeds,
            self._first_feeds,
            self._storage_veh,
            self.cycles,
            self.queue_veh,
        )
        persons = self.layout.corridor.occupancy.car_persons
        buses = _buses(self._legs, self._leg_chances, capacity_vps, self.queue_veh)
        return Delay(persons * waiting_veh, buses, persons * beyond_veh)


def _entering_veh(layout: Layout, cycle_s: int) -> Floats:
    """Platoons from upstream signals on another cycle come at every second of ours in turn."""
    upstream = {b.id: b.upstream_signal.cycle_s for b in layout.corridor.boundaries if b.upstream_signal}
    entering_veh = entry_arrivals_veh(layout, cycle_s)
    for lanes in layout.lanes:
        if cycle_s % upstream.get(lanes.approach.upstream or "", 1):
            entering_veh[lanes.index] = lanes.spec.volume_vph / 3600
    return entering_veh


def _upstream_first(layout: Layout) -> tuple[Ints, int]:
    """The lane groups in the order to work them out, and how many times: twice where traffic can go round."""
    waiting = {lanes.index: {f.source for f in layout.feeds if f.target == lanes.index} for lanes in layout.lanes}
    order, passes = list[int](), 1
    while waiting:
        ready = [index for index, sources in waiting.items() if sources.isdisjoint(waiting)]
        if not ready:
            unknown_vph = dict.fromkeys(waiting, 0.0)
            for feed in (feed for feed in layout.feeds if feed.source in waiting and feed.target in waiting):
                unknown_vph[feed.target] += layout.feed_vph(feed) / max(1, layout.lanes[feed.target].spec.volume_vph)
            ready, passes = [min(unknown_vph, key=unknown_vph.__getitem__)], 2
        order += ready
        waiting = {index: sources for index, sources in waiting.items() if index not in ready}
    return np.array(order, dtype=np.int64), passes


@compiled("f8[:, ::1](f8[:, ::1], i8[:])")
def _shifted(rows: Floats, shifts_s: Ints) -> Floats:
    moved, cycle_s = np.empty_like(rows), rows.shape[1]
    for row in range(len(rows)):
        shift_s = shifts_s[row] % cycle_s
        for t in range(cycle_s):
            moved[row, t] = rows[row, t - shift_s]
    return moved


@compiled("f8(f8[::1], f8[::1], i8, f8, f8[::1], f8[::1])")
def carry_queue(
    arrivals: Floats, capacity: Floats, cycles: int, storage_veh: float, departures: Floats, queue: Floats
) -> float:
    """Fill in a cycle's departures and mean queue. Returns the mean of the queue that stands beyond the storage.

    Each cycle starts with what the last one left. The first is not counted; under capacity, all others are alike.
    """
    counted = cycles if arrivals.sum() > capacity.sum() else 1
    waiting, reach, beyond = 0.0, 0.0, 0.0
    queue[:] = 0.0
    for cycle in range(counted + 1):
        share = 1 / counted if cycle else 0.0
        for t in range(len(arrivals)):
            queue[t] += share * waiting
            departures[t] = min(waiting + arrivals[t], capacity[t])
            waiting += arrivals[t] - departures[t]
            # The back of the queue moves upstream until the starting wave meets it, or a red closes the queue up.
            reach = reach + arrivals[t] if waiting > EMPTY_VEH and capacity[t] > 0 else waiting
            beyond += share * min(waiting, max(0.0, reach - storage_veh))
    return beyond / len(arrivals)


@compiled("UniTuple(f8, 2)(f8[:, ::1], f8[:, ::1], i8[:], f8[:, ::1], i8[:], f8[:], i8, f8[:, ::1])")
def _cars(
    entering: Floats,
    capacity: Floats,
    order: Ints,
    feeds: Floats,
    first_feeds: Ints,
    storage_veh: Floats,
    cycles: int,
    queue: Floats,
) -> tuple[float, float]:
    cycle_s = entering.shape[1]
    departures, beyond, arrivals = np.zeros_like(entering), np.zeros(len(entering)), np.zeros(cycle_s)
    for lanes in order:
        arrivals[:] = entering[lanes]
        for f in range(first_feeds[lanes], first_feeds[lanes + 1]):
            sent, lag_s, share, smoothing = departures[int(feeds[f, 0])], int(feeds[f, 1]), feeds[f, 2], feeds[f, 3]
            lag_s, on_link = lag_s % cycle_s, 0.0
            for t in range(cycle_s):
                on_link = (1 - smoothing) * on_link + smoothing * sent[t - lag_s]
            on_link /= 1 - (1 - smoothing) ** cycle_s
            for t in range(cycle_s):
                on_link = (1 - smoothing) * on_link + smoothing * sent[t - lag_s]
                arrivals[t] += share * on_link
        beyond[lanes] = carry_queue(
            arrivals, capacity[lanes], cycles, storage_veh[lanes], departures[lanes], queue[lanes]
        )
    return queue.sum() / cycle_s, beyond.sum()


@compiled("f8(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1])")
def _buses(legs: Floats, chances: Floats, capacity: Floats, queue: Floats) -> float:
    """A bus waits for green, and for the cars ahead of it. When it leaves sets when it reaches the next signal."""
    cycle_s, total = capacity.shape[1], 0.0
    arriving, leaving, served = np.zeros(cycle_s), np.zeros(cycle_s), np.zeros(2 * cycle_s + 1)
    for leg in range(len(legs)):
        lanes, room_veh, riders_ps, first = int(legs[leg, 0]), legs[leg, 1], legs[leg, 2], legs[leg, 3]
        arriving[:] = first * chances[leg]
        for run_s in range(0 if first else cycle_s):
            if chances[leg, run_s] > 0:
                for t in range(cycle_s):
                    arriving[t] += chances[leg, run_s] * leaving[t - run_s]
        for t in range(2 * cycle_s):
            served[t + 1] = served[t] + capacity[lanes, t - cycle_s]
        leaving[:] = 0.0
        for t in range(cycle_s):
            if arriving[t] > 0:
                whole, ahead_veh = divmod(min(queue[lanes, t], room_veh) + EMPTY_VEH, max(served[cycle_s], 1e-3))
                leaves_s = max(t, np.searchsorted(served, served[t] + ahead_veh) - 1)
                leaving[leaves_s % cycle_s] += arriving[t]
                total += riders_ps * arriving[t] * (leaves_s - t + whole * cycle_s)
    return total
