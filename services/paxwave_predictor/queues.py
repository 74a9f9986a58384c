"""Queues and coming arrivals of every lane group, from loop counts.

A queue here is a point queue: the vehicles that would have crossed the stop line by now on a free road.
Vehicles are counted in at the advance loops and out at the stop bar, and what the loops feel corrects the drift.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paxwave.arrays import Floats
from paxwave.control.dispersion import arrival_shares
from paxwave.corridor.layout import QUEUED_CAR_M, Layout
from paxwave.signals.state import SignalStates
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_predictor.demand import CyclicPattern, SmoothedFlow
from paxwave_predictor.loops import LoopMap, Readings
from paxwave_predictor.memory import Evidence, Kept, Table

EMPTY_GAP_S = 4
"""With the stop bar clear for this long, there is no queue."""
FADE = 0.7
CRUISING_SHARE = 0.92
"""Drivers in traffic average this share of the approach speed."""
BALANCE_MEMORY, BALANCE_PRIOR_VEH = 0.9, 40.0
SHARE_PRIOR = 0.5
"""The weight of the file's volumes, beside measured flows, when advance counts are shared out."""
BALANCES = Evidence("balances of counts", memory_s=900.0, means=((0.0, np.inf),))
"""Vehicles counted in at the advance loops, and out at the stop bar. The balance that they give is clipped."""


class GroupTraffic(NamedTuple):
    """By lane group, as in a forecast."""

    queue_veh: Floats
    approaching_veh: Floats
    flow_vps: Floats
    gap_s: Floats
    departed_veh: Floats
    arrivals_veh: Floats


class CountedGroups:
    def __init__(self, layout: Layout, horizon_s: int) -> None:
        self._loops, self._queues = LoopMap(layout), Queues(layout, horizon_s)

    def tables(self) -> list[Table]:
        return self._queues.tables()

    def take_over(self, kept: Kept) -> None:
        self._queues.take_over(kept)

    def step(self, second: TrafficSecond, states: SignalStates, green: list[bool]) -> GroupTraffic:
        queues = self._queues
        queues.step(second.time_s, *self._loops.read(second), np.array(green, dtype=np.bool_))
        columns = queues.queue_veh, queues.approaching_veh, queues.flow.vps, queues.gap_s, queues.departed_veh
        return GroupTraffic(*columns, queues.arrivals_veh(second.time_s))


class Queues:
    def __init__(self, layout: Layout, horizon_s: int) -> None:
        lanes, control = layout.lanes, layout.corridor.control
        count = len(lanes)
        self._rows, self._seconds = np.arange(count), np.arange(horizon_s)
        self._volume_vps = np.array([group.spec.volume_vph / 3600 for group in lanes])
        self._saturation_vps = np.array([group.saturation_vps for group in lanes])
        self._advance_loops = np.array([len(group.advance_ids) for group in lanes])
        self._advance_s = np.array(
            [min(round(group.advance_travel_s / CRUISING_SHARE), horizon_s - 1) for group in lanes], dtype=np.int64
        )
        self._lane_storage_veh = np.array([group.advance_m / QUEUED_CAR_M for group in lanes])
        self._counted_with = np.zeros((count, count))
        """Whose traffic each lane group's advance loops count."""
        for group in lanes:
            beside = [other.index for other in lanes if other.approach is group.approach]
            self._counted_with[group.index, [group.index] if group.spec.bay_length_m else beside] = 1
        self._feed_shares = np.zeros((count, count))
        self._spread: dict[int, list[tuple[int, Floats]]] = {}
        for feed in layout.feeds:
            self._feed_shares[feed.target, feed.source] += feed.share
            shares = feed.share * arrival_shares(feed.travel_s, control.dispersion, horizon_s)
            self._spread.setdefault(feed.source, []).append((feed.target, shares))
        self._cycle_s = layout.longest_cycle_s
        entries = (self._counted_with @ self._feed_shares.sum(axis=1) == 0) & (self._advance_loops > 0)
        self._patterns = {int(row): CyclicPattern(self._cycle_s) for row in np.flatnonzero(entries)}
        self._pattern = np.ones((count, self._cycle_s))
        self._counted_veh = np.zeros((2, count))
        self._seen_veh = np.zeros((count, horizon_s))
        """Past the advance loops, by the second they reach the stop line."""
        self._released_veh = np.zeros((count, horizon_s))
        """Let go by the arterial's other signals, likewise."""
        self._counted_queue_veh, self._hidden_veh = np.zeros(count), np.zeros(count)
        self._advance_gap_s, self._backed_up = np.zeros(count), np.zeros(count, dtype=np.bool_)
        self._blind = self._advance_loops == 0
        self.gap_s, self.departed_veh = np.zeros(count), np.zeros(count)
        self.flow = SmoothedFlow(self._volume_vps, self._cycle_s, control.demand_smoothing)
        self._ids = [group.spec.id for group in lanes]
        self._loop_ids = [" ".join((*group.stop_bar_ids, *group.advance_ids)) for group in lanes]
        self._learn()

    def tables(self) -> list[Table]:
        return [self.flow.table(self._ids), BALANCES.table(self._loop_ids, self._volume_vps * 3600, *self._counted_veh)]

    def take_over(self, kept: Kept) -> None:
        self.flow.take_over(kept)
        self._counted_veh[:] = kept[BALANCES]
        self._learn()

    @property
    def queue_veh(self) -> Floats:
        return self._counted_queue_veh + self._hidden_veh

    @property
    def approaching_veh(self) -> Floats:
        return np.asarray(self._seen_veh.sum(axis=1))

    def arrivals_veh(self, now_s: int) -> Floats:
        """Expected arrivals by lane group and second: first what the loops have seen, then what will come."""
        phase = now_s % self._cycle_s
        unseen = self._released_veh + self._outside_veh[:, phase : phase + len(self._seconds)]
        return np.where(self._seconds < (self._advance_s * ~self._blind)[:, None], self._seen_veh, unseen)

    def step(self, now_s: int, stop_bar: Readings, advance: Readings, green: NDArray[np.bool_]) -> None:
        """Take the second that ends at `now_s`."""
        self._blind = (self._advance_loops == 0) | advance.failed
        expected_veh = self._released_veh[:, 0] + self._outside_veh[:, (now_s - 1) % self._cycle_s]
        self._counted_queue_veh += np.where(self._blind, expected_veh, self._seen_veh[:, 0])
        for table in (self._seen_veh, self._released_veh):
            table[:, :-1], table[:, -1] = table[:, 1:], 0.0
        self._count_in(now_s, advance, expected_veh)
        left_veh = stop_bar.count_veh
        if stop_bar.failed.any():
            modelled_veh = np.minimum(self._counted_queue_veh, self._saturation_vps * green)
            left_veh = np.where(stop_bar.failed, modelled_veh, left_veh)
        self.departed_veh = left_veh
        self._count_out(left_veh)
        self._correct(stop_bar, advance)
        self._counted_veh += (advance.count_veh, left_veh)
        if self.flow.count(np.where(stop_bar.failed, self._volume_vps, left_veh)):
            self._learn()

    def _count_in(self, now_s: int, advance: Readings, expected_veh: Floats) -> None:
        """While a queue covers the advance loops, expected arrivals wait unseen behind them."""
        entering_veh = advance.count_veh * self._share * ~self._blind
        self._seen_veh[self._rows, np.maximum(self._advance_s - 1, 0)] += entering_veh
        self._advance_gap_s = np.where(advance.on_loops + advance.count_veh > 0, 0.0, self._advance_gap_s + 1)
        self._backed_up |= advance.standing_loops > 0
        self._backed_up &= (self._advance_gap_s < EMPTY_GAP_S) & ~self._blind
        self._hidden_veh = np.maximum(0.0, self._hidden_veh + expected_veh - entering_veh) * self._backed_up
        for row, pattern in self._patterns.items():
            if advance.count_veh[row]:
                pattern.count(now_s - 1 + self._advance_s[row], advance.count_veh[row])

    def _count_out(self, left_veh: Floats) -> None:
        for row in np.flatnonzero(left_veh).tolist():
            for target, shares in self._spread.get(row, ()):
                self._released_veh[target] += left_veh[row] * shares
            early_veh = left_veh[row] - self._counted_queue_veh[row]
            self._counted_queue_veh[row] = max(0.0, -early_veh)
            if early_veh > 0:
                self._came_early(row, early_veh)

    def _came_early(self, row: int, vehicles: float) -> None:
        """Vehicles at the stop bar before their time are no longer to come."""
        soon = self._seen_veh[row, :EMPTY_GAP_S]
        soon[:] = np.minimum(soon, np.maximum(0.0, soon.cumsum() - vehicles))

    def _correct(self, stop_bar: Readings, advance: Readings) -> None:
        self.gap_s = np.where((stop_bar.on_loops + stop_bar.count_veh > 0) | stop_bar.failed, 0.0, self.gap_s + 1)
        full_veh = advance.standing_loops * self._lane_storage_veh * self._share * ~self._blind
        least_veh = np.maximum(stop_bar.on_loops * ~stop_bar.failed, full_veh)
        for row in np.flatnonzero(least_veh > self._counted_queue_veh).tolist():
            self._came_early(row, least_veh[row] - self._counted_queue_veh[row])
        # A vehicle due now may still be braking for the stop line, so an empty queue fades out.
        empty = self.gap_s >= EMPTY_GAP_S
        self._counted_queue_veh = np.where(
            empty, FADE * self._counted_queue_veh, np.maximum(self._counted_queue_veh, least_veh)
        )

    def _learn(self) -> None:
        """Once a cycle: turn shares, the balance of counts in and out, and the traffic from outside."""
        flow_vps = (1 - SHARE_PRIOR) * self.flow.vps + SHARE_PRIOR * self._volume_vps + 1e-6
        counted_in, counted_out = self._counted_veh[0], self._counted_with @ self._counted_veh[1]
        balance = ((counted_out + BALANCE_PRIOR_VEH) / (counted_in + BALANCE_PRIOR_VEH)).clip(0.5, 2.0)
        self._counted_veh *= BALANCE_MEMORY
        self._share = balance * flow_vps / (self._counted_with @ flow_vps)
        for row, pattern in self._patterns.items():
            self._pattern[row] = pattern.close_cycle()
        outside_vps = np.maximum(0.0, self.flow.vps - self._feed_shares @ self.flow.vps)
        self._outside_veh = np.tile(outside_vps[:, None] * self._pattern, len(self._seconds) // self._cycle_s + 2)
