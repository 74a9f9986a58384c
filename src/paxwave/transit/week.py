"""A route's trips in a usual week, as its headways and running times by time of day."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from paxwave.corridor.day_parts import BusService
from paxwave.corridor.hours import DAYS, HOUR_S, Day, hours_text
from paxwave.transit.calendar import Calendar

SHORTEST_HEADWAY_S = 10
SEARCH_DAYS = 17
"""Five of each day of the week, so that two holidays are outvoted."""
WEEK_HOURS = 7 * 24
STRAY_BUSES = 0.75
"""Hours share a headway if, at the end of each, it has sent as many buses as the timetable to within this."""
RUN_TIME_RATIO = 1.2
"""And if their running times differ by no more than this."""

Hour = list[float | None]
"""The running time of each bus that enters in an hour."""


class Entry(NamedTuple):
    week_s: float
    """From the start of Monday. Sunday's service after midnight lies beyond the week's end."""
    run_time_s: float | None


def usual_days(calendar: Calendar, services: Collection[str], day: date) -> list[date]:
    """For each day of the week, the date near `day` that has the services that such days most often have."""
    first, last = calendar.span()
    steps = range(max(-SEARCH_DAYS, (first - day).days), min(SEARCH_DAYS, (last - day).days) + 1)
    near = [day + timedelta(step) for step in sorted(steps, key=abs)]
    running = {each: frozenset(name for name in services if calendar.runs(name, each)) for each in near}
    found = []
    for weekday in range(7):
        if dates := [each for each in near if each.weekday() == weekday]:
            votes = Counter(running[each] for each in dates)
            found.append(max(dates, key=lambda each: (votes[running[each]], bool(running[each]))))
    return found


def service_of(entries: Iterable[Entry]) -> tuple[BusService, ...]:
    """Each entry keeps its number of buses. Days that are alike share their entries."""
    week: list[Hour] = [[] for _ in range(WEEK_HOURS)]
    for week_s, run_time_s in entries:
        week[int(week_s // HOUR_S) % WEEK_HOURS].append(run_time_s)
    # A day is taken to start at the quietest hour of the night, so that its late buses stay with it.
    dawn = min((4, 3, 5, 2, 1, 0), key=lambda hour: sum(map(len, week[hour::24])))
    days: defaultdict[tuple[str, int, int | None], list[Day]] = defaultdict(list)
    for midnight in range(0, WEEK_HOURS, 24):
        hours = [week[(midnight + dawn + hour) % WEEK_HOURS] for hour in range(24)]
        for start, end in _periods(hours):
            buses = [time_s for hour in hours[start:end] for time_s in hour]
            headway_s = max(SHORTEST_HEADWAY_S, round((end - start) * HOUR_S / len(buses)))
            text = hours_text((dawn + start) * HOUR_S, (dawn + end) * HOUR_S)
            days[text, headway_s, _run_time_s(buses)].append(DAYS[(midnight + dawn + start) // 24 % 7])
    return tuple(
        BusService(days=tuple(sorted(on, key=DAYS.index)), hours=text, headway_s=headway_s, run_time_s=run_time_s)
        for (text, headway_s, run_time_s), on in days.items()
    )


def _periods(hours: Sequence[Hour]) -> Iterator[tuple[int, int]]:
    end = 0
    for start, hour in enumerate(hours):
        if hour and start >= end:
            end = max(last for last in range(start + 1, len(hours) + 1) if _is_even(hours[start:last]))
            yield start, end


def _is_even(hours: Sequence[Hour]) -> bool:
    """Only a service of less than a bus an hour may have an hour with none."""
    counts = list(map(len, hours))
    if not counts[-1] or (0 in counts and (max(counts) > 1 or (0, 0) in pairwise(counts))):
        return False
    mean, times_s = sum(counts) / len(counts), [time_s for hour in hours if (time_s := _run_time_s(hour))]
    steady = all(abs(sent - mean * passed) <= STRAY_BUSES for passed, sent in enumerate(accumulate(counts), 1))
    return steady and (not times_s or max(times_s) <= RUN_TIME_RATIO * min(times_s))


def _run_time_s(buses: Hour) -> int | None:
    known_s = [time_s for time_s in buses if time_s]
    return round(median(known_s)) or None if known_s else None
