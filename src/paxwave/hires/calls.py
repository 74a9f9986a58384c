"""Calls and how long they lasted: pedestrians' waits, transit priority and pre-emption."""

from typing import NamedTuple

import numpy as np

from paxwave.hires.batch import EARLIEST_MS, LATEST_MS
from paxwave.hires.events import Code
from paxwave.hires.records import PedestrianRecords, Recorder
from paxwave.hires.tally import Tally
from paxwave.hires.timeline import NO_PAUSE, Events

PRIORITY = {
    "check_ins": Code.PRIORITY_CHECK_IN,
    "early_greens": Code.PRIORITY_EARLY_GREEN,
    "extensions": Code.PRIORITY_EXTENSION,
    "check_outs": Code.PRIORITY_CHECK_OUT,
}
PREEMPTION = {"calls": Code.PREEMPT_CALL, "entries": Code.PREEMPT_ENTRY}
PRESS = Code.PEDESTRIAN_DETECTOR_ON
STARTED_BY = {
    Code.WALK: PRESS,
    Code.PRIORITY_CHECK_OUT: Code.PRIORITY_CHECK_IN,
    Code.PREEMPT_CALL_OFF: Code.PREEMPT_CALL,
}
TIMED = {PRESS: "pedestrian", Code.PRIORITY_CHECK_IN: "priority", Code.PREEMPT_CALL: "preemption"}
"""The name in the tally of each kind of call, by the event that starts it."""
CODES = (*STARTED_BY, *TIMED, Code.PEDESTRIAN_CLEARANCE, Code.CLOCK_UPDATE, Code.LOGGING_RESUMED)
CLOCK_DOUBT_MS = 5000
"""The log does not say how far a clock was moved, so nothing is timed this near to the change."""


class Call(NamedTuple):
    code: int
    number: int
    start_ms: int
    end_ms: int


class Calls:
    """A call is not timed across a gap, a Siemens logging pause or a setting of the controller's clock."""

    def __init__(self, tally: Tally, recorder: Recorder | None) -> None:
        self._tally, self._recorder = tally, recorder
        self._stretch_ms, self._trusted_ms = EARLIEST_MS - 1, EARLIEST_MS
        self._open: dict[tuple[int, int], int] = {}
        """When each call began, by its code and its phase or number."""
        self._walking: set[int] = set()
        self._ended: list[Call] = []

    def add(self, events: Events) -> None:
        counted = events.of(*PRIORITY.values(), *PREEMPTION.values())
        counted = counted.where(counted.pauses_ms == NO_PAUSE)
        for name, code in (PRIORITY | PREEMPTION).items():
            rows = counted.codes == code
            self._tally.add(name, counted.times_ms[rows], counted.parameters[rows])
        for time_ms, code, number, stretch_ms, pause_ms in zip(*(c.tolist() for c in events.of(*CODES)), strict=True):
            if stretch_ms != self._stretch_ms:
                self._stretch_ms, self._open, self._walking = stretch_ms, {}, set()
            if pause_ms != NO_PAUSE:
                self._trusted_ms = max(self._trusted_ms, time_ms + 1)
            self._take(time_ms, code, number)
        self._count(int(events.times_ms[-1]) - CLOCK_DOUBT_MS)

    def finish(self) -> None:
        self._count(LATEST_MS + CLOCK_DOUBT_MS)

    def _take(self, time_ms: int, code: int, number: int) -> None:
        if code == Code.CLOCK_UPDATE:
            self._trusted_ms = time_ms + CLOCK_DOUBT_MS
            while self._ended and self._ended[-1].end_ms > time_ms - CLOCK_DOUBT_MS:
                self._ended.pop()
        elif code == PRESS:
            if number not in self._walking:
                self._open.setdefault((code, number), time_ms)
        elif code == Code.PEDESTRIAN_CLEARANCE:
            self._walking.discard(number)
            self._open.pop((PRESS, number), None)
        elif code in TIMED:
            self._open[code, number] = time_ms
        elif first := STARTED_BY.get(Code(code)):
            if code == Code.WALK:
                self._walking.add(number)
            if (start_ms := self._open.pop((first, number), EARLIEST_MS - 1)) >= self._trusted_ms:
                self._ended.append(Call(first, number, start_ms, time_ms))

    def _count(self, settled_ms: int) -> None:
        """A pedestrian's wait counts when the walk starts, and any other call when it begins."""
        settled = [call for call in self._ended if call.end_ms <= settled_ms]
        del self._ended[: len(settled)]
        calls = np.array(settled, np.int64).reshape(-1, len(Call._fields))
        for code, name in TIMED.items():
            _, numbers, starts_ms, ends_ms = calls[calls[:, 0] == code].T
            times_ms = ends_ms if code == PRESS else starts_ms
            self._tally.add(f"{name}_timed", times_ms, numbers)
            self._tally.add(f"{name}_ms", times_ms, numbers, ends_ms - starts_ms)
            if code == PRESS and self._recorder:
                self._recorder.add(PedestrianRecords(ends_ms, numbers, (ends_ms - starts_ms) / 1000))
