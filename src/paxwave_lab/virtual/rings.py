"""Rings and barriers. Whatever their orders, they keep conflicting phases apart and time minimums and clearances."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from paxwave_lab.virtual.program import DUAL_ENTRY, REST_IN_WALK, Phase, Program

GAP_OUT, MAX_OUT, FORCE_OFF = 1 << 3, 1 << 4, 1 << 5


class Interval(IntEnum):
    """As ringStatus codes them. `Ring.status` tells the four kinds of green apart."""

    GREEN = 0
    YELLOW = 4
    RED_CLEARANCE = 5
    RED_REST = 6


@dataclass(slots=True)
class Orders:
    """One tick's inputs, as masks of phases."""

    calls: int = 0
    extend: int = 0
    released: Mapping[int, int] = field(default_factory=dict)
    """By phase number: when its detectors last stopped extending it. Its passage time runs from then."""
    gap_rounding: int = 0
    """A gap that would run out within this time ends the green now, because the next decision is further off."""
    walks: int = 0
    """Show the walk at the start of green."""
    recycle: int = 0
    """Show the walk within the green, if nothing conflicting is called."""
    keep_walk: int = 0
    """If it rests in walk, stay there although a conflicting phase is called."""
    end_walk: int = 0
    """If it rests in walk, stop although nothing conflicting is called."""
    omit: int = 0
    hold: int = 0
    force_off: int = 0
    """Outranks a hold."""
    max_recall: int = 0
    maximum_2: int = 0
    no_maximum: int = 0
    splits_are_maximums: bool = False
    wait: int = 0
    """May not turn green yet."""
    all_red: bool = False


class Ring:
    def __init__(self, number: int, program: Program) -> None:
        self.number = number
        self.runs = {barrier: program.run(number, barrier) for barrier in program.barriers}
        self.phases = program.where(lambda phase: phase.ring == number)
        self.phase = Phase(1)
        self.next: Phase | None = None
        self.interval, self.served = Interval.RED_REST, 0
        """`served` counts the phases of this barrier that the ring has passed."""
        self.min_end = self.gap_end = self.walk_end = self.pedestrian_end = 0
        self.yellow_end = self.red_end = self.cause = 0
        self.max_start: int | None = None
        self._walking = False

    def status(self, now: int) -> int:
        if self.interval is not Interval.GREEN:
            return self.interval | self.cause * (self.interval is not Interval.RED_REST)
        if now < self.min_end:
            return 0
        return 3 if now >= self.gap_end else 1 if self.max_start is None else 2

    def start(self, phase: Phase, now: int, orders: Orders) -> None:
        self.phase, self.next, self.interval, self.max_start = phase, None, Interval.GREEN, None
        self.served = self.runs[phase.barrier].index(phase) + 1
        self.gap_end, self.min_end = now, now + max(1, phase.timed("min_green"))
        self.walk_end = self.pedestrian_end = now
        if phase.bit & orders.walks:
            self._walk(now)

    def done(self, now: int, orders: Orders, opposed: bool) -> bool:
        """Time the green. True if it may end now."""
        phase = self.phase
        if extended := phase.bit & (orders.extend | orders.max_recall):
            self.gap_end = max(self.gap_end, now + 1 + phase.passage)
        elif phase.number in orders.released:
            self.gap_end = max(self.gap_end, orders.released[phase.number] + phase.passage)
        if not opposed and not phase.bit & orders.max_recall:
            self.max_start = None
        elif self.max_start is None:
            self.max_start = now
        if self._walking and now >= self.walk_end:
            stays = phase.bit & orders.keep_walk or not (opposed or phase.bit & orders.end_walk)
            self._walking = bool(phase.options & REST_IN_WALK and stays)
            self.walk_end = now + self._walking
            self.pedestrian_end = self.walk_end + phase.timed("pedestrian_clearance")
        if not opposed and phase.bit & orders.recycle and now >= self.pedestrian_end:
            self._walk(now)
        if not opposed or now < self.min_end or now < self.pedestrian_end:
            return False
        maximum = phase.maximum_2 if phase.bit & orders.maximum_2 else phase.maximum_1
        if orders.splits_are_maximums and phase.split:
            maximum = phase.split
        if phase.bit & orders.force_off or orders.all_red:
            self.cause = FORCE_OFF
        elif phase.bit & orders.hold:
            return False
        elif now + orders.gap_rounding >= self.gap_end and not extended:
            self.cause = GAP_OUT
        elif not phase.bit & orders.no_maximum and self.max_start is not None and now >= self.max_start + maximum:
            self.cause = MAX_OUT
        else:
            return False
        return True

    def end(self, now: int) -> None:
        self.interval, self.yellow_end = Interval.YELLOW, now + self.phase.timed("yellow")
        self.red_end = now + self.phase.clearance

    def pause(self) -> None:
        """Let a tick go by untimed."""
        for name in ("min_end", "gap_end", "walk_end", "pedestrian_end", "yellow_end", "red_end", "max_start"):
            if (tick := getattr(self, name)) is not None:
                setattr(self, name, tick + 1)

    def _walk(self, now: int) -> None:
        self._walking, self.walk_end = True, now + self.phase.timed("walk")
        self.pedestrian_end = self.walk_end + self.phase.timed("pedestrian_clearance")


class Rings:
    """The masks tell what shows from the last tick on."""

    def __init__(self, program: Program) -> None:
        self.rings = [Ring(number, program) for number in program.rings]
        self._barriers, self._no_backup, self._detours = program.barriers, program.no_backup, program.detours
        self._within = dict.fromkeys(program.barriers, 0)
        for phase in program.phases:
            self._within[phase.barrier] |= phase.bit
        self._barrier, self._crossing = program.barriers[0], False
        self.green = self.yellow = self.on = self.next = self.walk = self.pedestrian_clearance = 0

    def cross_to(self, barrier: int, calls: int, omit: int) -> None:
        """End every green's turn: each ring commits to its first called phase there, or else to dual entry."""
        self._barrier, self._crossing = barrier, True
        for ring in self.rings:
            run, ring.served = ring.runs[barrier], 0
            entries = (phase for phase in run if phase.options & DUAL_ENTRY and not phase.bit & omit)
            ring.next = _first(run, calls) or next(entries, None)

    def reorder(self, program: Program) -> None:
        """Take up another sequence. Each ring carries on from the phase that it is in."""
        for ring in self.rings:
            runs = {barrier: program.run(ring.number, barrier) for barrier in program.barriers}
            if ring.served:
                ring.served = runs[self._barrier].index(ring.runs[self._barrier][ring.served - 1]) + 1
            ring.runs = runs

    def rest_in(self, phases: list[Phase], now: int) -> None:
        """Show these phases green, with nothing left to time."""
        self._barrier, self._crossing = phases[0].barrier, False
        for ring in self.rings:
            ring.next, ring.interval, ring.served = None, Interval.RED_REST, 0
            for phase in (phase for phase in phases if phase.ring == ring.number):
                ring.start(phase, now, Orders())
                ring.min_end = now
        self._show(now)

    def tick(self, now: int, orders: Orders) -> None:
        for ring in self.rings:
            if ring.interval is Interval.YELLOW and now >= ring.yellow_end:
                ring.interval = Interval.RED_CLEARANCE
            if ring.interval is Interval.RED_CLEARANCE and now >= ring.red_end:
                ring.interval = Interval.RED_REST
        self._crossing = self._crossing and any(ring.interval is not Interval.RED_REST for ring in self.rings)
        if not self._crossing:
            green = self.green
            for ring in self.rings:
                if ring.next and ring.interval is Interval.RED_REST and not ring.next.bit & orders.wait:
                    green |= ring.next.bit
                    ring.start(ring.next, now, orders)
            self._decide(now, orders, 0 if orders.all_red else orders.calls & ~orders.omit & ~green)
        self._show(now)

    def _decide(self, now: int, orders: Orders, calls: int) -> None:
        if calls & self._detours and not calls & ~self._within[self._barrier]:
            calls |= self._detour(calls & self._detours)
        across, at_barrier = calls & ~self._within[self._barrier], True
        for ring in self.rings:
            green = ring.interval is Interval.GREEN
            if not green and (ring.next or ring.interval is not Interval.RED_REST):
                at_barrier = False
                continue
            run = ring.runs[self._barrier]
            # A ring goes back to an earlier phase only while nothing waits across the barrier.
            back = 0 if across else calls & ~(self._no_backup * green)
            wanted = _first(run[ring.served :], calls) or _first(run, back)
            if green and not ring.done(now, orders, bool(wanted or across or orders.all_red)):
                at_barrier = False
            elif wanted or orders.all_red:
                at_barrier, ring.next = False, wanted
                if green:
                    ring.end(now)
        if across and at_barrier:
            for ring in self.rings:
                if ring.interval is Interval.GREEN:
                    ring.end(now)
            here = self._barriers.index(self._barrier)
            onward = self._barriers[here + 1 :] + self._barriers[:here]
            self.cross_to(next(barrier for barrier in onward if calls & self._within[barrier]), calls, orders.omit)

    def _detour(self, calls: int) -> int:
        """A call across the barrier, if a ring has passed one of these phases and may not go straight back to it."""
        greens = (ring for ring in self.rings if ring.interval is Interval.GREEN)
        if not any(_first(ring.runs[self._barrier][: ring.served], calls) for ring in greens):
            return 0
        onward = self._barriers[(self._barriers.index(self._barrier) + 1) % len(self._barriers)]
        return next(ring.runs[onward][-1].bit for ring in self.rings if ring.runs[onward])

    def _show(self, now: int) -> None:
        self.green = self.yellow = self.on = self.next = self.walk = self.pedestrian_clearance = 0
        for ring in self.rings:
            shown = ring.phase.bit
            if ring.next:
                self.next |= ring.next.bit
            if ring.interval is not Interval.RED_REST:
                self.on |= shown
            if ring.interval is Interval.YELLOW:
                self.yellow |= shown
            elif ring.interval is Interval.GREEN:
                self.green |= shown
                if now < ring.walk_end:
                    self.walk |= shown
                elif now < ring.pedestrian_end:
                    self.pedestrian_clearance |= shown


def _first(phases: list[Phase], calls: int) -> Phase | None:
    for phase in phases:
        if phase.bit & calls:
            return phase
    return None
