"""A GTFS schedule: trips, and the patterns of stops that they follow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.transit.calendar import Calendar
from paxwave.transit.geometry import Line, Plane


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

    def next_stop(self, at_m: float) -> int:
        """The first that is beyond the place, or else the last."""
        return min(int(self.stops_m.searchsorted(at_m, "right")), len(self.stops) - 1)


class Frequency(NamedTuple):
    start_s: int
    end_s: int
    headway_s: int
    exact: bool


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

    @property
    def start_s(self) -> float:
        return float(self.stop_times[0, 2])

    @property
    def duration_s(self) -> float:
        return float(self.stop_times[-1, 1]) - self.start_s

    def elapsed_s(self, at_m: float) -> float:
        """The timetable's time from the trip's start to a place."""
        return float(np.interp(at_m, self.pattern.stops_m.repeat(2), self.times_s.ravel())) - self.start_s

    def departures_s(self) -> list[float]:
        """In one service day."""
        starts_s = [float(at_s) for each in self.frequencies for at_s in range(*each[:3])]
        return starts_s if self.frequencies else [self.start_s]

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


class Schedule:
    def __init__(self, plane: Plane, calendar: Calendar, trips: Sequence[Trip], route_names: dict[str, str]) -> None:
        self.plane, self.calendar, self.route_names = plane, calendar, route_names
        self.notes: list[str] = []
        """What was left out of the feed, and why."""
        self.unread: set[tuple[str, str]] = set()
        """Each "trip", "block" and "route" of the feed that was not asked for, with its id or short name."""
        self.trips = {trip.id: trip for trip in trips}
        self.of_route: defaultdict[str, list[Trip]] = defaultdict(list)
        self.of_block: defaultdict[str, list[Trip]] = defaultdict(list)
        for trip in trips:
            self.of_route[trip.pattern.route_id].append(trip)
            self.of_block[trip.block_id].append(trip)

    def run_of(self, trip: Trip, time_s: float, start_clock_s: int | None = None) -> Run:
        """The run nearest in time. A feed's start_date is not used: after midnight many are a day out."""
        if trip.by_headway:
            return Run(trip, self.calendar.days_near(time_s)[2], None)
        days = self.calendar.days_near(time_s)
        if not trip.frequencies or start_clock_s is not None:
            clock_s = start_clock_s if trip.frequencies and start_clock_s is not None else trip.start_s
            runs = [Run(trip, day, self.calendar.zero_s(day) + clock_s) for day in days]
        else:
            runs = [Run(trip, day, self.calendar.zero_s(day) + at_s) for day in days for at_s in trip.departures_s()]
        return min(runs, key=lambda run: run.apart_s(time_s))

    def runs_near(self, trips: Sequence[Trip], time_s: float, within_s: float) -> Iterator[Run]:
        """Those that the calendar has, and that are due on the road within so long of the time."""
        for day in self.calendar.days_near(time_s):
            clock_s = time_s - self.calendar.zero_s(day)
            for trip in trips:
                starts_s = [s for s in trip.departures_s() if s - within_s <= clock_s <= s + trip.duration_s + within_s]
                if starts_s and self.calendar.runs(trip.service_id, day):
                    zero_s = time_s - clock_s
                    yield from (
                        [Run(trip, day, None)] if trip.by_headway else (Run(trip, day, zero_s + s) for s in starts_s)
                    )
