"""Sorts events and drops repeats, in bounded memory: they wait in a temporary file, an hour to a heap."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from paxwave.arrays import Ints
from paxwave.errors import InputError
from paxwave.hires.batch import HOUR_MS, LARGEST_CODE, LARGEST_PARAMETER, Batch, groups_of
from paxwave.hires.clock import moment_at

MOST_EVENTS_AN_HOUR = 4_000_000
"""Of one controller. A busy one logs 50,000."""
MOST_CONTROLLERS = 20_000
CODE_SHIFT, TIME_SHIFT = 24, 40


def packed(batch: Batch, period_ms: int) -> Iterator[tuple[int, Ints]]:
    """Each period's start and events, as one number apiece that sorts by time, code and parameter."""
    periods, within_ms = np.divmod(batch.times_ms, period_ms)
    numbers = within_ms << TIME_SHIFT | batch.codes << CODE_SHIFT | batch.parameters + LARGEST_PARAMETER
    return ((int(period) * period_ms, numbers[rows]) for period, rows in groups_of(periods))


def unpacked(controller_id: str, start_ms: int, numbers: Ints) -> Batch:
    parameters = (numbers & (1 << CODE_SHIFT) - 1) - LARGEST_PARAMETER
    return Batch(controller_id, start_ms + (numbers >> TIME_SHIFT), numbers >> CODE_SHIFT & LARGEST_CODE, parameters)


def distinct(*parts: Ints) -> Ints:
    """Sorted. This is several times as fast as `numpy.unique`."""
    numbers = np.sort(np.concatenate(parts))
    kept: Ints = numbers[np.diff(numbers, prepend=-1) != 0]
    return kept


class Store:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self.controller_ids: set[str] = set()
        db.execute("PRAGMA journal_mode = OFF")
        db.execute("CREATE TABLE heaps (controller TEXT, start_ms INTEGER, events BLOB)")
        db.execute("CREATE INDEX in_order ON heaps (controller, start_ms)")

    def add(self, batch: Batch) -> None:
        self.controller_ids.add(batch.controller_id)
        heaps = ((batch.controller_id, start_ms, numbers.tobytes()) for start_ms, numbers in packed(batch, HOUR_MS))
        self._db.executemany("INSERT INTO heaps VALUES (?, ?, ?)", heaps)

    def hours(self, controller_id: str) -> Iterator[tuple[int, Ints]]:
        """Each hour's start and packed events, in order and without repeats."""
        starts = "SELECT DISTINCT start_ms FROM heaps WHERE controller = ? ORDER BY start_ms"
        for (start_ms,) in self._db.execute(starts, [controller_id]):
            yield start_ms, self._hour(controller_id, start_ms)

    def _hour(self, controller_id: str, start_ms: int) -> Ints:
        heaps = "SELECT events FROM heaps WHERE controller = ? AND start_ms = ?"
        kept, waiting = np.empty(0, np.int64), bytearray()
        for (events,) in self._db.execute(heaps, [controller_id, start_ms]):
            waiting += events
            if len(waiting) > MOST_EVENTS_AN_HOUR:
                kept, waiting = distinct(kept, np.frombuffer(waiting, np.int64)), bytearray()
            if len(kept) > MOST_EVENTS_AN_HOUR:
                raise InputError(
                    f"signal {controller_id} has more than the limit of {MOST_EVENTS_AN_HOUR:,} events "
                    f"in the hour from {moment_at(start_ms, None)}"
                )
        return distinct(kept, np.frombuffer(waiting, np.int64))


@contextmanager
def temporary_store() -> Iterator[Store]:
    """SQLite unlinks the file as it makes it, so nothing is left behind however the process ends."""
    db = sqlite3.connect("", check_same_thread=False)
    try:
        yield Store(db)
    except sqlite3.OperationalError as error:
        raise InputError(f"the events cannot be sorted ({error}); set TMPDIR to a folder with room") from None
    finally:
        db.close()
