"""How long a bus takes along its way: the one model of running and dwell, which every prediction of a bus uses."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.bus_routes import BusRoute, BusStop, Learned
from paxwave.corridor.hours import WEEK_S
from paxwave.corridor.model import Corridor, UpstreamSignal

STOP_LOSS_S = 6.0
"""A bus's braking for a stop and pulling away from it, in equal parts."""
STOP_ZONE_M = 25.0
"""A bus this near to a stop may be standing at it."""
QUEUE_M, PAST_LINE_M = 150.0, 25.0
"""A bus from this far before a stop line to this far past it may be waiting for the signal."""
CRUISING_SHARE = 0.9
"""In traffic a bus averages this share of its route's speed."""
UPSTREAM_M, UPSTREAM_SHARE = 600.0, 0.6
"""Upstream of the corridor, stops and signals that the file does not have leave a bus this share of its speed."""
FAST_PERIOD_S = 10
FAR_M = 1e7


@dataclass(frozen=True, eq=False)
class RunningTimes:
    """A speed for each stretch and a dwell for each stop. Waits at the corridor's signals are no part of it."""

    edges_m: Floats
    """Where each stretch starts, and where the last one ends."""
    speed_mps: Floats
    stop_m: Floats
    dwell_s: Floats
    dwell_spread_s: Floats
    """A dwell is up to this much shorter or longer, evenly."""

    @cached_property
    def moved_s(self) -> Floats:
        """The time in motion from the first edge to each."""
        return np.concatenate(([0.0], (np.diff(self.edges_m) / self.speed_mps).cumsum()))

    @cached_property
    def loss_s(self) -> Floats:
        """Braking for each stop and pulling away. A mean dwell of a few seconds shows that most buses pass it by."""
        return self.dwell_s.clip(max=STOP_LOSS_S)

    @cached_property
    def halted_s(self) -> Floats:
        """The time that all the stops before each one cost, and last the time that every stop costs."""
        return np.concatenate(([0.0], (self.dwell_s + self.loss_s).cumsum()))

    def moving_s(self, from_m: float, to_m: float) -> float:
        start_s, end_s = np.interp((from_m, to_m), self.edges_m, self.moved_s)
        return float(end_s - start_s)

    def stops_up_to(self, at_m: float) -> int:
        return int(self.stop_m.searchsorted(at_m, "right"))

    def run_s(self, from_m: float, to_m: float) -> float:
        """With the stops that lie beyond the first place, up to the second and at it."""
        halted_s = self.halted_s[self.stops_up_to(to_m)] - self.halted_s[self.stops_up_to(from_m)]
        return self.moving_s(from_m, to_m) + float(halted_s)

    def speed_at_mps(self, at_m: float) -> float:
        return float(self.speed_mps[self.edges_m[1:-1].searchsorted(at_m, "right")])


def dwell_of(halt_s: Floats) -> Floats:
    """The dwell at a stop that costs so long in all."""
    return np.maximum(halt_s - STOP_LOSS_S, halt_s / 2).clip(0)


def running_times(route: BusRoute, week_s: int | None = None, usual_mps: float | Floats | None = None) -> RunningTimes:
    """What was learned for that second of the week, or with no second for the whole week, and else the route's own.

    `usual_mps` is the speed where none was learned: one in all, or one on the way to each stop line and one after them.
    """
    lines_m = sorted(line.at_m for line in route.stop_lines)
    learned = [stretch for entry in _learned_at(route, week_s) for stretch in entry.stretches]
    edges_m = np.array(
        sorted({-FAR_M, 0.0, FAR_M, *lines_m, *(m for each in learned for m in (each.from_m, each.to_m))})
    )
    usual_mps = CRUISING_SHARE * route.speed_kph / 3.6 if usual_mps is None else usual_mps
    starts_m = edges_m[:-1]
    speed_mps = np.full(len(lines_m) + 1, usual_mps)[np.searchsorted(lines_m, starts_m, "right")]
    speed_mps[starts_m < 0] *= UPSTREAM_SHARE
    for stretch in learned:
        speed_mps[(stretch.from_m <= starts_m) & (starts_m < stretch.to_m)] = stretch.speed_kph / 3.6
    stops = [(stop.at_m, stop.dwell_s, stop.dwell_spread_s) for stop in stops_at(route, week_s)]
    return RunningTimes(edges_m, speed_mps, *np.array(stops, np.float64).reshape(-1, 3).T.copy())


def stops_at(route: BusRoute, week_s: int | None) -> list[BusStop]:
    """In order, with the dwells that were learned for that second of the week."""
    stops = sorted(route.stops, key=lambda stop: stop.at_m)
    for learned in (stop for entry in _learned_at(route, week_s) for stop in entry.stops if stops):
        miss_m, at = min((abs(stop.at_m - learned.at_m), at) for at, stop in enumerate(stops))
        if miss_m <= STOP_ZONE_M:
            stops[at] = stops[at].model_copy(update=learned.model_dump(include={"dwell_s", "dwell_spread_s"}))
    return stops


def all_week(route: BusRoute) -> tuple[Learned, ...]:
    return tuple(entry for entry in route.learned if len(set(entry.days)) * entry.length_s == WEEK_S)


def _learned_at(route: BusRoute, week_s: int | None) -> Sequence[Learned]:
    return all_week(route) if week_s is None else [entry for entry in route.learned if entry.holds(week_s)]


def followed_upstream_m(corridor: Corridor, route: BusRoute) -> float:
    """A SUMO scenario's routes have no `via`, and nothing is known of the roads before them."""
    if not route.via:
        return 0.0
    fast = corridor.sensors.counts and corridor.sensors.bus_position_period_s <= FAST_PERIOD_S
    return UPSTREAM_M * (not fast) if route.upstream_m is None else route.upstream_m


def unannounced_share(corridor: Corridor, route: BusRoute, at_m: float, notice_s: float = 0.0) -> float:
    """The part of a route's buses that get this far along it with less than `notice_s` since their first position."""
    sensors = corridor.sensors
    run_s = (followed_upstream_m(corridor, route) + at_m) / (route.speed_kph / 3.6)
    run_s += sum(stop.dwell_s for stop in stops_at(route, None) if stop.at_m < at_m)
    late_s = sensors.bus_position_age_s + sensors.bus_position_period_s + notice_s - run_s
    return min(max(late_s / sensors.bus_position_period_s, 0.0), 1.0)


def entry_signal(corridor: Corridor, route: BusRoute) -> UpstreamSignal | None:
    """The signal outside the corridor that lets the route's buses in."""
    return next((each.upstream_signal for each in corridor.boundaries if (each.id,) == route.via[:1]), None)
