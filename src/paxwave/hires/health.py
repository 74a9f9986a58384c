"""What each detector counted, and whether it can be believed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TypedDict

import numpy as np

from paxwave.arrays import Ints
from paxwave.hires.batch import MINUTE_MS
from paxwave.hires.clock import QUARTER_MS
from paxwave.hires.detectors import Detector
from paxwave.hires.events import Code
from paxwave.hires.tally import KEYS, Tally
from paxwave.hires.timeline import NO_PAUSE, Events, Pairs

STUCK_MS = 10 * MINUTE_MS
CHATTER_A_MINUTE = 96
"""No lane carries this many vehicles."""
SILENT_BINS, SILENT_MISSED_VEH = 2, 30
FAULTS = [code for code in Code if code.name.startswith("DETECTOR_FAULT")]


class Health(TypedDict):
    status: str
    longest_on_s: float
    most_on_a_minute: int
    missed_offs: int
    faults: int
    mapped: bool | None


class Detectors:
    def __init__(self, tally: Tally, ends_ms: Mapping[int, int]) -> None:
        """`ends_ms` is the timeline's."""
        self._tally, self._ends_ms = tally, ends_ms
        self._longest_on_ms, self._most_a_minute = Counter[int](), Counter[int]()

    def add(self, events: Events, pairs: Pairs) -> Events:
        """`pairs` are the detectors' on and off events. Returns the actuations."""
        changes, before, paired = pairs
        on, was_on = changes.codes == Code.DETECTOR_ON, before.codes == Code.DETECTOR_ON
        already_there = (changes.pauses_ms != NO_PAUSE) & (changes.times_ms == changes.stretches_ms)
        actuations, faults = changes.where(np.flatnonzero(on & ~already_there)), events.of(*FAULTS)
        self._tally.add("detector_on", actuations.times_ms, actuations.parameters)
        self._tally.add("faults", faults.times_ms, faults.parameters)
        again, ended = paired & was_on & on, np.flatnonzero(paired & was_on & ~on)
        self._tally.add("missed_offs", changes.times_ms[again], changes.parameters[again])
        self._note_on(changes.parameters[ended], before.times_ms[ended], changes.times_ms[ended])
        cut_off = (before.parameters == changes.parameters) & (before.stretches_ms < changes.stretches_ms)
        self._note_left_on(before.where(cut_off))
        cells = actuations.times_ms // MINUTE_MS * KEYS + actuations.parameters
        cells, counts = np.unique(cells[self._tally.window.holds(actuations.times_ms)], return_counts=True)
        self._most_a_minute |= _largest(cells % KEYS, counts)
        return actuations

    def health(self, mapped: Sequence[Detector], last: Events) -> dict[str, Health]:
        """Of each channel in the log or the map. `last` is each channel's last event."""
        self._note_left_on(last)
        totals, listed = self._tally.totals, {detector.channel for detector in mapped}
        counts = [self._tally.bins[start_ms]["detector_on"] for start_ms in sorted(self._tally.bins)]
        bins = [(count, count.total()) for count in counts]
        return {
            str(channel): Health(
                status=self._status(channel, bins),
                longest_on_s=self._longest_on_ms[channel] / 1000,
                most_on_a_minute=self._most_a_minute[channel],
                missed_offs=totals["missed_offs"][channel],
                faults=totals["faults"][channel],
                mapped=channel in listed if mapped else None,
            )
            for channel in sorted({*listed, *last.parameters.tolist(), *totals["faults"]})
        }

    def _status(self, channel: int, bins: Sequence[tuple[Counter[int], int]]) -> str:
        totals = self._tally.totals
        if totals["faults"][channel]:
            return "fault"
        if self._longest_on_ms[channel] > STUCK_MS:
            return "stuck_on"
        if self._most_a_minute[channel] > CHATTER_A_MINUTE:
            return "chattering"
        if not (own := totals["detector_on"][channel]):
            return "silent" if totals["logged_ms"].total() >= SILENT_BINS * QUARTER_MS else "unknown"
        others = totals["detector_on"].total() - own
        for counting, run in groupby(bins, lambda each: channel in each[0]):
            meanwhile = [total for _, total in run]
            # It is expected to keep the share of the other detectors' counts that it has at other times.
            missed_veh = own * sum(meanwhile) / max(1, others - sum(meanwhile))
            if not counting and len(meanwhile) >= SILENT_BINS and missed_veh >= SILENT_MISSED_VEH:
                return "silent"
        return "good"

    def _note_left_on(self, last: Events) -> None:
        """`last` are channels' last events before a gap, or the end."""
        on = last.where(last.codes == Code.DETECTOR_ON)
        ends_ms = np.array([self._ends_ms[start_ms] for start_ms in on.stretches_ms.tolist()], np.int64)
        self._note_on(on.parameters, on.times_ms, ends_ms)

    def _note_on(self, channels: Ints, starts_ms: Ints, ends_ms: Ints) -> None:
        inside = self._tally.window.holds(starts_ms) | self._tally.window.holds(ends_ms)
        self._longest_on_ms |= _largest(channels[inside], (ends_ms - starts_ms)[inside])


def _largest(channels: Ints, values: Ints) -> Counter[int]:
    order = np.argsort(channels, kind="stable")
    firsts = np.flatnonzero(np.diff(channels[order], prepend=-1))
    largest = np.maximum.reduceat(values[order], firsts)
    return Counter(dict(zip(channels[order][firsts].tolist(), largest.tolist(), strict=True)))
