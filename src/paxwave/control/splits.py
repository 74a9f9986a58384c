"""One signal's capacity and delay as its cycle and greens vary. Every method that chooses splits starts here."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.compiled import compiled
from paxwave.control.capacity import paint
from paxwave.control.discharge import SNEAKERS_VEH, START_UP_LOST_S, YELLOW_USED_S, discharge_under
from paxwave.corridor.layout import QUEUED_CAR_M, Layout
from paxwave.corridor.signal import Signal
from paxwave.signals.timing import Timing

BUS_CARS = 2.0
"""In a lane that it shares, a bus takes the green of this many cars."""
PERIOD_S = 900.0
"""Queues that chance or overload leave behind grow for this long."""
NO_LIMIT_S = 600


class Demand(NamedTuple):
    """By lane group of one signal."""

    flow_vps: Floats
    persons_ps: Floats


class Splits:
    """Capacity in a cycle is `gain_vps @ greens + fixed_veh`, by lane group, and at least `least_veh`.

    A permitted turn first waits for the opposing queue, which grows with the time that the stage is not green.
    """

    def __init__(self, layout: Layout, signal: Signal, covers_walks: bool = True) -> None:
        """`signal` is one of the layout's, perhaps with its stages in another order.

        Without `covers_walks`, minimum greens leave no time for the crossings that have a push button.
        """
        self.signal, self.timing, self.lanes = signal, Timing(signal), layout.lanes_at[signal.id]
        timing = self.timing
        self.discharge = rate_vps, blocked_s = discharge_under(timing, self.lanes)
        self.rate_vps = rate_vps * (1 - blocked_s / np.array(timing.own_greens_s))
        following = np.roll(self.rate_vps, -1, axis=1)
        through_veh = np.minimum(self.rate_vps, following) * np.array(timing.intergreen_after_s)
        ends_veh = YELLOW_USED_S * self.rate_vps - START_UP_LOST_S * following
        self.fixed_veh: Floats = np.where(self.rate_vps * following > 0, through_veh, ends_veh).sum(axis=1)
        own_reds_s = np.maximum(1, signal.cycle_s - np.array(timing.own_greens_s))
        lost_vps = rate_vps * blocked_s / own_reds_s
        self.gain_vps: Floats = rate_vps + lost_vps - lost_vps.sum(axis=1, keepdims=True)
        self.fixed_veh -= lost_vps.sum(axis=1) * timing.lost_s
        self.least_veh: Floats = np.where(blocked_s.any(axis=1), SNEAKERS_VEH, 1e-3)
        self.saturation_vps: Floats = self.rate_vps.max(axis=1, initial=1e-6)
        moving = self.rate_vps > self.saturation_vps[:, None] / 2
        self.greens_a_cycle: Floats = np.maximum(1.0, (moving & ~np.roll(moving, 1, axis=1)).sum(axis=1))
        least = Timing(_covering_crossings(timing)) if covers_walks else timing
        self.min_s = np.array(least.stage_min_s, dtype=np.int64)
        self.max_s = np.maximum(self.min_s, [limit_s or NO_LIMIT_S for limit_s in timing.stage_max_s])
        self.lost_s = timing.lost_s
        self.shortest_cycle_s = int(self.min_s.sum()) + self.lost_s
        self.car_persons = layout.corridor.occupancy.car_persons
        self.cars_vps = np.array([lanes.spec.volume_vph / 3600 for lanes in self.lanes], dtype=np.float64)
        storages_m = [(layout.corridor.storage_m(g.approach) or math.inf) * g.spec.lanes for g in self.lanes]
        self.storage_veh = np.array(storages_m, dtype=np.float64) / QUEUED_CAR_M
        """A longer queue blocks traffic that is not coming here."""
        self.bus_cars = np.array([1.0 if lanes.spec.bus_only else BUS_CARS for lanes in self.lanes])
        self.buses_vps, self.riders_ps = np.zeros(len(self.lanes)), np.zeros(len(self.lanes))
        rows = {lanes.spec.id: row for row, lanes in enumerate(self.lanes)}
        for route in layout.routes.values():
            for row in (rows[line.lane_group] for line in route.stop_lines if line.lane_group in rows):
                self.buses_vps[row] += 0 if self.lanes[row].spec.reserved_for else 1 / route.headway_s
                self.riders_ps[row] += layout.corridor.load_persons(route) / route.headway_s
        self.demand = self.demand_of(self.cars_vps)

    def demand_of(self, cars_vps: Floats) -> Demand:
        """These cars, and the timetable's buses."""
        return Demand(cars_vps + self.bus_cars * self.buses_vps, self.car_persons * cars_vps + self.riders_ps)

    def cycle_s(self, greens_s: Sequence[int] | Ints) -> int:
        return int(sum(greens_s)) + self.lost_s

    def capacity_vps(self, greens_s: Sequence[int] | Ints) -> Floats:
        return np.asarray(
            np.maximum(self.least_veh, self.gain_vps @ greens_s + self.fixed_veh) / self.cycle_s(greens_s)
        )

    def capacities_vps(self, greens_s: Sequence[int] | Ints) -> Floats:
        """By lane group and second, through a cycle that starts with the first stage's green."""
        cycle_s, starts_s = self.cycle_s(greens_s), self.timing.starts_s(list(greens_s))
        steps = [
            (stage, zero_s + start_s, zero_s + start_s + greens_s[stage])
            for zero_s in (-cycle_s, 0)
            for stage, start_s in enumerate(starts_s)
        ]
        rows = np.zeros((len(self.lanes), cycle_s))
        paint(rows, *self.discharge, np.array([*steps, (0, cycle_s, cycle_s)], dtype=np.int64), len(starts_s) - 1)
        return rows

    def person_delay(self, greens_s: Sequence[int] | Ints, demand: Demand | None = None) -> float:
        """Person-seconds a second, for traffic that comes at random."""
        return _person_delay(np.array(greens_s, dtype=np.int64), self.lost_s, self.gain_vps, self._table(demand))

    def chance_delay(self, greens_s: Sequence[int] | Ints, demand: Demand | None = None) -> float:
        """The part of `person_delay` that even arrivals would not have."""
        lanes = zip(*(demand or self.demand), self.capacity_vps(greens_s), strict=True)
        return sum(persons_ps * overflow_delay_s(flow_vps, vps) for flow_vps, persons_ps, vps in lanes)

    def best_greens_s(self, cycle_s: int, demand: Demand | None = None) -> Ints:
        """Maximum greens hold, unless they cannot fill the cycle."""
        max_s = self.max_s if self.cycle_s(self.max_s) >= cycle_s else np.full_like(self.max_s, NO_LIMIT_S)
        return _best_greens_s(cycle_s, self.min_s, max_s, self.lost_s, self.gain_vps, self._table(demand))

    def _table(self, demand: Demand | None) -> Floats:
        return np.array(
            [*(demand or self.demand), self.fixed_veh, self.least_veh, self.saturation_vps, self.greens_a_cycle]
        )


def allowed_cycles_s(layout: Layout, signals: Sequence[Splits]) -> range:
    """The cycles that these signals can share. Their minimum greens come before the limit."""
    limits, needed_s = layout.corridor.control.cycle, max(splits.shortest_cycle_s for splits in signals)
    return range(max(limits.shortest_s, needed_s), max(limits.longest_s, needed_s) + 1)


def natural_cycle_s(signals: Sequence[Splits], cycles_s: range, demands: Sequence[Demand] | None = None) -> int:
    """The common cycle with the least person delay, progression aside."""
    cases = list(zip(signals, demands or [splits.demand for splits in signals], strict=True))

    def delay(cycle_s: int) -> float:
        return sum(splits.person_delay(splits.best_greens_s(cycle_s, demand), demand) for splits, demand in cases)

    return min(cycles_s, key=delay)


def _covering_crossings(timing: Timing) -> Signal:
    """A push-button crossing that fits in the own plan's green still fits in a new plan's."""
    groups = []
    for group in timing.signal.groups:
        own_s = min((green_s for _, green_s in timing.own_runs_s(group.id)), default=0)
        needs_s = [c.walk_s + c.clearance_s for c in timing.signal.crossings if c.group == group.id]
        least_s = max([group.min_green_s, *(need_s for need_s in needs_s if need_s <= own_s)])
        groups.append(group.model_copy(update={"min_green_s": least_s}))
    return timing.signal.model_copy(update={"groups": tuple(groups)})


@compiled("f8(f8, f8)")
def overflow_delay_s(flow_vps: float, capacity_vps: float) -> float:
    """The Highway Capacity Manual's incremental delay at a pretimed signal."""
    degree = flow_vps / capacity_vps
    return PERIOD_S / 4 * (degree - 1 + math.sqrt((degree - 1) ** 2 + 4 * degree / (capacity_vps * PERIOD_S)))


@compiled("f8(i8[:], i8, f8[:, :], f8[:, :])")
def _person_delay(greens_s: Ints, lost_s: int, gain_vps: Floats, table: Floats) -> float:
    cycle_s, total = greens_s.sum() + lost_s, 0.0
    for row in range(len(gain_vps)):
        flow_vps, persons_ps, capacity_veh, least_veh, saturation_vps, greens = table[:, row]
        for stage in range(len(greens_s)):
            capacity_veh += gain_vps[row, stage] * greens_s[stage]
        capacity_vps = max(capacity_veh, least_veh) / cycle_s
        green_share = min(0.999, capacity_vps / saturation_vps)
        uniform_s = cycle_s / 2 * (1 - green_share) ** 2 / (1 - min(1.0, flow_vps / capacity_vps) * green_share)
        total += persons_ps * (uniform_s / greens + overflow_delay_s(flow_vps, capacity_vps))
    return total


@compiled("i8[:](i8, i8[:], i8[:], i8, f8[:, :], f8[:, :])")
def _best_greens_s(cycle_s: int, min_s: Ints, max_s: Ints, lost_s: int, gain_vps: Floats, table: Floats) -> Ints:
    """Share the spare seconds out evenly, then move one at a time between stages while that helps."""
    greens_s, count = min_s.copy(), len(min_s)
    for _ in range(cycle_s - lost_s - min_s.sum()):
        greens_s[np.argmin(np.where(greens_s < max_s, greens_s - min_s, NO_LIMIT_S))] += 1
    least, moved = _person_delay(greens_s, lost_s, gain_vps, table), True
    while moved:
        moved = False
        for giver in range(count):
            for taker in range(count):
                while giver != taker and greens_s[giver] > min_s[giver] and greens_s[taker] < max_s[taker]:
                    greens_s[giver], greens_s[taker] = greens_s[giver] - 1, greens_s[taker] + 1
                    delay = _person_delay(greens_s, lost_s, gain_vps, table)
                    if delay >= least:
                        greens_s[giver], greens_s[taker] = greens_s[giver] + 1, greens_s[taker] - 1
                        break
                    least, moved = delay, True
    return greens_s
