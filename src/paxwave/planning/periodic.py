"""A plan on one cycle for a whole arterial, and what each signal would lose by straying from it."""

from collections.abc import Container, Sequence
from statistics import mode
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.control.splits import Splits
from paxwave.corridor.layout import Layout
from paxwave.planning.offsets import descend, steady_traffic, stretched_s
from paxwave.planning.steady import SteadyTraffic

SHIFT_STEP_S = 4
"""The loss is worked out for shifts this far apart, and interpolated between them."""


class Periodic(NamedTuple):
    """One signal's part of the plan."""

    splits: Splits
    greens_s: Ints
    offset_s: int
    shift_loss: Floats
    """By each shift of its offset, up to a cycle: the person-seconds a second that it adds to the arterial's delay."""


def periodic_plan(layout: Layout, left_alone: Container[str] = ()) -> list[Periodic]:
    """The best splits on the cycle that most signals run now, with the best offsets near their own.

    The signals that are `left_alone` keep their own splits and offsets, and the others fit in with them.
    """
    signals = [Splits(layout, signal) for signal in layout.signals]
    cycle_s = max(mode(signal.cycle_s for signal in layout.signals), *(each.shortest_cycle_s for each in signals))
    free = np.array([signal.id not in left_alone for signal in layout.signals])
    greens_s = [
        splits.best_greens_s(cycle_s) if is_free else stretched_s(splits, cycle_s)
        for splits, is_free in zip(signals, free, strict=True)
    ]
    traffic = steady_traffic(layout, signals, greens_s)
    _, offsets_s = descend(traffic, np.array([signal.offset_s for signal in layout.signals]), free=free)
    losses = _shift_losses(traffic, offsets_s)
    return [Periodic(*parts) for parts in zip(signals, greens_s, offsets_s.tolist(), losses, strict=True)]


def _shift_losses(traffic: SteadyTraffic, offsets_s: Ints) -> Sequence[Floats]:
    cycle_s, least, found = traffic.cycle_s, traffic.delay(offsets_s).total, []
    shifts_s = np.arange(0, cycle_s, SHIFT_STEP_S)
    for alone in np.eye(len(offsets_s), dtype=np.int64):
        losses = [max(0.0, traffic.delay(offsets_s + shift_s * alone).total - least) for shift_s in shifts_s]
        found.append(np.interp(np.arange(cycle_s), shifts_s, losses, period=cycle_s))
    return found
