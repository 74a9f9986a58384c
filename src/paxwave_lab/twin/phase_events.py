"""The phase and pedestrian events that a controller would log, whichever of the twin's controllers is driving."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from paxwave.corridor.signal import Signal
from paxwave.hires.events import Code
from paxwave.signals.state import Colour, SignalState
from paxwave.trial.log_key import logged_phases
from paxwave_lab.virtual import rings
from paxwave_lab.virtual.heads import GREENS
from paxwave_lab.virtual.program import bit, mask, numbers
from paxwave_lab.virtual.unit import Unit

Event = tuple[int, int]
"""A code and its parameter."""

ENDINGS = {rings.GAP_OUT: Code.GAP_OUT, rings.MAX_OUT: Code.MAX_OUT, rings.FORCE_OFF: Code.FORCE_OFF}


class Shown(NamedTuple):
    """Masks of phases."""

    green: int = 0
    walk: int = 0
    pedestrian_clearance: int = 0

    def beside(self, other: "Shown") -> "Shown":
        """With another signal of the same controller."""
        return Shown(*(ours | theirs for ours, theirs in zip(self, other, strict=True)))


def shown_by_colours(signal: Signal, colours: Mapping[str, Colour], state: SignalState | None, now_s: int) -> Shown:
    """A phase is green while all its groups are, and while it belongs to the stage, if that is known."""
    phases, controller, staged = logged_phases(signal), signal.controller, None
    if state and controller:
        ids = state.timing.stage_ids
        coming, going = (set(controller.stages.get(ids[stage], ())) for stage in (state.stage, state.previous))
        lit = {phase.number for phase in phases if phase.groups or phase.permitted}
        staged = coming if now_s >= state.green_start_s else coming & going | (coming | going) & lit

    def walks(colour: Colour) -> int:
        return mask(p.number for p in phases if any(colours.get(name) is colour for name in p.crossings))

    green = mask(
        phase.number
        for phase in phases
        if (phase.groups or phase.permitted if staged is None else phase.number in staged)
        and all(colours.get(group) is Colour.PROTECTED for group in phase.groups)
        and (phase.groups or all(colours.get(group) in GREENS for group in phase.permitted))
    )
    return Shown(green, walks(Colour.PROTECTED), walks(Colour.YELLOW))


class PhaseEvents:
    """One controller's."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        self._phases = {phase.number: phase for signal in signals for phase in logged_phases(signal)}
        self._buttons = {
            (signal.id, name): phase.number
            for signal in signals
            for phase in reversed(logged_phases(signal))
            for name in (*phase.crossings, *(g.id for g in signal.groups if g.button and g.id in phase.permitted))
        }
        wired = signals[0].controller.pedestrian_detectors if signals[0].controller else {}
        self._detectors = {phase: detector for detector, phase in wired.items()}
        self._shown, self._called = Shown(), 0
        self._standing: Counter[tuple[str, str]] = Counter()
        self._clearing: dict[int, list[tuple[int, Code]]] = {}
        """By phase: what is still to be logged of its clearance, and when."""

    def presses(self, pushed: Iterable[tuple[str, str]]) -> Iterator[Event]:
        """Each pedestrian presses once, on coming to a stand."""
        standing = Counter(button for button in pushed if button in self._buttons)
        for phase in sorted({self._buttons[button] for button in standing - self._standing}):
            yield Code.PEDESTRIAN_DETECTOR_ON, self._detectors.get(phase, phase)
            yield Code.PEDESTRIAN_DETECTOR_OFF, self._detectors.get(phase, phase)
            if not bit(phase) & (self._called | self._shown.walk):
                self._called |= bit(phase)
                yield Code.PEDESTRIAN_CALL, phase
        self._standing = standing

    def changes(self, shown: Shown, unit: Unit | None, now_s: int) -> Iterator[Event]:
        """With no ring controller `unit`, a green ends because it is told to, which a log shows as a force-off."""
        before, self._shown = self._shown, shown
        for number in numbers(before.green & ~shown.green):
            cause = next((r.cause for r in unit.rings.rings if r.phase.number == number), 0) if unit else 0
            yield from ((code, number) for code in (ENDINGS.get(cause, Code.FORCE_OFF), Code.GREEN_END, Code.YELLOW))
            phase = self._phases[number]
            red_s, end_s = (now_s + math.ceil(phase.yellow_s + more_s) for more_s in (0, phase.red_clearance_s))
            self._clearing[number] = [(red_s, Code.YELLOW_END), (red_s, Code.RED_CLEARANCE)]
            self._clearing[number] += [(end_s, Code.RED_CLEARANCE_END), (end_s, Code.PHASE_OFF)]
        for number, due in self._clearing.items():
            while due and (due[0][0] <= now_s or bit(number) & shown.green):
                yield due.pop(0)[1], number
        if shown == before:
            return
        self._called &= ~shown.walk & ~(shown.green & ~before.green)
        crossing, was_crossing = (each.walk | each.pedestrian_clearance for each in (shown, before))
        for code, phases in (
            (Code.PHASE_ON, shown.green & ~before.green),
            (Code.GREEN, shown.green & ~before.green),
            (Code.WALK, shown.walk & ~before.walk),
            (Code.PEDESTRIAN_CLEARANCE, before.walk & ~shown.walk),
            (Code.DONT_WALK, was_crossing & ~crossing),
        ):
            yield from ((code, number) for number in numbers(phases))
