"""Who is calling at each signal of one arterial. A call stands until it is served."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from paxwave.corridor.layout import Layout
from paxwave.signals.state import SignalState

STANDING_S = 3
"""In a lane that has a green for some movement, a vehicle calls the others once it has stood this long."""


class _HeldLanes(NamedTuple):
    """A lane group with a movement that a stage does not serve."""

    detector_ids: list[str]
    waiting: frozenset[str]
    """The signal groups of those movements."""
    all_red: bool


class CallMemory:
    """Calls come from stop-bar loops, push buttons, recalls and the controller itself."""

    def __init__(self, layout: Layout, before: "CallMemory | None" = None) -> None:
        earlier = before._signals if before else {}
        self._signals: dict[str, _SignalCalls] = {
            name: _SignalCalls(layout, name, earlier.get(name)) for name in sorted(layout.timings)
        }

    def calls(
        self, states: Mapping[str, SignalState], standing_s: Mapping[str, float], now_s: int
    ) -> Iterator[tuple[str, list[tuple[str, int]]]]:
        """By signal: each caller, and since when. `standing_s` has the detectors that saw anyone in the last second."""
        for signal_id, signal in self._signals.items():
            yield signal_id, sorted(signal.since_s(states.get(signal_id), standing_s, now_s).items())


class _SignalCalls:
    """A loop's call is locked once its whole lane shows red, so it outlives a detector that loses a cyclist.

    Before that it lasts only while the loop is on, because the vehicle may leave on the yellow or by a movement that
    has green.
    """

    def __init__(self, layout: Layout, signal_id: str, before: "_SignalCalls | None") -> None:
        timing = layout.timings[signal_id]
        watched = [
            ([each.id for each in lanes.stop_bar], frozenset(movement.group for movement in lanes.spec.movements))
            for lanes in layout.lanes_at[signal_id]
        ]
        self._held = [
            [_HeldLanes(names, groups - green, not groups & green) for names, groups in watched if groups - green]
            for green in timing.green
        ]
        """By stage."""
        known = timing.longest_wait_s.keys()
        self._since_s: dict[str, int] = {c: s for c, s in before._since_s.items() if c in known} if before else {}
        self._locked: set[str] = before._locked & known if before else set()

    def since_s(self, state: SignalState | None, standing_s: Mapping[str, float], now_s: int) -> dict[str, int]:
        heard = self._from_loops(state, standing_s, now_s) if state else self._locked
        before = self._since_s
        self._since_s = found = {caller: before.get(caller, now_s) for caller in heard}
        for caller, since_s in _without_loops(state, now_s) if state else ():
            if state and caller not in state.timing.serves[state.stage]:
                found[caller] = min(since_s, found.get(caller, now_s), before.get(caller, now_s))
        return found

    def _from_loops(self, state: SignalState, standing_s: Mapping[str, float], now_s: int) -> set[str]:
        timing, locked, heard = state.timing, self._locked, set[str]()
        for detector_ids, waiting, all_red in self._held[state.stage]:
            if waiting <= locked or not (stood_s := [standing_s[name] for name in detector_ids if name in standing_s]):
                continue
            if all_red and all(now_s > state.since_s[group] + timing.clearance_s[group] for group in waiting):
                locked |= waiting
            elif any(stood_s) if all_red else max(stood_s) >= STANDING_S:
                heard |= waiting
        locked -= timing.serves[state.stage]
        return heard | locked


def _without_loops(state: SignalState, now_s: int) -> Iterator[tuple[str, int]]:
    """The recalls, the controller's own calls and the buttons of crossings."""
    timing = state.timing
    for caller in timing.callers.recalled:
        yield caller, now_s
    for caller, since_s in state.called_since_s.items():
        yield caller, max(since_s, state.since_s.get(caller, now_s))
    # A pedestrian who came too late for the walk has been waiting through the green as well.
    for name, pushed_s in state.pushed_since_s.items():
        yield timing.crossings[name].group, pushed_s
