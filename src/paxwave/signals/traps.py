"""Yellow traps: a permitted left turn gets its yellow while the oncoming traffic keeps its green.

A flashing yellow arrow is `permitted` for as long as the oncoming green, and so has none.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from paxwave.signals.timing import Timing


class Trap(NamedTuple):
    old: str
    new: str
    group: str


def new_yellow_traps(timing: Timing) -> Iterator[Trap]:
    """In the changes that the signal's `sequence` allows and its own plan does not make."""
    for old, new in permutations(range(len(timing.stages)), 2):
        own = old < timing.stage_count and new == timing.after(old)
        if not own and not (timing.signal.sequence == "fixed" and timing.between(old, new)):
            yield from _traps(timing, old, new)


def own_yellow_traps(timing: Timing) -> Iterator[Trap]:
    for old in range(timing.stage_count):
        yield from _traps(timing, old, timing.after(old))


def _traps(timing: Timing, old: int, new: int) -> Iterator[Trap]:
    movements = [m for approach in timing.signal.approaches for group in approach.lane_groups for m in group.movements]
    lefts = {movement.group for movement in movements if movement.turn in ("left", "u-turn")}
    throughs = {movement.group for movement in movements if movement.turn == "through"}
    staying = throughs & timing.green[old] & timing.green[new]
    for group in sorted(lefts & timing.green[old] - timing.green[new]):
        if any(frozenset((group, other)) in timing.yielding for other in staying):
            yield Trap(timing.stage_ids[old], timing.stage_ids[new], group)
