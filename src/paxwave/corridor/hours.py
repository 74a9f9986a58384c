"""Parts of the week, on the corridor's own wall clock."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Literal, get_args

from pydantic import Field, field_validator

from paxwave.corridor.base import Part

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)
HOUR_S, DAY_S, WEEK_S = 3600, 86400, 7 * 86400
ALL_DAY = "00:00-24:00"


class Hours(Part):
    """The same part of some days of the week."""

    days: Annotated[tuple[Day, ...], Field(min_length=1)] = DAYS
    hours: str = ALL_DAY
    """Such as 06:30-09:00. If the end comes before the start, it is on the next day."""

    @field_validator("hours")
    @classmethod
    def _readable(cls, text: str) -> str:
        _span_s(text)
        return text

    @property
    def length_s(self) -> int:
        return _span_s(self.hours)[1]

    def starts_s(self) -> Iterator[int]:
        """Each time that these hours begin, in seconds from the start of Monday."""
        return (DAYS.index(day) * DAY_S + _span_s(self.hours)[0] for day in self.days)

    def into_s(self, week_s: int) -> int | None:
        """How far into these hours a second of the week is. None if it is outside them."""
        since_s = min((week_s - start_s) % WEEK_S for start_s in self.starts_s())
        return since_s if since_s < self.length_s else None

    def holds(self, week_s: int) -> bool:
        return self.into_s(week_s) is not None

    def edges_s(self, steps: int = 1) -> set[int]:
        """The seconds of the week at which these hours begin or end, or pass to the next of their equal steps."""
        offsets_s = [-(-step * self.length_s // steps) for step in range(steps + 1)]
        return {(start_s + offset_s) % WEEK_S for start_s in self.starts_s() for offset_s in offsets_s}


def hours_text(start_s: int, end_s: int) -> str:
    """The `hours` between two times of day, each in seconds from midnight."""
    start_s, end_s = start_s % DAY_S, end_s % DAY_S or DAY_S
    return "-".join(f"{time_s // HOUR_S:02}:{time_s % HOUR_S // 60:02}" for time_s in (start_s, end_s))


@cache
def _span_s(text: str) -> tuple[int, int]:
    """The start, from midnight, and the length."""
    if found := re.fullmatch(r"(\d\d?):([0-5]\d) *- *(\d\d?):([0-5]\d)", text.strip()):
        start_s, end_s = (int(found[n]) * HOUR_S + int(found[n + 1]) * 60 for n in (1, 3))
        if start_s < DAY_S >= end_s:
            return start_s, (end_s - start_s) % DAY_S or DAY_S
    raise ValueError(f"{text!r} is not a part of the day; write it as 16:00-18:30")
