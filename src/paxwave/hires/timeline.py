"""One signal's events in order, with what is known of the holes between them."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from paxwave.arrays import Flags, Ints
from paxwave.hires.batch import MINUTE_MS, Batch
from paxwave.hires.clock import QUARTER_MS
from paxwave.hires.events import Code
from paxwave.hires.store import Store, unpacked

EVENTS_AT_ONCE = 100_000
GAP_MS = 15 * MINUTE_MS
"""With no event of any kind for longer than this, part of the log is missing."""
NO_PAUSE = -1


class Events(NamedTuple):
    times_ms: Ints
    codes: Ints
    parameters: Ints
    stretches_ms: Ints
    """When the log, or its part after the last gap, began."""
    pauses_ms: Ints
    """For an event of a Siemens snapshot, how long logging had paused. Otherwise `NO_PAUSE`."""

    def where(self, rows: Flags | Ints | slice) -> Self:
        return type(self)(*(column[rows] for column in self))

    def of(self, *codes: int) -> Self:
        """Negative parameters name no phase or channel."""
        wanted = np.logical_or.reduce([self.codes == code for code in codes])
        return self.where(np.flatnonzero(wanted & (self.parameters >= 0)))


NO_EVENTS = Events._make(np.empty(0, np.int64) for _ in Events._fields)


def joined(*parts: Events) -> Events:
    return Events._make(map(np.concatenate, zip(*parts, strict=True)))


class Waiting:
    """Events that are kept until the log has shown more."""

    def __init__(self) -> None:
        self._parts = [NO_EVENTS]

    def add(self, events: Events) -> None:
        self._parts.append(events)

    def take_before(self, time_ms: int) -> Events:
        events = joined(*self._parts)
        early = events.times_ms < time_ms
        self._parts = [events.where(np.flatnonzero(~early))]
        return events.where(np.flatnonzero(early))


class Timeline:
    def __init__(self, store: Store, controller_id: str) -> None:
        self._store, self._controller_id = store, controller_id
        self.ends_ms: dict[int, int] = {}
        """By the start of each stretch, its last event so far."""

    def __iter__(self) -> Iterator[tuple[Events, Ints]]:
        """Whole hours at a time. Beside each event is the time logged since the one before."""
        hours: list[Batch] = []
        for start_ms, numbers in self._store.hours(self._controller_id):
            if sum(len(hour.codes) for hour in hours) >= EVENTS_AT_ONCE:
                yield self._joined(hours)
                hours = []
            hours.append(unpacked(self._controller_id, start_ms, numbers))
        yield self._joined(hours)

    def _joined(self, hours: list[Batch]) -> tuple[Events, Ints]:
        times_ms = np.concatenate([hour.times_ms for hour in hours])
        codes = np.concatenate([hour.codes for hour in hours])
        stretch_ms, last_ms = next(reversed(self.ends_ms.items()), (0, times_ms[0] - GAP_MS - 1))
        steps_ms = np.diff(times_ms, prepend=last_ms)
        gaps = np.flatnonzero(steps_ms > GAP_MS)
        starts_ms, edges = np.r_[stretch_ms, times_ms[gaps]], np.r_[0, gaps, len(times_ms)]
        for start_ms, first, end in zip(starts_ms.tolist(), edges, edges[1:], strict=False):
            if end > first:
                self.ends_ms[start_ms] = int(times_ms[end - 1])
        pauses_ms = np.full(len(times_ms), NO_PAUSE)
        for resumed_ms in np.unique(times_ms[codes == Code.LOGGING_RESUMED]):
            first, end = times_ms.searchsorted([resumed_ms, resumed_ms + 1])
            pauses_ms[first:end] = min(steps_ms[first], resumed_ms % QUARTER_MS)
        steps_ms[gaps] = 0
        parameters = np.concatenate([hour.parameters for hour in hours])
        return Events(times_ms, codes, parameters, np.repeat(starts_ms, np.diff(edges)), pauses_ms), steps_ms


class Pairs(NamedTuple):
    events: Events
    before: Events
    paired: Flags
    """Whether the event has one before it on its channel, with no gap between."""

    def where(self, rows: Ints) -> Self:
        return type(self)(self.events.where(rows), self.before.where(rows), self.paired[rows])


class Pairing:
    """Sets each event beside the one before it on its channel, from one part of a log to the next."""

    def __init__(self, bridged_ms: int) -> None:
        """After a pause of up to `bridged_ms`, a snapshot's event that only repeats the state is dropped."""
        self._bridged_ms, self.last = bridged_ms, NO_EVENTS

    def pairs(self, events: Events) -> Pairs:
        both = joined(self.last, events)
        small = both.parameters.max(initial=0) < 1 << 16  # NumPy sorts 16-bit numbers far faster
        order = np.argsort(both.parameters.astype(np.uint16) if small else both.parameters, kind="stable")
        both, new = both.where(order), order >= len(self.last.codes)
        repeats = _follows(both) & (both.codes == np.roll(both.codes, 1))
        repeats &= (both.pauses_ms != NO_PAUSE) & (both.pauses_ms <= self._bridged_ms)
        if repeats.any():
            both, new = both.where(~repeats), new[~repeats]
        _put_pulses_in_order(both)
        self.last = both.where(np.flatnonzero(np.diff(both.parameters, append=-1)))
        rows = np.flatnonzero(new)
        return Pairs(both.where(rows), both.where(rows - 1), _follows(both)[rows] & (rows > 0))


def _follows(events: Events) -> Flags:
    same = np.zeros(len(events.codes), np.bool_)
    same[1:] = (np.diff(events.parameters) == 0) & (np.diff(events.stretches_ms) == 0)
    return same


def _put_pulses_in_order(events: Events) -> None:
    """Two changes within one tick are sorted by code. Swap them where the state before shows the other came first."""
    follows, codes = _follows(events), events.codes
    for second in np.flatnonzero(follows[1:] & follows[:-1] & (np.diff(events.times_ms) == 0)) + 1:
        if codes[second - 1] == codes[second - 2]:
            codes[[second - 1, second]] = codes[[second, second - 1]]
