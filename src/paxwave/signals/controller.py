"""A stage controller: it obeys commands within its own minimums, and otherwise runs its own plan."""

from paxwave.signals.state import Colour, SignalState
from paxwave.signals.timing import Timing

LONGEST_DWELL_SHARE = 0.25
"""A controller that is ahead of its plan waits for at most this share of a cycle; else it hurries round."""


def own_plan_end_s(state: SignalState) -> int:
    """When the own plan ends the current green, on its way back into step if it is out of it."""
    timing, signal, stage = state.timing, state.timing.signal, state.stage
    soonest_s = max(state.earliest_change_s(timing.after(stage)), state.green_start_s + timing.stage_min_s[stage])
    force_off_s = signal.offset_s + timing.starts_s(timing.own_greens_s)[stage] + timing.own_greens_s[stage]
    end_s = soonest_s + (force_off_s - soonest_s) % signal.cycle_s
    spare_s = signal.cycle_s - timing.lost_s - sum(timing.stage_min_s)
    dwell_s = end_s - state.green_start_s - timing.own_greens_s[stage]
    can_catch_up = 2 * spare_s >= LONGEST_DWELL_SHARE * signal.cycle_s
    return soonest_s if can_catch_up and dwell_s > LONGEST_DWELL_SHARE * signal.cycle_s else end_s


class Controller:
    """Whatever it is told, it keeps minimum greens, yellows and red clearances."""

    def __init__(self, timing: Timing, now_s: int) -> None:
        self.state = SignalState.on_own_plan(timing, now_s)

    def step(self, now_s: int, commanded: int | None) -> None:
        """Decide the second that starts at `now_s`."""
        state = self.state
        if commanded is None:
            commanded = state.timing.after(state.stage) if now_s >= own_plan_end_s(state) else state.stage
        if commanded != state.stage and now_s >= state.earliest_change_s(commanded):
            self.state = state.changed(commanded, now_s)

    def colours(self, now_s: int) -> dict[str, Colour]:
        return {group: self.state.colour(group, now_s) for group in self.state.since_s}
