"""The report's part on the period that was run: person-hours for a day and a year, and delay hour by hour."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from statistics import fmean
from typing import NamedTuple

from paxwave.corridor.hours import HOUR_S
from paxwave.corridor.model import Corridor
from paxwave.day.clock import ORDINARY_MONDAY, week_second
from paxwave.day.overview import given_share
from paxwave_lab.results.comparison import Change, may_show_gain, paired_change
from paxwave_lab.results.hours import DAYS_A_YEAR, DayKind, Totals, totals
from paxwave_lab.results.summary import Summary

Runs = Mapping[str, Sequence[Summary]]


class Figure(NamedTuple):
    value: float
    change: Change | None
    """From the baseline. None for the baseline itself, and for a gain that is withheld."""


class Total(NamedTuple):
    by_day: dict[DayKind, float]
    year: Figure
    saved_a_year: float | None


class DayView(NamedTuple):
    period: str | None
    """None for a run at no stated time."""
    days_a_year: dict[DayKind, int]
    totals: dict[str, Total]
    hours: list[tuple[str, float, dict[str, Figure]]]
    """Each hour's name, its persons, and their mean delay under each strategy."""
    assumed_share: float
    """The part of the traffic that follows the standard day."""


def day_view(corridor: Corridor, runs: Runs, baseline: str) -> DayView:
    def figure(name: str, values: Mapping[str, list[float]]) -> Figure:
        change = paired_change(values[name], values[baseline]) if name != baseline else None
        withheld = change and change.percent < 0 and not may_show_gain(runs[name], runs[baseline])
        return Figure(fmean(values[name]), None if withheld else change)

    first = runs[baseline][0]
    sums = {name: [_totals(run) for run in own] for name, own in runs.items()}
    years, kinds, found = {name: [s.year for s in own] for name, own in sums.items()}, sums[baseline][0].by_day, {}
    for name in runs:
        year = figure(name, years)
        by_day = {kind: fmean(each.by_day[kind] for each in sums[name]) for kind in kinds}
        found[name] = Total(by_day, year, fmean(years[baseline]) - year.value if year.change else None)
    hours = []
    for at, hour in enumerate(first.hours if len(first.hours) > 1 else ()):
        delays_s = {
            name: [HOUR_S * run.hours[at].person_hours / (run.hours[at].persons or 1) for run in own]
            for name, own in runs.items()
        }
        persons = fmean(run.hours[at].persons for run in runs[baseline])
        hours.append((f"{hour.start:%a %H:%M}", persons, {name: figure(name, delays_s) for name in runs}))
    times_s = [week_second(hour.start) + hour.length_s // 2 for hour in first.hours]
    assumed_share = 1 - given_share(corridor, times_s) if times_s and not corridor.sumo_config else 0.0
    return DayView(_period(first), {kind: DAYS_A_YEAR[kind] for kind in kinds}, found, hours, assumed_share)


def _totals(run: Summary) -> Totals:
    """A run at no stated time is taken for a part of a weekday."""
    return totals(run.hours) if run.hours else Totals({"weekday": run.person_hours.total})


def _period(run: Summary) -> str | None:
    if not run.hours:
        return None
    start, end = run.hours[0].start, run.hours[-1].start + timedelta(seconds=run.hours[-1].length_s)
    dated = start.isocalendar()[:2] != ORDINARY_MONDAY.isocalendar()[:2]
    day = f"{start:%A} {start.day} {start:%B %Y}" if dated else f"{start:%A}"
    return f"{day}, from {start:%H:%M} to {end:%H:%M}" + f" on {end:%A}" * (end.date() != start.date())
