"""From the dates that were counted to a typical week."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from statistics import fmean
from typing import TypeVar

from paxwave.corridor.day_parts import Volumes
from paxwave.corridor.hours import DAYS, Day, hours_text
from paxwave.corridor.signal import Turn
from paxwave.counts.matching import Quarters
from paxwave.counts.model import NO_DATE
from paxwave.day.volumes import Key

QUARTER_S, QUARTERS = 900, 96
BRIDGED_QUARTERS = 4
"""A gap of up to an hour stays inside its entry, so that traffic does not jump to the standard day and back."""
MIDWEEK = ("tue", "wed", "thu")

Name = TypeVar("Name")
Profile = dict[Key, dict[int, float]]
"""By movement, then by the quarter hour of the day: vehicles an hour."""


def typical_week(counts: Iterable[Mapping[Name, Mapping[datetime, float]]]) -> dict[Day, dict[Name, dict[int, float]]]:
    """Means over the dates. Tuesday to Thursday are one kind of day, which stands for any weekday not counted."""
    seen = defaultdict[tuple[Name, int], defaultdict[Day, list[float]]](lambda: defaultdict(list))
    for quarters in counts:
        for key, own in quarters.items():
            for start, vph in own.items():
                day = DAYS[start.weekday()]
                seen[key, start.hour * 4 + start.minute // 15]["tue" if day in MIDWEEK else day].append(vph)
    week: dict[Day, dict[Name, dict[int, float]]] = {}
    for (key, quarter), by_day in seen.items():
        weekday = by_day["tue"] or by_day["mon"] + by_day["fri"]
        for day in DAYS:
            if figures := by_day[day] or (weekday if day in DAYS[:5] else ()):
                week.setdefault(day, {}).setdefault(key, {})[quarter] = round(fmean(figures), 1)
    return {day: week[day] for day in DAYS if day in week}


def entries_of(week: dict[Day, Profile], source: str) -> Iterator[Volumes]:
    """One for each unbroken part of each kind of day."""
    for profile in (profile for at, profile in enumerate(week.values()) if profile not in list(week.values())[:at]):
        days = tuple(day for day in week if week[day] == profile)
        for run in _runs(sorted({quarter for own in profile.values() for quarter in own})):
            vph: dict[str, dict[Turn, tuple[float | None, ...]]] = {}
            for (approach_id, turn), own in profile.items():
                if any(quarter in own for quarter in run):
                    vph.setdefault(approach_id, {})[turn] = by_hour([own.get(quarter) for quarter in run])
            yield Volumes(
                days=days, hours=hours_text(run.start * QUARTER_S, run.stop * QUARTER_S), source=source, vph=vph
            )


def by_hour(series: Sequence[float | None]) -> tuple[float | None, ...]:
    """One figure for each hour, where that loses nothing."""
    hours = tuple(series[::4])
    return hours if list(series) == [figure for figure in hours for _ in range(4)] else tuple(series)


def _runs(quarters: Sequence[int]) -> list[range]:
    runs: list[range] = []
    for quarter in quarters:
        start = runs.pop().start if runs and quarter - runs[-1].stop <= BRIDGED_QUARTERS else quarter
        runs.append(range(start, quarter + 1))
    return runs


def peak_hour(profile: Mapping[Name, Mapping[int, float]]) -> range | None:
    """The busiest four quarters in a row that were all counted."""
    totals = [sum(own.get(quarter, 0) for own in profile.values()) for quarter in range(QUARTERS)]
    counted = {quarter for own in profile.values() for quarter in own}
    hours = (range(start, start + 4) for start in range(QUARTERS - 3))
    return max(filter(counted.issuperset, hours), key=lambda hour: sum(totals[hour.start : hour.stop]), default=None)


def standing_in(counts: Iterable[Quarters]) -> str | None:
    """Says which weekdays have the counts of others."""
    dates = {start.date() for quarters in counts for own in quarters.values() for start in own}
    counted = {day.weekday() for day in dates if day.weekday() < 5}
    if any(day.year == NO_DATE.year for day in dates):
        return "Counts with no date are taken to be of a weekday. If they are not, give --date."
    if not counted or len(counted) == 5:
        return None
    midweek = counted & {1, 2, 3}
    return f"The counts of {_names(midweek or counted)} stand for {_names(set(range(5)) - counted)} too."


def _names(weekdays: set[int]) -> str:
    names = [f"{date.fromisocalendar(2024, 1, weekday + 1):%A}" for weekday in sorted(weekdays)]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
