"""From a controller's local time to Unix time and back, across the changes of daylight saving."""

from collections.abc import Callable
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from paxwave.arrays import Flags, Ints
from paxwave.hires.batch import MINUTE_MS, Batch, runs_of
from paxwave.hires.stamps import EPOCH, MILLISECOND

QUARTER_MS = 15 * MINUTE_MS
"""Zones change their offsets on the quarter hour."""
STEP_BACK_MS = 5 * MINUTE_MS
"""A clock that goes back this far in the repeated hour has started it again."""
WRITTEN_WITHIN_MS = 30 * MINUTE_MS


def moment_at(time_ms: int, zone: ZoneInfo | None) -> datetime:
    moment = EPOCH + time_ms * MILLISECOND
    return moment.replace(tzinfo=UTC).astimezone(zone) if zone else moment


def local_ms(times_ms: Ints, zone: ZoneInfo | None) -> Ints:
    return times_ms + _aheads_ms(times_ms, lambda time_ms: moment_at(time_ms, zone)) if zone else times_ms


def _aheads_ms(times_ms: Ints, moment_of: Callable[[int], datetime]) -> Ints:
    quarters, which = np.unique(times_ms // QUARTER_MS, return_inverse=True)
    offsets = (moment_of(quarter * QUARTER_MS).utcoffset() for quarter in quarters.tolist())
    return np.array([offset // MILLISECOND if offset else 0 for offset in offsets], np.int64)[which]


class FileClock:
    """Puts the batches of one file, taken in order, on Unix time. With no zone they stay as written.

    A time in the missing hour is read as from a clock that has not yet gone forward.
    """

    def __init__(self, zone: ZoneInfo | None) -> None:
        self._zone = zone
        self._latest: dict[str, tuple[int, int]] = {}
        """For each controller, the local and the Unix time of its last event."""

    def unix(self, batch: Batch, written_s: float) -> Batch:
        """`written_s` is when the file last changed."""
        zone, local = self._zone, batch.times_ms
        if zone is None:
            return batch
        if batch.ahead_ms is not None:
            return batch._replace(times_ms=local - batch.ahead_ms, ahead_ms=0)
        first = local - _aheads_ms(local, lambda time_ms: moment_at(time_ms, None).replace(tzinfo=zone))
        second = local - _aheads_ms(local, lambda time_ms: moment_at(time_ms, None).replace(tzinfo=zone, fold=1))
        repeated, times_ms = second > first, first.copy()
        for run in (run for run in runs_of(repeated) if repeated[run.start]):
            before = (local[run.start - 1], times_ms[run.start - 1]) if run.start else None
            again = _second_pass(
                local[run],
                first[run],
                second[run],
                before or self._latest.get(batch.controller_id),
                run.stop < len(local),
                round(1000 * written_s),
            )
            times_ms[run] = np.where(again, second[run], first[run])
        self._latest[batch.controller_id] = (int(local[-1]), int(times_ms[-1]))
        return batch._replace(times_ms=times_ms, ahead_ms=0)


def _second_pass(
    local: Ints, first: Ints, second: Ints, before: tuple[int, int] | None, runs_on: bool, written_ms: int
) -> Flags:
    """Which of a run of times in the repeated hour are from its second pass. `before` is the event before them."""
    steps = np.cumsum(np.diff(local, prepend=local[0]) < -STEP_BACK_MS)
    hour_ms = second[0] - first[0]
    if before and abs(before[0] - local[0]) < hour_ms:
        was_second = before[1] - before[0] == second[0] - local[0]
        starts_second = was_second != (local[0] < before[0] - STEP_BACK_MS)
    elif steps[-1]:
        starts_second = False
    else:
        starts_second = runs_on or -MINUTE_MS <= written_ms - second[-1] < WRITTEN_WITHIN_MS
    again: Flags = (steps + starts_second) % 2 == 1
    return again
