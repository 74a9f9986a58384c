"""The trips of a GTFS schedule, and the patterns of stops that they follow."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.files.ids import Ids
from paxwave.transit.geometry import Line

SAME_STOP_M = 25
LONG_WAIT_S = 60


class Stop(NamedTuple):
    id: str
    name: str
    point: complex


@dataclass(eq=False)
class Pattern:
    """With no shape, the line runs straight from stop to stop."""

    route_id: str
    stops: Sequence[Stop]
    shape: Sequence[complex]

    @cached_property
    def line(self) -> Line:
        return Line(self.shape or [stop.point for stop in self.stops])

    @cached_property
    def stops_m(self) -> Floats:
        return self.line.in_order([stop.point for stop in self.stops])

    def calls_at(self, stop_id: str) -> Sequence[int]:
        """The index of each call at a stop. A loop may have several."""
        ids, calls = self._calls
        return calls.get(ids.find(stop_id) or "", ()) if stop_id else ()

    @cached_property
    def _calls(self) -> tuple[Ids, dict[str, list[int]]]:
        calls: dict[str, list[int]] = {}
        for at, stop in enumerate(self.stops):
            calls.setdefault(stop.id, []).append(at)
        return Ids(calls), calls

    def next_stop(self, at_m: float) -> int:
        """The first that is beyond the place, or else the last."""
        return min(int(self.stops_m.searchsorted(at_m, "right")), len(self.stops) - 1)


class Frequency(NamedTuple):
    start_s: int
    end_s: int
    headway_s: int
    exact: bool


class Wait(NamedTuple):
    """A stop, or several in one place, that a trip leaves later than it reaches. Times are from the trip's start."""

    stop: int
    """The index of the one that the trip leaves from."""
    at_m: float
    arrives_s: float
    leaves_s: float

    @property
    def is_long(self) -> bool:
        """More than the time that riders take to board."""
        return self.leaves_s - self.arrives_s >= LONG_WAIT_S


@dataclass(eq=False)
class Trip:
    id: str
    pattern: Pattern
    service_id: str
    block_id: str
    direction_id: str
    stop_times: Floats
    """A row for each stop: its sequence number, arrival and departure. Blank times are not a number."""
    frequencies: list[Frequency] = field(default_factory=list)

    @cached_property
    def times_s(self) -> Floats:
        """Each stop's arrival and departure, with blanks filled in by distance."""
        times_s, stops_m = self.stop_times[:, 1:].copy(), self.pattern.stops_m
        timed = np.flatnonzero(~np.isnan(times_s[:, 0]))
        for at in np.flatnonzero(np.isnan(times_s[:, 0])):
            before, after = timed[timed < at][-1], timed[timed > at][0]
            times_s[at] = np.interp(stops_m[at], stops_m[[before, after]], (times_s[before, 1], times_s[after, 0]))
        return np.maximum.accumulate(times_s.ravel()).reshape(-1, 2)

    @cached_property
    def waits(self) -> list[Wait]:
        """Between the first stop and the last."""
        stops_m, times_s = self.pattern.stops_m, self.times_s - self.start_s
        apart_m = np.maximum(np.diff(stops_m), np.abs(np.diff([stop.point for stop in self.pattern.stops])))
        firsts = (np.flatnonzero(apart_m > SAME_STOP_M) + 1).tolist()
        each = (Wait(b - 1, *map(float, (stops_m[a], times_s[a, 0], times_s[b - 1, 1]))) for a, b in pairwise(firsts))
        return [wait for wait in each if wait.leaves_s > wait.arrives_s]

    @property
    def start_s(self) -> float:
        return float(self.stop_times[0, 2])

    @property
    def duration_s(self) -> float:
        return float(self.stop_times[-1, 1]) - self.start_s

    def calls(self, stop_sequence: int | None, stop_id: str) -> Sequence[int]:
        """The indices that a feed may mean. Some number the stops their own way, so an id overrules a number."""
        by_id, at = self.pattern.calls_at(stop_id), self._indices.get(-1 if stop_sequence is None else stop_sequence)
        return [at] if at is not None and (at in by_id or not by_id) else by_id

    @cached_property
    def _indices(self) -> dict[int, int]:
        return {int(sequence): at for at, sequence in enumerate(self.stop_times[:, 0])}

    def elapsed_s(self, at_m: float) -> float:
        """The timetable's time from the trip's start to a place."""
        return float(np.interp(at_m, self.pattern.stops_m.repeat(2), self.times_s.ravel())) - self.start_s

    def departures_s(self) -> list[float]:
        """In one service day."""
        starts_s = [float(at_s) for each in self.frequencies for at_s in range(*each[:3])]
        return starts_s if self.frequencies else [self.start_s]

    def departures_near_s(self, clock_s: float, within_s: float) -> list[float]:
        """Those of the runs that are due on the road within so long of a time of the service day."""
        first_s, last_s = clock_s - self.duration_s - within_s, clock_s + within_s
        return [start_s for start_s in self.departures_s() if first_s <= start_s <= last_s]

    @property
    def by_headway(self) -> bool:
        return any(not frequency.exact for frequency in self.frequencies)


class Run(NamedTuple):
    """A trip on one day."""

    trip: Trip
    day: date
    start_s: float | None
    """In Unix time. None for headway service, which has no timetable to be late for."""

    def due_s(self, at_m: float) -> float | None:
        return None if self.start_s is None else self.start_s + self.trip.elapsed_s(at_m)

    def apart_s(self, time_s: float) -> float:
        """How long before its start or after its end a time is."""
        start_s = time_s if self.start_s is None else self.start_s
        return max(0.0, start_s - time_s, time_s - start_s - self.trip.duration_s)
