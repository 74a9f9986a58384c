"""Tell a signal's stage from its controller's phases."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from paxwave.corridor.day_parts import SignalPlan
from paxwave.hires.events import Code, ControllerEvent
from paxwave.signals.state import SignalState
from paxwave.signals.timing import Timing
from paxwave.v1.field_pb2 import SignalStatus
from paxwave_feeds.calls import PhaseCalls
from paxwave_feeds.patterns import Patterns

log = logging.getLogger(__name__)

POLLED_SILENCE_S, LOGGED_SILENCE_S = 3, 900
"""After this long with no word from a controller, its state is not known. A log is silent while nothing changes."""
DARK_S = 5
"""With no green for this much longer than its longest clearance, a signal is flashing, dark or resting in red."""
EARLY_S = 0.25
"""A command for a second acts a little into it, so a change belongs to the second that it falls in, less this."""
DETECTOR_CODES = frozenset((Code.DETECTOR_ON, Code.DETECTOR_OFF))


class StageReader:
    """Rings change apart and stages change as one, so the stage is the one most like the phases green or next.

    A log does not say which phase is next. The own plan's order is then assumed, and put right when the green comes.
    """

    def __init__(self, timing: Timing, plans: Sequence[SignalPlan] = ()) -> None:
        """`plans` are the signal's parts of the corridor's timing plans."""
        self._patterns = Patterns(plans)
        controller = timing.signal.controller
        assert controller
        self._timing, self._known = timing, {phase.number for phase in controller.phases}
        self._phases = [frozenset(controller.stages[name]) for name in timing.stage_ids]
        self._crossings = {phase.number: phase.crossings for phase in controller.phases}
        self._dark_s = DARK_S + max(phase.yellow_s + phase.red_clearance_s for phase in controller.phases)
        self._green: dict[int, int] = {}
        """By phase, since when."""
        self._ended: dict[int, int] = {}
        """The greens that have ended since a green last began, and when."""
        self._next: set[int] = set()
        self._walks: dict[str, int] = {}
        self._pushes: dict[str, int] = {}
        self._calls, self._buttons = PhaseCalls(controller), controller.pedestrian_detectors
        self._pushes_explained = False
        """Whether the events give pedestrian calls by phase, or the lack of them has been warned of."""
        self._heard_s, self._silence_s = -math.inf, LOGGED_SILENCE_S
        self._settled: SignalState | None = None
        """The last state whose green was seen to start."""

    def take(self, event: ControllerEvent) -> None:
        if event.time_s > self._heard_s:
            if event.time_s - self._heard_s > LOGGED_SILENCE_S:
                self._patterns.forget_logged()
            self._heard_s = event.time_s
        if event.code == Code.POLLED:
            self._silence_s = POLLED_SILENCE_S
        elif event.code not in DETECTOR_CODES:
            self._take_of_phase(event)

    def _take_of_phase(self, event: ControllerEvent) -> None:
        code, phase, at_s = event.code, event.parameter, math.floor(event.time_s + EARLY_S)
        self._patterns.take(code, event.parameter)
        if code == Code.PEDESTRIAN_DETECTOR_ON:
            code, phase = Code.PEDESTRIAN_CALL, self._phase_of_button(event)
        self._pushes_explained |= event.code == Code.PEDESTRIAN_CALL
        if phase not in self._known:
            return
        self._calls.take(code, phase, at_s, self._green)
        if code == Code.GREEN:
            # A ring shows one green, so this also ends any whose end the log has lost.
            self._green = {p: since_s for p, since_s in self._green.items() if self._together(p, phase)}
            self._green.setdefault(phase, at_s)
        elif code in (Code.GREEN_END, Code.YELLOW, Code.RED_CLEARANCE) and self._green.pop(phase, None) is not None:
            self._ended[phase] = at_s
        elif code in (Code.NEXT, Code.NO_LONGER_NEXT):
            (self._next.add if code == Code.NEXT else self._next.discard)(phase)
        elif code == Code.WALK:
            self._walks |= dict.fromkeys(self._crossings[phase], at_s)
            self._pushes = {name: s for name, s in self._pushes.items() if name not in self._crossings[phase]}
        elif code == Code.PEDESTRIAN_CALL:
            self._pushes = dict.fromkeys(self._crossings[phase], at_s) | self._pushes

    def status(self, now_s: int) -> SignalStatus | None:
        """None while the state is not known."""
        dark = not self._green and now_s - max(self._ended.values(), default=-math.inf) > self._dark_s
        if dark or now_s - self._heard_s > self._silence_s or not (self._green or self._settled):
            self._settled = None
            return None
        state = self._state(now_s)
        status = (self._with_pedestrians(state, now_s) if self._walks or self._pushes else state).status()
        driven = self._calls.driven
        status.pattern = self._patterns.own(driven)
        for phase, since_s in self._calls.standing(self._green, now_s, self._patterns.recalled(driven)).items():
            if caller := self._timing.callers.of_phase.get(phase):
                status.called_since_s[caller] = min(since_s, status.called_since_s.get(caller, since_s))
        return status

    def _with_pedestrians(self, state: SignalState, now_s: int) -> SignalState:
        longest_s = 2 * self._timing.signal.max_wait_s + self._timing.signal.cycle_s
        self._pushes = {name: since_s for name, since_s in self._pushes.items() if now_s - since_s < longest_s}
        groups = {name: self._timing.crossings[name].group for name in self._pushes}
        due = {
            n: state.since_s[g]
            for n, g in groups.items()
            if g in state.timing.green[state.stage] and state.since_s[g] >= now_s
        }
        pushes = {name: since_s for name, since_s in self._pushes.items() if name not in due}
        return replace(state, walk_since_s=self._walks | due, pushed_since_s=pushes)

    def _phase_of_button(self, event: ControllerEvent) -> int:
        """0 if it is not known. The event gives a pedestrian detector's number, which need not be its phase's."""
        if event.parameter not in self._buttons and not self._pushes_explained:
            self._pushes_explained = True
            log.warning(
                "controller %s logs pedestrian detector %d, but no pedestrian call: give its phase in the corridor's "
                "`pedestrian_detectors`",
                event.controller_id,
                event.parameter,
            )
        return self._buttons.get(event.parameter, 0)

    def _together(self, one: int, other: int) -> bool:
        assert self._timing.signal.controller
        first, second = (next(p for p in self._timing.signal.controller.phases if p.number == n) for n in (one, other))
        return one == other or first.runs_with(second)

    def _state(self, now_s: int) -> SignalState:
        timing, settled, stage = self._timing, self._settled, self._stage()
        starts_s = [self._green[phase] for phase in self._phases[stage] if phase in self._green]
        if settled is None:
            start_s = max(starts_s, default=now_s)
            settled = self._settled = SignalState(
                timing, stage, stage, start_s, dict.fromkeys(timing.min_green_s, start_s)
            )
        if stage == settled.stage:
            over = self._phases[stage] - self._green.keys() if self._green else self._ended.keys()
            self._ended = {phase: at_s for phase, at_s in self._ended.items() if phase in over}
            return settled
        ends_s = [at_s for phase, at_s in self._ended.items() if phase in self._phases[settled.stage]]
        state = settled.changed(stage, max(settled.green_start_s, min(ends_s, default=max(starts_s, default=now_s))))
        new_s = [
            self._green[phase] for phase in self._phases[stage] - self._phases[settled.stage] if phase in self._green
        ]
        whole = len(starts_s) == len(self._phases[stage])
        if new_s and (whole or not self._next & self._phases[stage]):
            state = _starting(state, max(new_s))
        elif now_s <= state.green_start_s + 1 or not starts_s or self._next:
            return _starting(state, now_s) if now_s > state.green_start_s + 1 else state
        self._settled, self._ended = state, {}
        return state

    def _stage(self) -> int:
        wanted, current = self._green.keys() | self._next, self._settled.stage if self._settled else 0
        if self._phases[current] == wanted:
            return current
        ended = self._ended.keys() - wanted
        order = sorted(range(len(self._phases)), key=lambda stage: len(self._timing.between(current, stage)))
        order.sort(key=lambda stage: (stage != current, stage >= self._timing.stage_count))
        return max(
            order, key=lambda s: (len(self._phases[s] & wanted), self._phases[s] == wanted, not self._phases[s] & ended)
        )


def _starting(state: SignalState, start_s: int) -> SignalState:
    new = state.timing.green[state.stage] - state.timing.green[state.previous]
    return replace(state, green_start_s=start_s, since_s=state.since_s | dict.fromkeys(new, start_s))
