"""Offsets for a whole arterial that minimise the delay of the people in its cars and buses."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Ints
from paxwave.control.splits import Splits, allowed_cycles_s, natural_cycle_s
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.planning.steady import SteadyTraffic
from paxwave.signals.timing import timed

TRIED_SHIFTS = 12
"""A sweep tries this many shifts, spread over the cycle, for each move."""
SIGNAL_STARTS, MOST_STARTS = 60, 12
"""A search starts afresh `SIGNAL_STARTS` / signals times."""
CYCLE_SHARES = (0.8, 0.9, 1.0, 1.1, 1.2)
"""Of the cycle that suits the signals alone: those that are tried for progression."""
GAIN = 1e-6


class Found(NamedTuple):
    delay: float
    greens_s: list[Ints]
    offsets_s: Ints

    def signals(self, signals: Sequence[Splits]) -> list[Signal]:
        return [timed(splits.signal, self.greens_s[at], self.offsets_s[at]) for at, splits in enumerate(signals)]


def plan_offsets(layout: Layout) -> list[Signal]:
    signals = [Splits(layout, signal) for signal in layout.signals]
    if layout.corridor.control.offsets.splits == "new":
        found = min((_with_new_splits(layout, signals, cycle_s) for cycle_s in _cycles_s(layout, signals)), key=_delay)
    else:
        found = best_offsets(layout, signals, [stretched_s(splits, layout.longest_cycle_s) for splits in signals])
    return found.signals(signals)


def steady_traffic(layout: Layout, signals: Sequence[Splits], greens_s: Sequence[Ints]) -> SteadyTraffic:
    traffic = SteadyTraffic(layout, signals, signals[0].cycle_s(greens_s[0]))
    for index, own_s in enumerate(greens_s):
        traffic.set_greens(index, own_s)
    return traffic


def best_offsets(layout: Layout, signals: Sequence[Splits], greens_s: list[Ints]) -> Found:
    """The best of several descents, the first of them from the signals' own offsets."""
    traffic, draw = steady_traffic(layout, signals, greens_s), np.random.default_rng(0)
    starts_s = draw.integers(traffic.cycle_s, size=(min(MOST_STARTS, SIGNAL_STARTS // len(signals) or 1), len(signals)))
    starts_s[0] = [splits.signal.offset_s for splits in signals]
    delay, offsets_s = min((descend(traffic, start_s) for start_s in starts_s), key=lambda found: found[0])
    return Found(delay, greens_s, offsets_s)


def descend(
    traffic: SteadyTraffic, offsets_s: Ints, steps_s: Sequence[int] = (), free: Flags | bool = True
) -> tuple[float, Ints]:
    """Shift one signal, or all from one signal on, for as long as that helps: first far, then by seconds.

    Only the signals that are `free` move.
    """
    count, cycle_s = len(offsets_s), traffic.cycle_s
    moves = np.concatenate([np.triu(np.ones((count, count), np.int64)), np.eye(count, dtype=np.int64)[:-1]]) * free
    far_s = [round(cycle_s * step / TRIED_SHIFTS) for step in range(1, TRIED_SHIFTS)]
    least = traffic.delay(offsets_s).total
    for shifts_s in [steps_s] if steps_s else (far_s, (-3, 3), (-1, 1)):
        tried_in_vain, at = 0, 0
        while tried_in_vain < len(moves):
            trials = [(offsets_s + shift_s * moves[at]) % cycle_s for shift_s in shifts_s]
            delays = [traffic.delay(trial).total for trial in trials]
            tried_in_vain, at = tried_in_vain + 1, (at + 1) % len(moves)
            if min(delays) < least * (1 - GAIN):
                least, offsets_s, tried_in_vain = min(delays), trials[int(np.argmin(delays))], 0
    return least, offsets_s


def _delay(found: Found) -> float:
    return found.delay


def stretched_s(splits: Splits, cycle_s: int) -> Ints:
    """The own greens, lengthened in proportion to fill the cycle."""
    own_s = np.array(splits.timing.own_greens_s)
    ends_s = np.floor(own_s.cumsum() * (cycle_s - splits.lost_s) / own_s.sum() + 0.5)
    return np.asarray(np.diff(ends_s, prepend=0), dtype=np.int64)


def _cycles_s(layout: Layout, signals: Sequence[Splits]) -> list[int]:
    allowed_s = allowed_cycles_s(layout, signals)
    natural_s = natural_cycle_s(signals, allowed_s)
    near_s = {min(max(round(share * natural_s), allowed_s[0]), allowed_s[-1]) for share in CYCLE_SHARES}
    return sorted(near_s | ({layout.upstream_cycle_s or 0} & set(allowed_s)))


def _with_new_splits(layout: Layout, signals: Sequence[Splits], cycle_s: int) -> Found:
    """From the greens that suit each signal alone, move green between stages and re-set the offsets in turn."""
    _, greens_s, offsets_s = best_offsets(layout, signals, [splits.best_greens_s(cycle_s) for splits in signals])
    traffic = steady_traffic(layout, signals, greens_s)
    while True:
        moved = [_move_green(traffic, index, greens_s, offsets_s) for index in range(len(signals))]
        delay, offsets_s = descend(traffic, offsets_s, (-2, -1, 1, 2))
        if not any(moved):
            chance = sum(splits.chance_delay(own_s) for splits, own_s in zip(signals, greens_s, strict=True))
            return Found(delay + chance, greens_s, offsets_s)


def _move_green(traffic: SteadyTraffic, index: int, greens_s: list[Ints], offsets_s: Ints) -> bool:
    splits, moved = traffic.signals[index], False
    least = traffic.delay(offsets_s).total + splits.chance_delay(greens_s[index])
    for giver, taker in permutations(range(len(splits.min_s)), 2):
        for shift_s in (0, 1 if giver < taker else -1):
            trial_s, shifted_s = greens_s[index].copy(), offsets_s.copy()
            trial_s[[giver, taker]] += (-1, 1)
            shifted_s[index] += shift_s
            if trial_s[giver] >= splits.min_s[giver] and trial_s[taker] <= splits.max_s[taker]:
                traffic.set_greens(index, trial_s)
                if (delay := traffic.delay(shifted_s).total + splits.chance_delay(trial_s)) < least * (1 - GAIN):
                    least, greens_s[index], offsets_s[:], moved = delay, trial_s, shifted_s, True
    traffic.set_greens(index, greens_s[index])
    return moved
