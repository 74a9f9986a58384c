"""Delay hour by hour, and what it adds up to in a day and in a year."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from statistics import fmean
from typing import Literal, NamedTuple

from pydantic import BaseModel

from paxwave.corridor.hours import HOUR_S
from paxwave.day.clock import Clock
from paxwave_lab.results.trips import Trip

DayKind = Literal["weekday", "Saturday", "Sunday"]
DAYS_A_YEAR: dict[DayKind, int] = {"weekday": 250, "Saturday": 52, "Sunday": 63}
"""Eleven public holidays count as Sundays."""


class HourDelay(BaseModel):
    """Of the trips that were due to start in one hour of the clock, or in the part of it that was run."""

    start: datetime
    length_s: int
    persons: float = 0.0
    person_hours: float = 0.0
    bus_person_hours: float = 0.0

    @property
    def kind(self) -> DayKind:
        return "weekday" if self.start.weekday() < 5 else "Saturday" if self.start.weekday() == 5 else "Sunday"


class Totals(NamedTuple):
    """Person-hours of delay, in the hours that were run and no others."""

    by_day: dict[DayKind, float]

    @property
    def year(self) -> float:
        return sum(DAYS_A_YEAR[kind] * person_hours for kind, person_hours in self.by_day.items())


def delay_by_hour(trips: Iterable[Trip], clock: Clock, begin_s: int, end_s: int) -> list[HourDelay]:
    into_s = clock.week_s(begin_s) % HOUR_S
    hours = [
        HourDelay(start=clock.moment(max(begin_s, at_s)), length_s=min(end_s, at_s + HOUR_S) - max(begin_s, at_s))
        for at_s in range(begin_s - into_s, end_s, HOUR_S)
    ]
    for trip in trips:
        entered = trip.due_s + trip.entry_wait_s >= 0
        due_s = trip.due_s if entered else end_s - trip.entry_wait_s
        hour = hours[min(len(hours) - 1, max(0, int(due_s - begin_s + into_s) // HOUR_S))]
        hour.persons += trip.persons
        hour.person_hours += trip.persons * trip.delay_s / HOUR_S
        hour.bus_person_hours += trip.persons * trip.delay_s / HOUR_S * trip.is_bus
    return hours


def totals(hours: Sequence[HourDelay]) -> Totals:
    """An hour that was run on several days of one kind counts as their mean."""
    found: defaultdict[tuple[DayKind, int], defaultdict[int, float]] = defaultdict(lambda: defaultdict(float))
    for hour in hours:
        found[hour.kind, hour.start.hour][hour.start.toordinal()] += hour.person_hours
    by_day: defaultdict[DayKind, float] = defaultdict(float)
    for (kind, _), by_date in found.items():
        by_day[kind] += fmean(by_date.values())
    return Totals(dict(by_day))
