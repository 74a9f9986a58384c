"""The measures that need a whole cycle of a phase: split failures, platoon ratio, and yellow and red actuations."""

from bisect import bisect_right
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.hires.batch import MINUTE_MS
from paxwave.hires.clock import QUARTER_MS
from paxwave.hires.cycle_times import NEVER, Cycle, Cycles
from paxwave.hires.detectors import Detector
from paxwave.hires.green_recorder import GreenRecorder
from paxwave.hires.occupancy import LONGEST_REPAIR_MS, Occupancy
from paxwave.hires.records import Recorder
from paxwave.hires.tally import KEYS, Tally
from paxwave.hires.timeline import Events, Pairs, Waiting

RED_JUDGED_MS = 5000
FAILING_OCCUPANCY = 0.8
PARTS = 10**9
"""The tally holds whole numbers, so it sums occupancies in this many parts."""
OFFSET_STEP_MS = 500
NO_OFFSET = KEYS // 2
"""The tally's key for an actuation just as the red starts. Each step of `OFFSET_STEP_MS` adds one."""
QUIET_MS = MINUTE_MS
"""A log that starts or ends this near to the edge of a bin is taken to reach that edge."""


class CycleMeasures:
    """Of one phase, in one unbroken stretch of the log. Events wait here until their cycle is over."""

    def __init__(
        self, phase: int, stretch_ms: int, detectors: Sequence[Detector], tally: Tally, recorder: Recorder | None
    ) -> None:
        own = [detector for detector in detectors if detector.phase == phase]
        self._phase, self._tally = phase, tally
        self._recorder = GreenRecorder(phase, recorder) if recorder else None
        self._advance = [detector.channel for detector in own if detector.advance]
        self._yellow_red = [detector.channel for detector in own if detector.yellow_red]
        presence = [detector.channel for detector in own if detector.presence]
        self._occupancy = Occupancy(presence) if presence else None
        self._waiting, self._over = Waiting(), list[Cycle]()
        after_ms = stretch_ms % QUARTER_MS
        self._since_ms = stretch_ms - (after_ms if after_ms <= QUIET_MS else 0)

    def add(self, events: Events, actuations: Events, changes: Pairs) -> None:
        if channels := self._advance + self._yellow_red:
            self._waiting.add(actuations.where(np.flatnonzero(np.isin(actuations.parameters, channels))))
        if self._recorder:
            self._recorder.hold(events)
        if self._occupancy:
            self._occupancy.add(changes)

    def take(self, cycles: Sequence[Cycle], last_ms: int, to_the_end: bool) -> None:
        """The last of `cycles` is under way at `last_ms`. The rest wait until no lost event can change them."""
        self._over += cycles[:-1]
        if to_the_end:
            left_ms = QUARTER_MS - last_ms % QUARTER_MS
            self._count([*self._over, cycles[-1]], last_ms + (left_ms if left_ms <= QUIET_MS else 1))
        elif (ready := bisect_right(self._over, last_ms - LONGEST_REPAIR_MS, key=attrgetter("start_ms")) - 1) > 0:
            self._count(self._over[:ready], self._over[ready].start_ms)
            del self._over[:ready]

    def _count(self, over: Sequence[Cycle], until_ms: int) -> None:
        cycles = Cycles.of(over, self._since_ms, until_ms)
        actuations = self._waiting.take_before(until_ms)
        if self._advance:
            self._count_platoons(cycles, actuations.times_ms[np.isin(actuations.parameters, self._advance)])
        if self._yellow_red:
            self._count_yellow_red(cycles, actuations.times_ms[np.isin(actuations.parameters, self._yellow_red)])
        judgement = self._judge(cycles)
        if self._recorder:
            self._recorder.add(cycles, *judgement)

    def _count_platoons(self, cycles: Cycles, arrivals_ms: Ints) -> None:
        """As in atspm, a green whose end is lost lasts until the next, and its arrivals are on green until the red."""
        green_until_ms = np.minimum(cycles.end_ms, cycles.until_ms)
        green_until_ms = np.where(cycles.seen_start | (cycles.end_ms != NEVER), green_until_ms, cycles.start_ms)
        for measure, ends_ms in (("platoon_ms", cycles.until_ms), ("platoon_green_ms", green_until_ms)):
            self._tally.add_spans(measure, cycles.start_ms[cycles.whole], ends_ms[cycles.whole], self._phase)
        which = cycles.holding(arrivals_ms)
        on_green = cycles.seen_start[which] & (arrivals_ms < np.minimum(cycles.end_ms, cycles.red_ms)[which])
        self._tally.add("platoon_arrivals", arrivals_ms[cycles.whole[which]], self._phase)
        self._tally.add("platoon_on_green", arrivals_ms[cycles.whole[which] & on_green], self._phase)

    def _count_yellow_red(self, cycles: Cycles, actuations_ms: Ints) -> None:
        """They count in the bin where the cycle's red starts."""
        which = cycles.holding(actuations_ms)
        known = (cycles.timed & cycles.whole & (cycles.red_ms != NEVER))[which]
        times_ms, end_ms, red_ms = actuations_ms[known], cycles.end_ms[which[known]], cycles.red_ms[which[known]]
        late, on_red = times_ms >= end_ms, times_ms >= red_ms
        for colour, rows in (("green", ~late), ("yellow", late & ~on_red), ("red", on_red)):
            self._tally.add(f"actuations_on_{colour}", red_ms[rows], self._phase)
        offsets_ms = (times_ms - red_ms)[late]
        steps = np.minimum((abs(offsets_ms) + OFFSET_STEP_MS // 2) // OFFSET_STEP_MS, NO_OFFSET - 1)
        self._tally.add(f"from_red_{self._phase}", red_ms[late], NO_OFFSET + np.sign(offsets_ms) * steps)

    def _judge(self, cycles: Cycles) -> tuple[Floats, Floats, Flags]:
        """Each cycle's green occupancy, red occupancy and split failure. They count when the 5 s of red are over."""
        green, red = np.full((2, len(cycles.timed)), np.nan)
        failed = np.zeros(len(cycles.timed), np.bool_)
        if not (occupancy := self._occupancy):
            return green, red, failed
        judged = cycles.timed & cycles.whole & (cycles.red_ms + RED_JUDGED_MS < cycles.until_ms)
        judged &= (occupancy.known_ms < cycles.start_ms) & (cycles.start_ms < cycles.end_ms)
        start_ms, end_ms, red_ms = cycles.start_ms[judged], cycles.end_ms[judged], cycles.red_ms[judged]
        at_ms = red_ms + RED_JUDGED_MS
        green[judged] = occupancy.occupied_ms(start_ms, end_ms) / (end_ms - start_ms)
        red[judged] = occupancy.occupied_ms(red_ms, at_ms) / RED_JUDGED_MS
        failed[judged] = np.minimum(green[judged], red[judged]) >= FAILING_OCCUPANCY
        occupancy.forget_before(int(cycles.until_ms[-1]))
        self._tally.add("judged", at_ms, self._phase)
        self._tally.add("split_failures", at_ms[failed[judged]], self._phase)
        for measure, shares in (("green_occupancy", green), ("red_occupancy", red)):
            self._tally.add(measure, at_ms, self._phase, np.rint(shares[judged] * PARTS).astype(np.int64))
        return green, red, failed
