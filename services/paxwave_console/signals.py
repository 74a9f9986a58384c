"""What an arterial's signals have shown, and what is planned for them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from paxwave.corridor.layout import Layout
from paxwave.signals.controller import own_plan_end_s
from paxwave.signals.state import SignalState
from paxwave.v1.plan_pb2 import Plan, Plans
from paxwave.v1.traffic_pb2 import TrafficSecond

KEPT_S = 240
KEPT_PLANS = 5


@dataclass
class Spell:
    """A state held in the seconds from `from_s` up to `to_s`."""

    state: SignalState
    from_s: int
    to_s: int


class Signals:
    def __init__(self, layout: Layout) -> None:
        self._timings = layout.timings
        self.shown = {name: deque[Spell]() for name in layout.timings}
        self.plans = {name: deque[Plan](maxlen=KEPT_PLANS) for name in layout.timings}

    def show(self, second: TrafficSecond) -> None:
        now_s = second.time_s
        for status in second.signals:
            spells, timing = self.shown[status.signal_id], self._timings[status.signal_id]
            last = spells[-1] if spells and spells[-1].to_s == now_s - 1 else None
            shows = timing.stage_index[status.stage_id], status.green_start_s
            if last and (last.state.stage, last.state.green_start_s) == shows:
                last.to_s = now_s
                continue
            spells.append(Spell(SignalState.from_status(timing, status), now_s - 1, now_s))
            while spells[0].to_s < now_s - KEPT_S:
                spells.popleft()

    def plan(self, plans: Plans) -> None:
        for plan in (plan for plan in plans.plans if plan.signal_id in self.plans):
            self.plans[plan.signal_id].append(plan)

    def reported(self, signal_id: str, time_s: int) -> SignalState | None:
        """As the report of that second had it."""
        return next((s.state for s in reversed(self.shown[signal_id]) if s.from_s < time_s <= s.to_s), None)

    def coming(self, signal_id: str, now_s: int, until_s: int, own_timing: bool) -> Iterator[Spell]:
        """As far as the newest plan looks ahead. With none in force, the signal's own timing."""
        state, plans = self.reported(signal_id, now_s), self.plans[signal_id]
        if state is None:
            return
        if own_timing or not plans or plans[-1].expires_s <= now_s:
            yield from _own_timing(state, now_s, until_s)
            return
        stages = state.timing.stage_index
        steps = [(stages.get(step.stage_id), step.end_s) for step in plans[-1].outlook or plans[-1].steps]
        while steps and steps[0][0] != state.stage:
            del steps[0]
        for (_, end_s), (following, _) in zip(steps, [*steps[1:], (None, 0)], strict=False):
            yield Spell(state, now_s, now_s := min(until_s, max(now_s, end_s)))
            if following is None:
                return
            state = state.changed(following, now_s)


def _own_timing(state: SignalState, now_s: int, until_s: int) -> Iterator[Spell]:
    while now_s < until_s:
        end_s = max(now_s, own_plan_end_s(state)) if state.timing.stage_count > 1 else until_s
        yield Spell(state, now_s, now_s := min(until_s, end_s))
        state = state.changed(state.timing.after(state.stage), now_s)
