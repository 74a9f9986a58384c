"""Which run a bus is on, and where along it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paxwave.transit.candidates import Candidates
from paxwave.transit.course import AGAINST, backwardness
from paxwave.transit.geometry import Pass
from paxwave.transit.reports import Fix
from paxwave.transit.schedule import Pattern, Run, Schedule
from paxwave.transit.trips import Wait

OFF_ROUTE_M = 100
OFF_CHORD_M = 400
"""With no shape, the road may be this far from the straight line between two stops."""
BACKWARD_M = 60
TOP_SPEED_MPS = 40
TERMINAL_M = 100
WAITING_M = 60
"""A bus that waits for its time may stand this far from the stop, as in a bay."""
# What each counts as one unit of cost.
MISS_M, LATE_S, EARLY_S = 30, 600, 240
STOP_COST, WRONG_WAY_COST, BROKEN_COST, FINISHED_COST = 1, 3, 4, 5
CLEAR_COST = 0.5
"""With only a route to go by, a trip is named if it fits this much better than any other."""


class Match(NamedTuple):
    run: Run
    at_m: float
    time_s: float
    sure: bool = True
    """If not, the pattern is known and the trip is a guess."""
    against: bool = False
    """The bus is going the other way."""
    cost: float = 0.0
    """How badly it fits."""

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
    def wait(self) -> Wait | None:
        """The timetable's wait at the stop that the bus is at."""
        return next((wait for wait in self.run.trip.waits if abs(wait.at_m - self.at_m) < WAITING_M), None)

    @property
    def lateness_s(self) -> float | None:
        """A bus at its first stop is not early, and one at another is on time from its arrival to its departure."""
        if not self.sure or (start_s := self.run.start_s) is None:
            return None
        elapsed_s, due_s = self.time_s - start_s, self.run.trip.elapsed_s(self.at_m)
        if wait := self.wait:
            due_s = min(max(elapsed_s, min(due_s, wait.arrives_s)), max(due_s, wait.leaves_s))
        return max(0.0, elapsed_s - due_s) if self.at_start else elapsed_s - due_s

    def follows(self, last: "Match | None") -> bool:
        """Whether a bus can have got here from there on the same pattern."""
        if last is None or last.pattern is not self.pattern:
            return False
        return -BACKWARD_M <= self.at_m - last.at_m <= BACKWARD_M + TOP_SPEED_MPS * (self.time_s - last.time_s)


def point_of(schedule: Schedule | None, fix: Fix) -> complex | None:
    if schedule is None or fix.latitude is None or fix.longitude is None:
        return None
    return schedule.plane.point(fix.latitude, fix.longitude)


def best_match(
    candidates: Candidates, fix: Fix, point: complex, came_from: complex | None, last: Match | None
) -> Match | None:
    """None if the fix is off every run's line."""
    scored = list(_scored(candidates.runs, fix, point, came_from, last))
    if (best := min(scored, key=lambda match: match.cost, default=None)) is None:
        return None
    kept = last is not None and last.sure and last.run == best.run
    clear = min((match.cost for match in scored if match.run != best.run), default=math.inf) > best.cost + CLEAR_COST
    return best._replace(sure=candidates.told or (not fix.added and (kept or clear)))


def _scored(
    runs: Sequence[Run], fix: Fix, point: complex, came_from: complex | None, last: Match | None
) -> Iterator[Match]:
    places = {pattern: _places(pattern, fix, point, came_from) for pattern in {run.trip.pattern for run in runs}}
    for run in runs:
        for place, backward in places[run.trip.pattern]:
            match = Match(run, place.at_m, fix.time_s)
            backward *= not match.at_start
            cost = _cost(match, place, fix, last) + WRONG_WAY_COST * backward
            yield match._replace(against=backward > AGAINST, cost=cost)


def _places(pattern: Pattern, fix: Fix, point: complex, came_from: complex | None) -> list[tuple[Pass, float]]:
    """Each with its backwardness."""
    within_m = OFF_ROUTE_M if pattern.shape else OFF_CHORD_M
    passes, before, straight_m = pattern.line.passes(point, within_m), [], 0.0
    if passes and came_from is not None:
        before, straight_m = pattern.line.passes(came_from, within_m), abs(point - came_from)
    return [(place, backwardness(place, before, straight_m, fix.bearing)) for place in passes]


def _cost(match: Match, place: Pass, fix: Fix, last: Match | None) -> float:
    cost = place.miss_m / MISS_M * (1 if match.pattern.shape else OFF_ROUTE_M / OFF_CHORD_M)
    if (lateness_s := match.lateness_s) is not None:
        cost += max(lateness_s / LATE_S, -lateness_s / EARLY_S)
        cost += match.run.apart_s(fix.time_s) / (2 * LATE_S) * (match.at_start and not lateness_s)
    if told := _told_stops(match.run, fix):
        cost += min(WRONG_WAY_COST, min(_stops_apart(match, at) for at in told) * STOP_COST)
    if last and not last.at_end:
        carries_on = match.follows(last) and (match.run == last.run or not last.sure)
        cost += BROKEN_COST * (not carries_on) / (2 if last.at_start else 1)
    return cost + FINISHED_COST * (match.at_end and (last is None or last.at_end or last.at_start))


def _told_stops(run: Run, fix: Fix) -> Sequence[int]:
    """The calls that the feed may mean by the bus's current stop."""
    if calls := run.trip.calls(fix.stop_sequence, fix.stop_id):
        return calls
    return () if fix.stop_sequence is None else [int(run.trip.stop_times[:, 0].searchsorted(fix.stop_sequence))]


def _stops_apart(match: Match, at: int) -> int:
    """A bus that is just beyond a stop may still be at it."""
    return min(abs(at - match.pattern.next_stop(match.at_m - back_m)) for back_m in (0, WAITING_M))
