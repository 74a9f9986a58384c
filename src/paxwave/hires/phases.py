"""What each phase did: its greens, how they ended, and the arrivals that found it green."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from paxwave.hires.detectors import Detector
from paxwave.hires.events import Code
from paxwave.hires.tally import Tally
from paxwave.hires.timeline import NO_PAUSE, Events, Pairing

TERMINATIONS = {"gap_out": Code.GAP_OUT, "max_out": Code.MAX_OUT, "force_off": Code.FORCE_OFF}
BRIDGED_MS = 10_000
"""No phase ends and comes back within a pause this short."""


class Phases:
    def __init__(self, tally: Tally, detectors: Sequence[Detector]) -> None:
        self._tally, self._greens = tally, Pairing(BRIDGED_MS)
        self._advance = defaultdict[int, list[int]](list)
        for detector in detectors:
            if detector.advance and detector.phase:
                self._advance[detector.phase].append(detector.channel)
        self._green_in: dict[int, int | None] = {}
        """For a phase that was green at the last event, its stretch of the log."""

    def add(self, events: Events, actuations: Events) -> None:
        for name, code in TERMINATIONS.items():
            ended = events.of(code)
            self._tally.add(name, ended.times_ms, ended.parameters)
        self._add_greens(events)
        changes = events.of(Code.GREEN, Code.YELLOW, Code.RED_CLEARANCE)
        for phase, channels in self._advance.items():
            self._add_arrivals(phase, changes, actuations.where(np.isin(actuations.parameters, channels)))

    def _add_greens(self, events: Events) -> None:
        """A green counts, whole, in the bin where it starts."""
        ends, starts, paired = self._greens.pairs(events.of(Code.GREEN, Code.GREEN_END))
        green = paired & (starts.codes == Code.GREEN) & (ends.codes == Code.GREEN_END)
        timed = green & (starts.pauses_ms == NO_PAUSE) & (ends.pauses_ms == NO_PAUSE)
        invalid = paired & (starts.codes == ends.codes) | green & ~timed
        times_ms, phases = starts.times_ms, starts.parameters
        self._tally.add("greens", times_ms[timed], phases[timed])
        self._tally.add("green_ms", times_ms[timed], phases[timed], (ends.times_ms - times_ms)[timed])
        self._tally.add("invalid_greens", times_ms[invalid], phases[invalid])

    def _add_arrivals(self, phase: int, changes: Events, arrivals: Events) -> None:
        """Until its first change in a stretch of the log, a phase is taken as not green."""
        own, listed = changes.parameters == phase, (changes.pauses_ms != NO_PAUSE) & (changes.codes == Code.GREEN)
        # A snapshot that lists other phases as green, and not this one, shows that it ended in the pause.
        rows = own | listed & ~np.isin(changes.times_ms, changes.times_ms[listed & own])
        green = np.r_[self._green_in.get(phase) is not None, (own & (changes.codes == Code.GREEN))[rows]]
        stretches_ms = np.r_[self._green_in.get(phase) or 0, changes.stretches_ms[rows]]
        self._green_in[phase] = int(stretches_ms[-1]) if green[-1] else None
        latest = changes.times_ms[rows].searchsorted(arrivals.times_ms, "right")
        on_green = green[latest] & (stretches_ms[latest] == arrivals.stretches_ms)
        self._tally.add("arrivals", arrivals.times_ms, phase)
        self._tally.add("on_green", arrivals.times_ms[on_green], phase)
