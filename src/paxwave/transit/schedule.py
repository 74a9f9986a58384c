"""A GTFS schedule: its trips by route and by block, and their runs near a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from paxwave.transit.calendar import DAY_S, Calendar
from paxwave.transit.geometry import Plane
from paxwave.transit.modes import BUS
from paxwave.transit.names import Names
from paxwave.transit.trips import Frequency, Pattern, Run, Stop, Trip

__all__ = ["Frequency", "Pattern", "Run", "Schedule", "Stop", "Trip"]

NIGHT_S = 4 * 3600
"""Until this time of night, a feed may count a trip to the day before."""


class Schedule:
    def __init__(
        self, plane: Plane, calendar: Calendar, trips: Sequence[Trip], names: Names, route_types: dict[str, int]
    ) -> None:
        self.plane, self.calendar, self.names, self.route_names = plane, calendar, names, names.route_names
        self._route_types = route_types
        self.notes: list[str] = []
        """What was left out of the feed, and why."""
        self.unread: set[tuple[str, str]] = set()
        """What only the routes that were not asked for have: ("trip", id), ("block", id) and ("route", id or name)."""
        self.trips = {trip.id: trip for trip in trips}
        self.of_route: defaultdict[str, list[Trip]] = defaultdict(list)
        self.of_block: defaultdict[str, list[Trip]] = defaultdict(list)
        for trip in trips:
            self.of_route[trip.pattern.route_id].append(trip)
            self.of_block[trip.block_id].append(trip)

    def route_type(self, route_id: str) -> int:
        """A route that states none is taken for a bus route."""
        return self._route_types.get(route_id, BUS)

    def run_of(self, trip: Trip, time_s: float, start_clock_s: int | None = None) -> Run:
        """The run nearest in time, whether or not the calendar has it. A start names one of a trip's frequencies."""
        named = [start_clock_s] if trip.frequencies and not trip.by_headway and start_clock_s is not None else None
        run = self.run_from(trip, time_s, named or trip.departures_s() or [trip.start_s])
        return run._replace(start_s=None) if trip.by_headway else run

    def run_from(self, trip: Trip, time_s: float, starts_s: Sequence[float]) -> Run:
        """The nearest in time of those that would start at these times of a service day."""
        zeros_s = {day: self.calendar.zero_s(day) for day in self.calendar.days_near(time_s)}
        runs = (Run(trip, day, zero_s + at_s) for day, zero_s in zeros_s.items() for at_s in starts_s)
        return min(runs, key=lambda run: run.apart_s(time_s))

    def starts_at(self, run: Run, clock_s: int) -> bool:
        """Some feeds write 24:10 as 00:10."""
        return run.start_s is not None and round(run.start_s - self.calendar.zero_s(run.day) - clock_s) % DAY_S == 0

    def may_be_dated(self, run: Run | None, day: date, time_s: float) -> bool:
        """Whether a feed can mean this run by that date. Just after midnight, many are a day out either way."""
        start_s = run.start_s if run and run.start_s is not None else time_s
        own_day = run.day if run else self.calendar.day_of(time_s)
        at_night = start_s - self.calendar.zero_s(own_day) < NIGHT_S
        return day in (own_day, self.calendar.day_of(max(start_s, time_s)), own_day - timedelta(int(at_night)))

    def runs_near(self, trips: Sequence[Trip], time_s: float, within_s: float) -> Iterator[Run]:
        """Those that the calendar has, and that are due on the road within so long of the time."""
        for day in self.calendar.days_near(time_s):
            zero_s = self.calendar.zero_s(day)
            for trip in trips:
                starts_s = trip.departures_near_s(time_s - zero_s, within_s)
                if starts_s and self.calendar.runs(trip.service_id, day):
                    yield from (
                        [Run(trip, day, None)] if trip.by_headway else (Run(trip, day, zero_s + s) for s in starts_s)
                    )
