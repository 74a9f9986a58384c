"""A signal's coming stages: what is settled, the design cycle, and the cycles assumed after it."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from paxwave.control.pairwise.exact import split_count
from paxwave.control.pairwise.problem import Ends, Window
from paxwave.signals.state import SignalState
from paxwave.signals.timing import Timing

MOST_SPLITS_A_REPLAN = 8000
CYCLES_ASSUMED = 2


class Step(NamedTuple):
    """A stage's green, in seconds from now."""

    stage: int
    start_s: int
    end_s: int


class Background:
    """The plan assumed beyond the design cycle. It starts as the signal's own."""

    def __init__(self, timing: Timing, cycle_s: int) -> None:
        self.timing, self.cycle_s = timing, cycle_s
        stretch = (cycle_s - timing.lost_s) / sum(timing.own_greens_s)
        self._greens_s = [green_s * stretch for green_s in timing.own_greens_s]
        self._offset_s = float(timing.signal.offset_s)

    def greens_s(self) -> list[int]:
        ends = [round(sum(self._greens_s[: stage + 1])) for stage in range(self.timing.stage_count)]
        greens = [end - before for end, before in zip(ends, [0, *ends], strict=False)]
        return [max(pair) for pair in zip(greens, self.timing.stage_min_s, strict=True)]

    def end_near(self, stage: int, time_s: float) -> int:
        """The end of the stage's green that is nearest to a time."""
        end_s = self._offset_s + sum(self._greens_s[: stage + 1]) + sum(self.timing.intergreen_after_s[:stage])
        return round(end_s + self.cycle_s * round((time_s - end_s) / self.cycle_s))

    def learn(self, stage: int, ended_s: int, rate: float) -> None:
        """Move the end of a stage toward where it just fell, within the minimum greens."""
        following, minimums = self.timing.after(stage), self.timing.stage_min_s
        shift_s = rate * (ended_s - self.end_near(stage, ended_s))
        shift_s = min(
            max(shift_s, minimums[stage] - self._greens_s[stage]), self._greens_s[following] - minimums[following]
        )
        self._greens_s[stage] += shift_s
        self._greens_s[following] -= shift_s
        if following == 0:
            self._offset_s += shift_s


@dataclass(frozen=True)
class Schedule:
    timing: Timing
    settled: tuple[Step, ...]
    """Stages before the design cycle, which no solution changes."""
    first_stage: int
    start_s: int
    """When the design cycle's first green starts; negative if it is showing."""
    previous_stage: int
    window: Window
    """Its `nominal` holds the greens chosen so far."""
    next_greens_s: tuple[int, ...]

    def stage_at(self, position: int) -> int:
        return (self.first_stage + position) % self.timing.stage_count

    def steps(self) -> list[Step]:
        """The design cycle and those assumed after it."""
        steps, start_s, ends = [], self.start_s, self.window.nominal
        for position in range(len(ends) * (1 + CYCLES_ASSUMED)):
            stage = self.stage_at(position)
            end_s = ends[position] if position < len(ends) else start_s + self.next_greens_s[stage]
            steps.append(Step(stage, start_s, end_s))
            start_s = end_s + self.timing.intergreen_after_s[stage]
        return steps

    def with_ends(self, ends: Ends) -> Self:
        return replace(self, window=replace(self.window, nominal=ends))

    def with_start_held(self, stage: int) -> Self:
        """Eq. 1: the stage's green starts where the last pair put it."""
        before = (stage - self.first_stage) % self.timing.stage_count - 1
        if before < 0:
            return self
        end_s = self.window.nominal[before]
        return replace(self, window=_limited(self.window, before, end_s, end_s))


def design_window(state: SignalState, now_s: int, end_s: int, wanted_ends: list[int]) -> Window:
    """Every safe way to run each stage once, from the one in `state`, ending as near to `end_s` as they can.

    The nominal choice is the one nearest to `wanted_ends`. These and the result are seconds from now.
    """
    timing = state.timing
    order = [(state.stage + position) % timing.stage_count for position in range(timing.stage_count)]
    gaps = [0] + [timing.intergreen_after_s[stage] for stage in order[:-1]]
    shortest = [gap + timing.stage_min_s[stage] for gap, stage in zip(gaps, order, strict=True)]
    longest = [
        gap + (timing.stage_max_s[stage] or 3 * timing.signal.cycle_s) for gap, stage in zip(gaps, order, strict=True)
    ]
    lows, highs = [], []
    low = high = state.green_start_s - now_s
    soonest, served = state, set(timing.green[state.stage])
    for position, stage in enumerate(order):
        following = timing.after(stage)
        low = max(low + shortest[position], soonest.earliest_change_s(following) - now_s, 0)
        soonest = soonest.changed(following, low + now_s)
        # No group may still be waiting when its longest wait is up.
        red_since_s = [since_s for group, since_s in state.since_s.items() if group not in served]
        due_s = min(red_since_s, default=now_s + end_s) + timing.signal.max_wait_s - now_s
        still_to_run_s = _time_to_serve(state, order[position + 1 :], shortest[position + 1 :], served)
        high = max(low, min(high + longest[position], due_s - still_to_run_s))
        served |= timing.green[following]
        lows.append(low)
        highs.append(high)
    last_s = min(max(end_s, lows[-1]), highs[-1])
    window = Window(tuple(shortest), tuple(longest), tuple(lows), tuple(highs), ())
    return _nearest(_limited(window, len(order) - 1, last_s, last_s), wanted_ends)


def narrowed(window: Window) -> Window:
    """The window with its later stages kept close to nominal, as far as is needed for a quick search."""
    for reach_s in (12, 6, 3, 1, 0):
        for position in range(len(window.nominal) - 2, 0, -1):
            if split_count(window) <= MOST_SPLITS_A_REPLAN:
                return window
            end_s = window.nominal[position]
            window = _limited(window, position, end_s - reach_s, end_s + reach_s)
    return window


def _time_to_serve(state: SignalState, stages: list[int], shortest: list[int], served: set[str]) -> int:
    """The least time that stages in between take, before the group that has been red longest gets its turn."""
    waiting = [(since_s, group) for group, since_s in state.since_s.items() if group not in served]
    for position, stage in enumerate(stages):
        if waiting and min(waiting)[1] in state.timing.green[stage]:
            return sum(shortest[:position])
    return 0


def _limited(window: Window, position: int, low_s: int, high_s: int) -> Window:
    """The window with one end limited, and the others' limits tightened to match."""
    lows, highs = list(window.earliest_end_s), list(window.latest_end_s)
    lows[position], highs[position] = max(lows[position], low_s), min(highs[position], high_s)
    for later in range(position + 1, len(lows)):
        lows[later] = max(lows[later], lows[later - 1] + window.shortest_s[later])
        highs[later] = min(highs[later], highs[later - 1] + window.longest_s[later])
    for later in range(position, 0, -1):
        lows[later - 1] = max(lows[later - 1], lows[later] - window.longest_s[later])
        highs[later - 1] = min(highs[later - 1], highs[later] - window.shortest_s[later])
    return replace(window, earliest_end_s=tuple(lows), latest_end_s=tuple(highs))


def _nearest(window: Window, wanted_ends: list[int]) -> Window:
    ends: list[int] = []
    for position, wanted_s in enumerate(wanted_ends):
        low_s, high_s = window.earliest_end_s[position], window.latest_end_s[position]
        if ends:
            low_s = max(low_s, ends[-1] + window.shortest_s[position])
            high_s = min(high_s, ends[-1] + window.longest_s[position])
        ends.append(min(max(wanted_s, low_s), high_s))
    return replace(window, nominal=tuple(ends))
