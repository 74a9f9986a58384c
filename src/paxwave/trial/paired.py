"""The difference between the arms, from pairs of blocks, with its 95% interval."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from paxwave.arrays import Floats

FEWEST_PAIRS, FEWEST_TO_ADJUST = 3, 6
CONFIDENCE, POWER = 0.95, 0.8


class Pair(NamedTuple):
    """One measure in one pair of blocks."""

    on: float
    off: float
    weight: float
    busier: float = 0.0
    """By what share the time of day makes the on block the busier one. The arms' order is all that it knows of them."""


def pair_of(on: tuple[float, float], off: tuple[float, float], busier: float) -> Pair | None:
    """From each block's total and its count of buses, greens or the like. None if either has nothing to count."""
    if not (on[1] and off[1]):
        return None
    return Pair(on[0] / on[1], off[0] / off[1], 2 / (1 / on[1] + 1 / off[1]), busier)


class Estimate(NamedTuple):
    value: float
    error: float
    """Its standard error."""
    freedom: float

    def interval(self, bias: float = 0.0) -> tuple[float, float]:
        """`bias` is the standard deviation of an error that more pairs would not reduce."""
        tail = (1 + CONFIDENCE) / 2
        half = math.hypot(stats.t.ppf(tail, self.freedom) * self.error, stats.norm.ppf(tail) * bias)
        return self.value - half, self.value + half

    def growth_needed(self, size: float, bias: float = 0.0) -> float | None:
        """How many times as many pairs would show a change of this size four times in five. None if none would."""
        room = (size / (stats.norm.ppf((1 + CONFIDENCE) / 2) + stats.norm.ppf(POWER))) ** 2 - bias**2
        return float(self.error**2 / room) if room > 0 else None


class Effect(NamedTuple):
    off: float
    change: Estimate
    share: Estimate | None
    """The change over the off arm's value, if that is positive."""
    pairs: int


def effect_of(pairs: Sequence[Pair]) -> Effect | None:
    """Weighted least squares of each pair's difference on `busier`. None if the pairs are too few."""
    if len(pairs) < FEWEST_PAIRS:
        return None
    on, off, weights, busier = np.array(pairs).T
    adjusts = len(pairs) >= FEWEST_TO_ADJUST and _is_spread(busier, weights)
    columns = np.c_[np.ones(len(pairs)), busier][:, : 1 + adjusts]
    change, level = _intercept(on - off, columns, weights), float(np.average((on + off) / 2, weights=weights))
    level_off = level - change.value / 2
    if level_off <= 0:
        return Effect(level_off, change, None, len(pairs))
    share = change.value / level_off
    # The delta method: the ratio's error is that of the differences, less what the ratio explains of them.
    error = _intercept(on - off - share * off, columns, weights).error / level_off
    return Effect(level_off, change, Estimate(share, error, change.freedom), len(pairs))


def _is_spread(busier: Floats, weights: Floats) -> bool:
    """Whether the time of day can be told from the treatment, with no one pair deciding it."""
    centred = busier - np.average(busier, weights=weights)
    spread = weights * centred**2
    return bool(spread.sum() > 0.5 * (weights * busier**2).sum() > 0 and spread.max() < 0.7 * spread.sum())


def _intercept(values: Floats, columns: Floats, weights: Floats) -> Estimate:
    """With the HC2 standard error, which lets each pair have its own variance, and Bell and McCaffrey's freedom."""
    rooted = columns * np.sqrt(weights)[:, None]
    inverse, values = np.linalg.pinv(rooted), values * np.sqrt(weights)
    residuals, leverage = values - rooted @ (inverse @ values), np.einsum("ij,ji->i", rooted, inverse)
    shares = inverse[0] ** 2 / np.maximum(1 - leverage, 1e-9)
    fitted = inverse @ (shares[:, None] * rooted)
    freedom = (shares @ (1 - leverage)) ** 2 / (shares**2 @ (1 - 2 * leverage) + np.trace(fitted @ fitted))
    return Estimate(float(inverse[0] @ values), math.sqrt(shares @ residuals**2), float(freedom))
