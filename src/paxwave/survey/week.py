"""Lay a log's times on the corridor's week."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.corridor.hours import DAY_S, DAYS, WEEK_S, Day, Hours, hours_text
from paxwave.hires.clock import local_ms, moment_at
from paxwave.survey.history import Spans

WEEKDAYS, SATURDAY, SUNDAY = DAYS[:5], DAYS[5:6], DAYS[6:]
FIRST_MONDAY_S = 4 * DAY_S
"""Unix time began on a Thursday."""


class WallClock:
    """With no zone, the log's times are already those of the wall clock."""

    def __init__(self, zone: ZoneInfo | None) -> None:
        self._zone = zone

    def week_s(self, times_s: Floats) -> Floats:
        local_s: Floats = local_ms(np.round(1000 * times_s).astype(np.int64), self._zone) / 1000
        return (local_s - FIRST_MONDAY_S) % WEEK_S

    def day_s(self, times_s: Floats) -> Floats:
        return self.week_s(times_s) % DAY_S

    def slots(self, steps: Spans, step_s: int) -> Ints:
        """Which of the week's steps each of these is."""
        return (self.week_s(steps.starts_s) // step_s).astype(np.int64)

    def moment(self, time_s: float) -> datetime:
        return moment_at(round(1000 * time_s), self._zone)


def steps_of(logged: Spans, step_s: int) -> Spans:
    """The equal steps of the clock that the log touches."""
    numbers = [np.arange(start_s // step_s, end_s // step_s + 1) for start_s, end_s in zip(*logged, strict=True)]
    starts_s = np.unique(np.concatenate([np.empty(0), *numbers])) * step_s
    return Spans(starts_s, starts_s + step_s)


def hours_of(slots: Collection[int], step_s: int) -> tuple[Hours, ...]:
    """These steps of the week, with the days that have the same hours put together."""
    days = defaultdict[tuple[int, int], list[Day]](list)
    for day, own in groupby(sorted(slots), lambda slot: slot * step_s // DAY_S):
        for first, last in _runs(own):
            days[first * step_s - day * DAY_S, (last + 1) * step_s - day * DAY_S].append(DAYS[day])
    return tuple(Hours(days=tuple(own), hours=hours_text(*span_s)) for span_s, own in days.items())


def slots_in(when: Iterable[Hours], step_s: int) -> set[int]:
    """The steps of the week that these hours touch."""
    spans_s = ((start_s, start_s + hours.length_s) for hours in when for start_s in hours.starts_s())
    return {n % (WEEK_S // step_s) for start_s, end_s in spans_s for n in range(start_s // step_s, -(-end_s // step_s))}


def hours_words(when: Iterable[Hours]) -> str:
    def days(own: tuple[Day, ...]) -> str:
        return "daily" if own == DAYS else "mon-fri" if own == WEEKDAYS else ",".join(own)

    return "; ".join(f"{days(hours.days)} {hours.hours}" for hours in when)


def _runs(numbers: Iterable[int]) -> Iterator[tuple[int, int]]:
    for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        members = [number for _, number in run]
        yield members[0], members[-1]
