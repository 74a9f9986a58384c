"""One phase's greens, timed from whichever of its events the log has.

A green starts at event 1, or at event 0 if that is all there is. It ends at event 7 or 8, whichever comes first.
It is invalid if the log shows that it happened but lacks its start or its end. The whole cycle is then set aside,
for keeping the red and dropping only the green would lower the share of arrivals on green.
"""

from bisect import bisect_left
from collections.abc import Collection
from enum import IntEnum

import numpy as np

from paxwave.arrays import Ints
from paxwave.hires.batch import DAY_MS, EARLIEST_MS
from paxwave.hires.cycle_times import NEVER, SAME_CHANGE_MS, Cycle
from paxwave.hires.events import Code

STARTS = (Code.PHASE_ON, Code.GREEN)
ENDS = (Code.GREEN_END, Code.YELLOW)
CLEARANCE = (Code.YELLOW_END, Code.RED_CLEARANCE, Code.RED_CLEARANCE_END, Code.PHASE_OFF)
CODES = (*STARTS, *ENDS, *CLEARANCE, Code.WALK)
BRIDGED_MS = 10_000
"""No phase ends and comes back within a pause this short."""


class Shown(IntEnum):
    UNKNOWN = 0
    """The log has not yet said."""
    GREEN = 1
    NOT_GREEN = 2
    INVALID = 3


class Greens:
    """Takes a phase's events in order, within one unbroken stretch of the log."""

    def __init__(self) -> None:
        self.timed: list[tuple[int, int]] = []
        """Each valid green's start and length in milliseconds."""
        self.invalid_ms: list[int] = []
        """When each invalid green's cycle starts."""
        self.cycles = [Cycle(EARLIEST_MS - DAY_MS, seen_start=False)]
        """The last is not yet over."""
        self._since_ms, self._shown = [EARLIEST_MS - DAY_MS], [Shown.UNKNOWN]
        self._green, self._start_known = False, True
        self._phase_on_ms: int | None = None
        self._last_code, self._last_ms = 0, 0

    @property
    def settled_ms(self) -> int:
        """Later events may yet change what is held to have been shown from this time on."""
        return self._since_ms[-1]

    def shown_at(self, times_ms: Ints) -> Ints:
        return np.array(self._shown, np.int64)[np.searchsorted(self._since_ms, times_ms, "right") - 1]

    def forget_settled(self) -> None:
        """The last settled interval is kept, since a termination is looked up just before its own time."""
        kept = max(0, bisect_left(self._since_ms, self.settled_ms) - 1)
        del self._since_ms[:kept], self._shown[:kept], self.timed[:], self.invalid_ms[:], self.cycles[:-1]

    def take(self, time_ms: int, codes: Collection[int]) -> None:
        """The phase's events of one instant. A log does not keep their order, so the state before decides it."""
        ends = [code for code in ENDS if code in codes]
        clearance = [code for code in CLEARANCE if code in codes]
        starts = Code.GREEN in codes or Code.PHASE_ON in codes
        ends_first = self._green or not starts
        for code in (ends if ends_first else []) + clearance:
            self._clear(time_ms, code)
        if Code.GREEN in codes:
            self._start(time_ms)
        elif starts:
            self._phase_on(time_ms, with_walk=Code.WALK in codes)
        for code in [] if ends_first else ends:
            self._clear(time_ms, code)

    def resume(self, time_ms: int, pause_ms: int, codes: Collection[int]) -> None:
        """Logging had paused, and `codes` are what the snapshot after the pause has for this phase."""
        green = Code.GREEN in codes
        if self._green and green:
            self._start_known &= pause_ms <= BRIDGED_MS
            self.cycles[-1].whole &= self._start_known
            return
        if self._green:
            self._set_aside()
            self.cycles[-1].whole = False
        if green:
            self.cycles.append(Cycle(time_ms, seen_start=False, whole=False))
        if green or self._shown[-1] != Shown.NOT_GREEN:
            self._show(time_ms, Shown.INVALID if green else Shown.NOT_GREEN)
        self._green, self._start_known, self._phase_on_ms = green, False, None
        self._last_code, self._last_ms = max({*codes} & {*ENDS, *CLEARANCE}, default=Code.GREEN_END), time_ms

    def _start(self, time_ms: int) -> None:
        if self._green and time_ms - self._since_ms[-1] < SAME_CHANGE_MS:
            return
        if self._green:
            self._set_aside()
        elif self._shown[-1] == Shown.UNKNOWN:
            self._shown[-1] = Shown.NOT_GREEN
        self._show(time_ms, Shown.GREEN)
        self.cycles.append(Cycle(time_ms))
        self._green, self._start_known, self._phase_on_ms = True, True, None

    def _phase_on(self, time_ms: int, with_walk: bool) -> None:
        """A walk may lead the green by some seconds, so a phase that comes on with one does not time its green."""
        if self._green and time_ms - self._since_ms[-1] >= SAME_CHANGE_MS:
            self._set_aside()
            self._last_code = Code.PHASE_OFF
        self._phase_on_ms = None if with_walk or self._green else time_ms

    def _clear(self, time_ms: int, code: int) -> None:
        if code in ENDS and self._phase_on_ms is not None:
            self._start(self._phase_on_ms)
        if self._green and code in ENDS and self._start_known:
            self.timed.append((self._since_ms[-1], time_ms - self._since_ms[-1]))
            self.cycles[-1].end_ms = time_ms
            self._show(time_ms, Shown.NOT_GREEN)
        elif self._green:
            self._set_aside()
        elif self._shown[-1] == Shown.UNKNOWN:
            self.cycles[-1].end_ms = time_ms if code in ENDS else NEVER
            self._show(time_ms, Shown.NOT_GREEN)
        elif self._clears_again(time_ms, code):
            self._set_aside()
            self.cycles[-1].whole = False
            self._show(time_ms, Shown.NOT_GREEN)
        if self.cycles[-1].whole:
            self.cycles[-1].clear(time_ms, code)
        self._green, self._phase_on_ms, self._last_code, self._last_ms = False, None, code, time_ms

    def _clears_again(self, time_ms: int, code: int) -> bool:
        """Whether the event belongs to another clearance than the last, so that the start of a green is missing."""
        return code <= min(self._last_code, Code.RED_CLEARANCE) and time_ms - self._last_ms >= SAME_CHANGE_MS

    def _set_aside(self) -> None:
        self.invalid_ms.append(self._since_ms[-1])
        self._shown[-1], self._green = Shown.INVALID, False

    def _show(self, time_ms: int, shown: Shown) -> None:
        self._since_ms.append(time_ms)
        self._shown.append(shown)
