"""When the parts of a phase's cycle began, as far as the log shows it."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple, Self

import numpy as np

from paxwave.arrays import Flags, Ints
from paxwave.hires.batch import DAY_MS, LATEST_MS
from paxwave.hires.events import Code

NEVER = LATEST_MS + 2 * DAY_MS
"""The time of what the log does not show."""
SAME_CHANGE_MS = 1000
"""Events closer together than this tell of one change, whatever their order."""


@dataclass(slots=True)
class Cycle:
    """A phase from the start of one green to the start of the next."""

    start_ms: int
    end_ms: int = NEVER
    """Of the green."""
    red_ms: int = NEVER
    cleared_ms: int = NEVER
    """The end of the red clearance."""
    seen_start: bool = True
    """It is false for the cycle that is under way when the log starts or resumes."""
    whole: bool = True
    """It is false if a logging pause broke the green, or if the cycle hides a green whose start is lost."""

    def clear(self, time_ms: int, code: int) -> None:
        """A phase with no red clearance logs no event 10, so event 9 stands in for it."""
        if code in (Code.YELLOW_END, Code.RED_CLEARANCE):
            if self.red_ms == NEVER or (code == Code.RED_CLEARANCE and time_ms - self.red_ms < SAME_CHANGE_MS):
                self.red_ms = time_ms
        elif code in (Code.RED_CLEARANCE_END, Code.PHASE_OFF):
            self.cleared_ms = min(self.cleared_ms, time_ms)


class Cycles(NamedTuple):
    """The fields of `Cycle` in columns, and when each cycle ends."""

    start_ms: Ints
    end_ms: Ints
    red_ms: Ints
    cleared_ms: Ints
    seen_start: Flags
    whole: Flags
    until_ms: Ints

    @property
    def timed(self) -> Flags:
        timed: Flags = self.seen_start & (self.end_ms != NEVER)
        return timed

    @classmethod
    def of(cls, cycles: Sequence[Cycle], since_ms: int, until_ms: int) -> Self:
        """They follow one another, and the log covers them from `since_ms` at the earliest."""
        start_ms, *times_ms, seen, whole = np.array(list(map(attrgetter(*cls._fields[:-1]), cycles)), np.int64).T
        start_ms = np.maximum(start_ms, since_ms)
        return cls._make([start_ms, *times_ms, seen > 0, whole > 0, np.r_[start_ms[1:], until_ms]])

    def holding(self, times_ms: Ints) -> Ints:
        """The row of the cycle that each time is in."""
        return self.start_ms.searchsorted(times_ms, "right") - 1
