"""Which run a bus is on, and where along it."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paxwave.transit.geometry import Pass
from paxwave.transit.reports import Fix
from paxwave.transit.schedule import Pattern, Run, Schedule

OFF_ROUTE_M = 100
OFF_CHORD_M = 400
"""With no shape, the road may be this far from the straight line between two stops."""
BACKWARD_M = 60
TOP_SPEED_MPS = 40
TERMINAL_M = 100
SOUGHT_WITHIN_S = 1800
# What each counts as one unit of cost.
MISS_M, LATE_S, EARLY_S, STOPS_APART = 30, 600, 240, 3
WRONG_WAY_COST, BROKEN_COST, FINISHED_COST = 3, 4, 5
CLEAR_COST = 0.5
"""With only a route to go by, a trip is named if it fits this much better than any other."""


class Match(NamedTuple):
    run: Run
    at_m: float
    time_s: float
    sure: bool = True
    """If not, the pattern is known and the trip is a guess."""

    @property
    def pattern(self) -> Pattern:
        return self.run.trip.pattern

    @property
    def at_start(self) -> bool:
        return bool(self.at_m < self.pattern.stops_m[0] + self._terminal_m)

    @property
    def at_end(self) -> bool:
        return bool(self.at_m > self.pattern.stops_m[-1] - self._terminal_m / 2)

    @property
    def _terminal_m(self) -> float:
        return min(TERMINAL_M, self.pattern.line.length_m / 10)

    @property
    def lateness_s(self) -> float | None:
        """A bus that waits at its first stop is not early."""
        if not self.sure or (due_s := self.run.due_s(self.at_m)) is None:
            return None
        return max(0.0, self.time_s - due_s) if self.at_start else self.time_s - due_s

    def follows(self, last: "Match | None") -> bool:
        """Whether a bus can have got here from there on the same pattern."""
        if last is None or last.pattern is not self.pattern:
            return False
        return -BACKWARD_M <= self.at_m - last.at_m <= BACKWARD_M + TOP_SPEED_MPS * (self.time_s - last.time_s)


def point_of(schedule: Schedule | None, fix: Fix) -> complex | None:
    if schedule is None or fix.latitude is None or fix.longitude is None:
        return None
    return schedule.plane.point(fix.latitude, fix.longitude)


def candidates(schedule: Schedule, fix: Fix) -> tuple[list[Run], bool]:
    """The runs that the bus may be on, and whether the feed has told enough to name one."""
    if trip := schedule.trips.get(fix.trip_id):
        if trip.frequencies and not trip.by_headway and fix.start_clock_s is None:
            return list(schedule.runs_near([trip], fix.time_s, SOUGHT_WITHIN_S)), False
        return [schedule.run_of(trip, fix.time_s, fix.start_clock_s)], True
    if fix.block_id and (
        runs := list(schedule.runs_near(schedule.of_block.get(fix.block_id, ()), fix.time_s, 2 * SOUGHT_WITHIN_S))
    ):
        return runs, True
    trips = [
        trip
        for trip in schedule.of_route.get(fix.route_id, ())
        if trip.direction_id in ("", fix.direction_id or trip.direction_id)
    ]
    named = [
        trip
        for trip in trips
        if fix.start_clock_s is not None and not trip.frequencies and trip.start_s == fix.start_clock_s
    ]
    return list(schedule.runs_near(named or trips, fix.time_s, SOUGHT_WITHIN_S)), False


def best_match(runs: Sequence[Run], told: bool, fix: Fix, point: complex, last: Match | None) -> Match | None:
    """None if the fix is off every run's line."""
    scored = sorted(_scored(runs, fix, point, last), key=lambda pair: pair[0])
    if not scored:
        return None
    cost, best = scored[0]
    kept = last is not None and last.sure and last.run == best.run
    rivals = [other for other, match in scored if match.run != best.run]
    return best._replace(sure=told or kept or min(rivals, default=math.inf) > cost + CLEAR_COST)


def _scored(runs: Sequence[Run], fix: Fix, point: complex, last: Match | None) -> Iterator[tuple[float, Match]]:
    passes = {
        pattern: pattern.line.passes(point, OFF_ROUTE_M if pattern.shape else OFF_CHORD_M)
        for pattern in {run.trip.pattern for run in runs}
    }
    for run in runs:
        for place in passes[run.trip.pattern]:
            match = Match(run, place.at_m, fix.time_s)
            yield _cost(match, place, fix, last), match


def _cost(match: Match, place: Pass, fix: Fix, last: Match | None) -> float:
    cost = place.miss_m / MISS_M * (1 if match.pattern.shape else OFF_ROUTE_M / OFF_CHORD_M)
    if fix.bearing is not None and not match.at_start:
        heading = 1j * cmath.exp(-1j * math.radians(fix.bearing))
        cost += WRONG_WAY_COST * max(0.0, -(heading / place.heading).real)
    if (lateness_s := match.lateness_s) is not None:
        cost += max(lateness_s / LATE_S, -lateness_s / EARLY_S)
        cost += match.run.apart_s(fix.time_s) / (2 * LATE_S) * (match.at_start and not lateness_s)
    if fix.stop_sequence is not None:
        told = int(match.run.trip.stop_times[:, 0].searchsorted(fix.stop_sequence))
        cost += min(WRONG_WAY_COST, abs(told - match.pattern.next_stop(match.at_m)) / STOPS_APART)
    if last and not last.at_end:
        carries_on = match.follows(last) and (match.run == last.run or not last.sure)
        cost += BROKEN_COST * (not carries_on) / (2 if last.at_start else 1)
    return cost + FINISHED_COST * (match.at_end and (last is None or last.at_end or last.at_start))
