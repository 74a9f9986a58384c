"""What each phase did: its greens, how they ended, and the arrivals that found it green."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from paxwave.hires.batch import DAY_MS, LATEST_MS, groups_of, runs_of
from paxwave.hires.cycle_measures import CycleMeasures
from paxwave.hires.detectors import Detector
from paxwave.hires.events import Code
from paxwave.hires.greens import CODES, Greens, Shown
from paxwave.hires.records import ArrivalRecords, Recorder
from paxwave.hires.tally import Tally
from paxwave.hires.timeline import NO_EVENTS, NO_PAUSE, Events, Pairs, joined

TERMINATIONS = {"gap_out": Code.GAP_OUT, "max_out": Code.MAX_OUT, "force_off": Code.FORCE_OFF}


class Phases:
    """An arrival or a termination waits to be counted until the log shows whether its cycle is valid."""

    def __init__(self, tally: Tally, detectors: Sequence[Detector], recorder: Recorder | None) -> None:
        self._tally, self._detectors, self._recorder = tally, detectors, recorder
        self._advance = defaultdict[int, list[int]](list)
        for detector in detectors:
            if detector.advance and detector.phase:
                self._advance[detector.phase].append(detector.channel)
        self._stretch_ms: int | None = None
        self._last_ms = 0
        self._cycles: dict[int, CycleMeasures] = {}
        self._greens = defaultdict[int, Greens](Greens)
        self._waiting = defaultdict[int, Events](lambda: NO_EVENTS)
        self._untimed_endings = defaultdict[int, list[Events]](list)

    def add(self, events: Events, actuations: Events, changes: Pairs) -> None:
        """`changes` are the detectors' on and off events."""
        for run in runs_of(events.stretches_ms):
            if (stretch_ms := int(events.stretches_ms[run.start])) != self._stretch_ms:
                self._count(to_the_end=True)
                self._stretch_ms = stretch_ms
            self._last_ms = int(events.times_ms[run.stop - 1])
            self._follow(events.where(run).of(*CODES))
            self._hold(
                events.where(run),
                actuations.where(np.flatnonzero(actuations.stretches_ms == stretch_ms)),
                changes.where(np.flatnonzero(changes.events.stretches_ms == stretch_ms)),
            )
            self._count(to_the_end=False)

    def finish(self) -> None:
        """A phase with no timed green at all, as in an export of terminations alone, keeps its terminations."""
        self._count(to_the_end=True)
        for phase in self._untimed_endings.keys() - self._tally.timed_phases:
            self._count_terminations(joined(*self._untimed_endings[phase]))

    def _follow(self, changes: Events) -> None:
        columns = (changes.times_ms, changes.pauses_ms, changes.parameters, changes.codes)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for (time_ms, pause_ms), instant in groupby(rows, itemgetter(0, 1)):
            codes = defaultdict[int, list[int]](list)
            for _, _, phase, code in instant:
                codes[phase].append(code)
            if pause_ms == NO_PAUSE:
                for phase, own in codes.items():
                    self._greens[phase].take(time_ms, own)
                continue
            # A snapshot that lists other phases as green, and not this one, shows that this one is not.
            lists_greens = any(Code.GREEN in own for own in codes.values())
            for phase in {*codes, *self._greens, *self._advance} if lists_greens else list(codes):
                self._greens[phase].resume(time_ms, pause_ms, codes[phase])

    def _hold(self, events: Events, actuations: Events, changes: Pairs) -> None:
        assert self._stretch_ms is not None
        mapped = {detector.phase for detector in self._detectors if detector.phase and detector.function}
        for phase in {*mapped, *(self._greens if self._recorder else ())} - self._cycles.keys():
            self._cycles[phase] = CycleMeasures(phase, self._stretch_ms, self._detectors, self._tally, self._recorder)
        for cycles in self._cycles.values():
            cycles.add(events, actuations, changes)
        ended = events.of(*TERMINATIONS.values())
        for phase, rows in groups_of(ended.parameters):
            self._waiting[int(phase)] = joined(self._waiting[int(phase)], ended.where(rows))
        for phase, channels in self._advance.items():
            arrivals = actuations.where(np.flatnonzero(np.isin(actuations.parameters, channels)))
            self._waiting[phase] = joined(self._waiting[phase], arrivals)

    def _count(self, to_the_end: bool) -> None:
        for phase in {*self._greens, *self._waiting}:
            greens, waiting = self._greens[phase], self._waiting[phase]
            settled = waiting.times_ms < (LATEST_MS + DAY_MS if to_the_end else greens.settled_ms)
            self._count_greens(phase, greens)
            self._count_settled(phase, greens, waiting.where(settled))
            self._waiting[phase] = waiting.where(~settled)
            if phase in self._cycles:
                self._cycles[phase].take(greens.cycles, self._last_ms, to_the_end)
            greens.forget_settled()
        if to_the_end:
            self._cycles.clear()
            self._greens.clear()
            self._waiting.clear()

    def _count_greens(self, phase: int, greens: Greens) -> None:
        """A green counts, whole, in the bin where it starts."""
        if greens.timed:
            starts_ms, lengths_ms = np.array(greens.timed, np.int64).T
            self._tally.add("greens", starts_ms, phase)
            self._tally.add("green_ms", starts_ms, phase, lengths_ms)
            self._tally.timed_phases.add(phase)
        if greens.invalid_ms:
            self._tally.add("invalid_greens", np.array(greens.invalid_ms, np.int64), phase)

    def _count_settled(self, phase: int, greens: Greens, events: Events) -> None:
        if not len(events.codes):
            return
        arrivals_ms = events.times_ms[events.codes == Code.DETECTOR_ON]
        shown = greens.shown_at(arrivals_ms)
        known = (shown == Shown.GREEN) | (shown == Shown.NOT_GREEN)
        self._tally.add("arrivals", arrivals_ms[known], phase)
        self._tally.add("on_green", arrivals_ms[shown == Shown.GREEN], phase)
        self._tally.add("arrivals_left_out", arrivals_ms[~known], phase)
        if self._recorder:
            phases = np.full(known.sum(), phase)
            self._recorder.add(ArrivalRecords(arrivals_ms[known], phases, shown[known] == Shown.GREEN))
        ended = events.of(*TERMINATIONS.values())
        invalid = greens.shown_at(ended.times_ms - 1) == Shown.INVALID
        self._count_terminations(ended.where(~invalid))
        if phase not in self._tally.timed_phases:
            self._untimed_endings[phase].append(ended.where(invalid))

    def _count_terminations(self, ended: Events) -> None:
        for name, code in TERMINATIONS.items():
            rows = ended.codes == code
            self._tally.add(name, ended.times_ms[rows], ended.parameters[rows])
