"""Drops events that a live source has given before, in bounded memory."""

import time
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from paxwave.arrays import Ints
from paxwave.hires.batch import MINUTE_MS, Batch
from paxwave.hires.events import ControllerEvent
from paxwave.hires.logs import events_in
from paxwave.hires.store import MOST_CONTROLLERS, distinct, packed, unpacked

REMEMBERED_EVENTS = 8_000_000
"""64 MB: about 400 hours of one busy signal."""
OVERHEAD_EVENTS = 50
"""What keeping a minute costs."""
NONE = np.empty(0, np.int64)


class Repeats:
    """Remembers events by the minute. Once a minute has to be forgotten, nothing as old is let through again."""

    def __init__(self, remembered_events: int = REMEMBERED_EVENTS) -> None:
        self._room = remembered_events
        self._minutes = OrderedDict[tuple[str, int], Ints]()
        self._forgotten_ms = OrderedDict[str, int]()

    @contextmanager
    def unseen(self, batches: Iterable[Batch]) -> Iterator[list[ControllerEvent]]:
        """The new events, in time order. They count as seen unless the block raises."""
        changed: dict[tuple[str, int], Ints] = {}
        events: list[ControllerEvent] = []
        for batch in batches:
            name = batch.controller_id
            for start_ms, numbers in packed(batch, MINUTE_MS):
                if start_ms <= self._forgotten_ms.get(name, start_ms - 1):
                    continue
                seen = changed.get((name, start_ms), self._minutes.get((name, start_ms), NONE))
                new = distinct(numbers)
                if len(seen):
                    new = new[seen.take(seen.searchsorted(new), mode="clip") != new]
                if len(new):
                    changed[name, start_ms] = distinct(seen, new)
                    events += events_in(unpacked(name, start_ms, new))
        yield in_order(events)
        for key, numbers in changed.items():
            self._room += len(self._minutes.pop(key)) + OVERHEAD_EVENTS if key in self._minutes else 0
            self._room -= len(numbers) + OVERHEAD_EVENTS
            self._minutes[key] = numbers
        while self._room < 0:
            self._forget()

    def _forget(self) -> None:
        (name, start_ms), numbers = self._minutes.popitem(last=False)
        self._room += len(numbers) + OVERHEAD_EVENTS
        # A clock that once ran ahead must not shut out the present.
        if start_ms + MINUTE_MS <= 1000 * time.time():
            self._forgotten_ms[name] = max(start_ms, self._forgotten_ms.pop(name, start_ms))
        if len(self._forgotten_ms) > MOST_CONTROLLERS:
            self._forgotten_ms.popitem(last=False)


def in_order(events: list[ControllerEvent]) -> list[ControllerEvent]:
    return sorted(events, key=lambda event: (event.time_s, event))
