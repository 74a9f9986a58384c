"""Makes the record of each valid green of one phase, in one unbroken stretch of the log."""

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.hires.cycle_times import NEVER, SAME_CHANGE_MS, Cycles
from paxwave.hires.events import Code
from paxwave.hires.records import GreenRecords, Recorder
from paxwave.hires.timeline import Events, Waiting

PLANNED_PHASES = range(1, 17)


class GreenRecorder:
    def __init__(self, phase: int, recorder: Recorder) -> None:
        self._phase, self._recorder = phase, recorder
        self._endings, self._plans = Waiting(), Waiting()
        self._planned_s, self._red_ms = 0, NEVER
        """As they were at the end of the last cycle recorded."""

    def hold(self, events: Events) -> None:
        endings = events.of(Code.GAP_OUT, Code.MAX_OUT, Code.FORCE_OFF)
        self._endings.add(endings.where(endings.parameters == self._phase))
        if self._phase in PLANNED_PHASES:
            self._plans.add(events.of(Code.FIRST_PLANNED_SPLIT + self._phase - 1))

    def add(self, cycles: Cycles, green_occupancy: Floats, red_occupancy: Floats, failed: Flags) -> None:
        red_ms = np.where(cycles.red_ms == NEVER, cycles.end_ms, cycles.red_ms)
        reds_ms = np.r_[self._red_ms, np.where(cycles.whole & (cycles.end_ms != NEVER), red_ms, NEVER)]
        self._red_ms = int(reds_ms[-1])
        columns = GreenRecords(
            cycles.start_ms,
            np.full(len(failed), self._phase),
            cycles.end_ms,
            self._terminations(cycles),
            green_occupancy,
            red_occupancy,
            failed,
            _between_s(cycles.end_ms, cycles.red_ms),
            _between_s(cycles.start_ms, cycles.cleared_ms),
            self._planned_splits_s(cycles),
            _between_s(reds_ms[:-1], cycles.start_ms),
        )
        self._recorder.add(GreenRecords._make(column[cycles.timed] for column in columns))

    def _terminations(self, cycles: Cycles) -> Ints:
        """A green's termination is the last that the log has for it."""
        endings = self._endings.take_before(int(cycles.until_ms[-1]))
        codes, which = np.zeros(len(cycles.start_ms), np.int64), cycles.holding(endings.times_ms)
        in_time = endings.times_ms < cycles.end_ms[which] + SAME_CHANGE_MS
        codes[which[in_time]] = endings.codes[in_time]
        return codes

    def _planned_splits_s(self, cycles: Cycles) -> Floats:
        plans = self._plans.take_before(int(cycles.until_ms[-1]))
        splits_s = np.r_[self._planned_s, plans.parameters]
        self._planned_s = int(splits_s[-1])
        return np.where(splits_s > 0, splits_s, np.nan)[plans.times_ms.searchsorted(cycles.start_ms, "right")]


def _between_s(starts_ms: Ints, ends_ms: Ints) -> Floats:
    return np.where((starts_ms == NEVER) | (ends_ms == NEVER), np.nan, (ends_ms - starts_ms) / 1000)
