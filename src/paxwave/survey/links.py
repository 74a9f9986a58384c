"""Find the channels that feel the same vehicles, one after the other."""

from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats

MOST_PULSES = 2000
STEP_S, FIRST_LAG_S, LAST_LAG_S = 0.5, -1.25, 20.25
WIDTHS = (3, 7, 11)
"""In steps. Travel times from a far detector spread over several seconds."""
SHIFTS = (-2, -1, 1, 2)
"""In cycles."""
LEAST_SCORE = 4.5


class Link(NamedTuple):
    lag_s: float
    share: float
    """Of the less busy channel's pulses that chance would not match: those that the other has too."""
    score: float
    """In standard deviations."""


def link(first_s: Floats, second_s: Floats, cycles_s: Floats) -> Link | None:
    """Whether pulses of the second channel follow those of the first. `cycles_s` are the starts of some phase's greens.

    Any two channels of a signal rise and fall with its cycle. So each pulse is also tried at the same place in other
    cycles, where it can only match by chance.
    """
    cycles = cycles_s.searchsorted(first_s, "right") - 1
    rows = np.flatnonzero((cycles + min(SHIFTS) >= 0) & (cycles + max(SHIFTS) < len(cycles_s)))
    if not len(rows):
        return None
    tried = rows[:: -(-len(rows) // MOST_PULSES)]
    times_s, cycles, most = first_s[tried], cycles[tried], len(tried) * min(1, len(second_s) / len(first_s))
    moved_s = np.concatenate([times_s + cycles_s[cycles + shift] - cycles_s[cycles] for shift in SHIFTS])
    real, chance = _lags(times_s, second_s), _lags(moved_s, second_s) / len(SHIFTS)
    found = []
    for width in WIDTHS:
        hits, misses = (np.convolve(each, np.ones(width), "same") + 1 for each in (real, chance))
        # A busy cycle is busy in every lane, which raises all lags alike.
        misses *= max(1.0, float(np.median(hits / misses)))
        scores = 2 * (np.sqrt(hits) - np.sqrt(misses)) / np.sqrt(1 + 1 / len(SHIFTS))
        best = int(scores.argmax())
        share = (hits[best] - misses[best]) / max(most - misses[best], most / 2)
        found.append(Link(FIRST_LAG_S + (best + 0.5) * STEP_S, min(1.0, float(share)), float(scores[best])))
    strongest = max(found, key=lambda each: each.score)
    return strongest if strongest.score >= LEAST_SCORE else None


def _lags(first_s: Floats, second_s: Floats) -> Floats:
    """How many pairs of pulses there are at each lag."""
    lows, highs = (second_s.searchsorted(first_s + lag_s) for lag_s in (FIRST_LAG_S, LAST_LAG_S))
    counts = highs - lows
    rows = np.repeat(lows + counts - np.cumsum(counts), counts) + np.arange(counts.sum())
    edges_s = np.arange(FIRST_LAG_S, LAST_LAG_S + STEP_S / 2, STEP_S)
    return np.histogram(second_s[rows] - np.repeat(first_s, counts), edges_s)[0].astype(float)
