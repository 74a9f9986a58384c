"""A figure from the street for each quarter hour, and the parts of a run that it is set beside."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from statistics import fmean
from typing import NamedTuple, Self

from paxwave.corridor.hours import DAYS, Day
from paxwave.counts.week import typical_week


class Window(NamedTuple):
    """At most a quarter hour of a run."""

    start_s: int
    end_s: int
    quarters: tuple[datetime, ...]
    """The starts of the quarter hours on the street that it stands for."""

    @property
    def length_s(self) -> int:
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Series:
    week: Mapping[Day, Mapping[int, float]]
    """By day, then by the quarter hour of the day."""
    dated: Mapping[datetime, float] = field(default_factory=dict)
    """A run of a date that was counted is set beside that date, and not beside the mean."""

    @classmethod
    def of(cls, *counts: Mapping[datetime, float]) -> Self:
        week = {day: profile[0] for day, profile in typical_week({0: own} for own in counts).items()}
        return cls(week, {start: figure for own in counts for start, figure in own.items()})

    def at(self, start: datetime) -> float | None:
        usual = self.week.get(DAYS[start.weekday()], {}).get(start.hour * 4 + start.minute // 15)
        return self.dated.get(start, usual)

    def over(self, windows: Iterable[Window]) -> dict[Window, float]:
        """Only the windows for which there is a figure."""
        figures = {window: [each for each in map(self.at, window.quarters) if each is not None] for window in windows}
        return {window: fmean(own) for window, own in figures.items() if own}


def mean_over(figures: Mapping[Window, float]) -> float:
    return fmean(figures.values(), [window.length_s for window in figures])


def hours_of(windows: Iterable[Window], runs: Sequence[object]) -> float:
    """How long these windows last in all the runs together."""
    return sum(window.length_s for window in windows) * len(runs) / 3600
