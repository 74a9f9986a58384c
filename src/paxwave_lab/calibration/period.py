"""Which times on the street the parts of a run stand for."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from paxwave.corridor.hours import DAY_S, DAYS, Day
from paxwave.counts.importer import USUAL_FIRST
from paxwave.counts.week import QUARTER_S, peak_hour
from paxwave.day.clock import clock_of, ordinary, week_second
from paxwave.day.words import NAMES
from paxwave_lab.calibration.series import Series, Window
from paxwave_lab.calibration.street import Street
from paxwave_lab.twin.scenario import Scenario

WARM_UP_S = 900
"""The twin starts with empty roads, so this much of a run is left out, or a quarter of a short one."""


class Period(NamedTuple):
    windows: list[Window]
    quarters: set[datetime]
    """On the street, with the warm-up."""
    words: str
    flags: str = ""
    """For a run with no time of day: what would make the twin run the hour that it is set beside."""


def period_of(scenario: Scenario, street: Street, drawn: bool) -> Period:
    """A run with no time of day is set beside the street's busiest hour, unless it is a scenario of a counted time."""
    begin_s, end_s, start = scenario.config.begin_s, scenario.config.end_s, scenario.corridor.twin.start
    warm_s = begin_s + min(WARM_UP_S, (end_s - begin_s) // 4)
    known = [each.vph for each in street.flows] or [each.green_s_an_hour for each in street.greens]
    if start:
        clock, shift_s = clock_of(scenario.corridor), week_second(start) % DAY_S - begin_s
        moments = {s: clock.moment(s + shift_s).replace(tzinfo=None) for s in _edges_s(begin_s, warm_s, end_s, shift_s)}
        return _timed(moments, warm_s)
    for day in () if drawn else USUAL_FIRST:
        period = _timed({s: ordinary(DAYS.index(day) * DAY_S + s) for s in _edges_s(begin_s, warm_s, end_s, 0)}, warm_s)
        if any(series.over(period.windows) for series in known):
            return period
    if not (peak := _peak(known)):
        return Period([Window(warm_s, end_s, ())], set(), "The run has no time of day.")
    day, quarters = peak
    hours = f"{quarters[0]:%H:%M}-{quarters[-1] + timedelta(seconds=QUARTER_S):%H:%M}"
    words = (
        f"The run has no time of day, so it is set beside the street's busiest hour, {NAMES[DAYS.index(day)]} {hours}."
    )
    return Period([Window(warm_s, end_s, quarters)], set(quarters), words, f"--day {day} --hours {hours}" * drawn)


def _edges_s(begin_s: int, warm_s: int, end_s: int, shift_s: int) -> list[int]:
    return sorted({begin_s, warm_s, end_s, *range(begin_s + -(begin_s + shift_s) % QUARTER_S, end_s, QUARTER_S)})


def _timed(moments: dict[int, datetime], warm_s: int) -> Period:
    """`moments` has the wall clock's time at each edge of a window."""
    quarters = {s: at.replace(minute=at.minute // 15 * 15, second=0) for s, at in moments.items()}
    windows = [Window(start_s, end_s, (quarters[start_s],)) for start_s, end_s in pairwise(moments)]
    first, last = moments[warm_s], moments[max(moments)]
    words = f"The figures are for {first:%A} from {first:%H:%M} to {last:%H:%M}, after the twin's roads had filled."
    return Period([each for each in windows if each.start_s >= warm_s], {w.quarters[0] for w in windows}, words)


def _peak(known: Sequence[Series]) -> tuple[Day, tuple[datetime, ...]] | None:
    """Where less than an hour was counted, all of it."""
    for day in USUAL_FIRST:
        totals = defaultdict[int, float](float)
        for quarter, figure in (item for series in known for item in series.week.get(day, {}).items()):
            totals[quarter] += figure
        if hour := peak_hour({day: totals}) or sorted(totals):
            return day, tuple(ordinary(DAYS.index(day) * DAY_S + quarter * QUARTER_S) for quarter in hour)
    return None
