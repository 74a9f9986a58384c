"""The parts of a trial's blocks that are measured."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.corridor.layout import Layout
from paxwave.trial.blocks import Blocks

SETTLING_CYCLES, SHORTEST_SETTLING_S = 4, 300
SHORTEST_WINDOW_S = 300
FARTHEST_NEIGHBOUR = 1.5
"""In pairs' lengths."""


class Measured(NamedTuple):
    from_s: int
    to_s: int

    @property
    def hours(self) -> float:
        return (self.to_s - self.from_s) / 3600

    def rows(self, times_ms: Ints) -> slice:
        """Of records in time order."""
        return slice(*times_ms.searchsorted([1000 * self.from_s, 1000 * self.to_s]))


class Windows(NamedTuple):
    """Of one pair."""

    on: Measured
    off: Measured

    @property
    def middle_s(self) -> float:
        return (self.on.from_s + self.on.to_s + self.off.from_s + self.off.to_s) / 4


def usual_settling_s(layout: Layout) -> int:
    """A controller takes a few cycles to get back in step, and the queues a little longer to follow."""
    return max(SHORTEST_SETTLING_S, 60 * math.ceil(SETTLING_CYCLES * layout.longest_cycle_s / 60))


def windows_of(blocks: Blocks, settling_s: int) -> list[Windows]:
    """The whole pairs, in time order. A block loses its first minutes, unless it follows one of the same arm."""
    halves: dict[int, dict[bool, Measured]] = {}
    for before, block in zip((None, *blocks), blocks, strict=False):
        unbroken = before and (before.end_s, before.on) == (block.start_s, block.on)
        from_s = block.start_s + (0 if unbroken else settling_s)
        if block.end_s - from_s >= SHORTEST_WINDOW_S:
            halves.setdefault(block.pair, {})[block.on] = Measured(from_s, block.end_s)
    return [Windows(both[True], both[False]) for both in halves.values() if len(both) == 2]


def busier_on(pairs: Sequence[Windows], flows_vph: Floats) -> Floats:
    """By pair: the share by which traffic was due to be heavier in its on block, from the pairs before and after.

    A pair's flow covers one block of each arm, so it says nothing of the treatment. A single block's count would.
    """
    middles_s, found = np.array([pair.middle_s for pair in pairs]), np.zeros(len(pairs))
    for at, (on, off) in enumerate(pairs):
        length_s = max(on.to_s, off.to_s) - min(on.from_s, off.from_s)
        near: Flags = np.abs(middles_s - middles_s[at]) <= FARTHEST_NEIGHBOUR * length_s
        apart_s = (on.from_s + on.to_s - off.from_s - off.to_s) / 2
        if near.sum() > 1 and abs(apart_s) < length_s <= 2 * 3600 * (on.hours + off.hours):
            found[at] = np.polyfit(middles_s[near] - middles_s[at], np.log(flows_vph[near] + 1), 1)[0] * apart_s
    return found
