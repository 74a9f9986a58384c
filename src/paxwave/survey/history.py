"""One controller's log, as the greens, detector pulses and other events that a survey looks at."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, Self

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.hires.batch import groups_of, runs_of
from paxwave.hires.events import Code
from paxwave.hires.greens import CODES, Greens
from paxwave.hires.store import Store
from paxwave.hires.timeline import NO_PAUSE, Events, Timeline, joined

PATTERN, CYCLE, OFFSET, FIRST_SPLIT, CYCLE_STATE, MORE_CYCLE = 131, 132, 133, 134, 150, 156
SPLIT_PHASES = 16
"""Codes of the Indiana enumerations. Events 134 to 149 give the splits of phases 1 to 16."""
SETTINGS = (*range(PATTERN, CYCLE_STATE + 1), MORE_CYCLE)
BY_PHASE = (Code.GAP_OUT, Code.MAX_OUT, Code.FORCE_OFF, Code.CALL, Code.CALL_DROPPED, *CODES)
KEPT = (*SETTINGS, *BY_PHASE, Code.DETECTOR_OFF, Code.DETECTOR_ON)
MOST_EVENTS = 4_000_000
"""Of those kinds, for one controller. That is a week or more of a busy one."""
HIGHEST_NUMBER = 255
LONGEST_LOST_PULSE_S = 1.0
"""A pulse whose end is not in the log is taken to be this long at most."""
NEVER = np.empty(0)


class Spans(NamedTuple):
    """Stretches of time in order, none overlapping another. Times are in Unix seconds."""

    starts_s: Floats = NEVER
    ends_s: Floats = NEVER

    @property
    def size(self) -> int:
        return len(self.starts_s)

    @property
    def lengths_s(self) -> Floats:
        return self.ends_s - self.starts_s

    def where(self, rows: Flags | Ints | slice) -> Self:
        return type(self)(self.starts_s[rows], self.ends_s[rows])

    def hold(self, times_s: Floats) -> Flags:
        inside: Flags = self.starts_s.searchsorted(times_s, "right") > self.ends_s.searchsorted(times_s, "right")
        return inside

    def within_s(self, starts_s: Floats, ends_s: Floats) -> Floats:
        """How much of each of these other stretches they take up."""
        if not self.size:
            return np.zeros(len(starts_s))
        totals_s = np.cumsum(self.lengths_s)
        curve = np.c_[self.starts_s, self.ends_s].ravel(), np.c_[totals_s - self.lengths_s, totals_s].ravel()
        taken_s: Floats = np.interp(ends_s, *curve) - np.interp(starts_s, *curve)
        return taken_s


def union(*parts: Spans) -> Spans:
    starts_s, ends_s = (np.sort(np.concatenate(column)) for column in zip(Spans(), *parts, strict=True))
    apart = starts_s[1:] > ends_s[:-1]
    return Spans(starts_s[np.r_[True, apart]], ends_s[np.r_[apart, True]]) if len(starts_s) else Spans()


@dataclass(frozen=True)
class History:
    controller_id: str
    logged: Spans
    """The stretches between the log's gaps."""
    greens: dict[int, Spans]
    """By phase."""
    pulses: dict[int, Spans]
    """By channel: from each time that it came on until it went off."""
    times_s: dict[tuple[int, int], Floats]
    """Of the other events, by code and phase."""
    settings: list[tuple[float, int, int]]
    """The time, code and value of each event that tells of the coordination."""
    pulses_end: bool = True
    """Whether the log has the events at which channels go off. Some exports keep only those at which they come on."""
    cut_short: bool = False
    """Whether the log had more than `MOST_EVENTS`, so that only its latest part is here."""

    def of(self, code: int, phase: int) -> Floats:
        return self.times_s.get((code, phase), NEVER)


def history_of(store: Store, controller_id: str) -> History:
    timeline, parts, count, cut_short = Timeline(store, controller_id), deque[Events](), 0, False
    for events, _ in timeline:
        # A Siemens snapshot repeats states, and is no change of any.
        wanted = np.isin(events.codes, KEPT) & (events.pauses_ms == NO_PAUSE) & (events.parameters >= 0)
        parts.append(events.where(wanted & (events.parameters <= HIGHEST_NUMBER)))
        count += len(parts[-1].codes)
        while count > MOST_EVENTS and len(parts) > 1:
            count, cut_short = count - len(parts.popleft().codes), True
    events = joined(*parts)
    parts.clear()
    logged = Spans(*(np.array(list(timeline.ends_ms.items())).T / 1000))
    if cut_short:
        logged = Spans(np.maximum(logged.starts_s, events.times_ms[0] / 1000), logged.ends_s)
    pulses_end = bool((events.codes == Code.DETECTOR_OFF).any())
    ends_ms = timeline.ends_ms if pulses_end else {}
    coordination = events.where(np.isin(events.codes, SETTINGS))
    columns = ((coordination.times_ms / 1000).tolist(), coordination.codes.tolist(), coordination.parameters.tolist())
    return History(
        controller_id,
        logged.where(logged.lengths_s > 0),
        {phase: found for phase, own in _by_number(events.of(*CODES)) if (found := _greens(own)).size},
        {number: _pulses(own, ends_ms) for number, own in _by_number(events.of(Code.DETECTOR_OFF, Code.DETECTOR_ON))},
        {(code, phase): own.times_ms / 1000 for code in BY_PHASE for phase, own in _by_number(events.of(code))},
        list(zip(*columns, strict=True)),
        pulses_end,
        cut_short,
    )


def _by_number(events: Events) -> Iterator[tuple[int, Events]]:
    return ((int(number), events.where(rows)) for number, rows in groups_of(events.parameters) if number)


def _greens(events: Events) -> Spans:
    by_stretch = defaultdict[int, Greens](Greens)
    for run in runs_of(events.stretches_ms):
        greens = by_stretch[run.start]
        rows = zip(events.times_ms[run].tolist(), events.codes[run].tolist(), strict=True)
        for time_ms, instant in groupby(rows, itemgetter(0)):
            greens.take(time_ms, [code for _, code in instant])
    timed = np.array([green for greens in by_stretch.values() for green in greens.timed], float).reshape(-1, 2)
    return Spans(timed[:, 0] / 1000, timed.sum(axis=1) / 1000)


def _pulses(events: Events, ends_ms: Mapping[int, int]) -> Spans:
    """An on and an off of one instant are stored with the off first. After an off, they are a pulse of no length.

    A channel that never goes off again is on until its stretch of the log ends, which `ends_ms` gives.
    """
    times_s, on = events.times_ms / 1000, events.codes == Code.DETECTOR_ON
    rows = np.flatnonzero(on)
    following = np.minimum(rows + 1, len(on) - 1)
    ended = ~on[following] & (events.stretches_ms[following] == events.stretches_ms[rows])
    ends_s = np.where(ended, times_s[following], np.minimum(times_s[following], times_s[rows] + LONGEST_LOST_PULSE_S))
    for at in np.flatnonzero(np.diff(events.stretches_ms, append=-1)[rows]):
        ends_s[at] = ends_ms.get(int(events.stretches_ms[rows[at]]), events.times_ms[rows[at]]) / 1000
    instant = (rows > 1) & (times_s[rows - 1] == times_s[rows]) & ~on[np.maximum(rows - 2, 0)]
    return Spans(times_s[rows], np.where(instant, times_s[rows], ends_s))
