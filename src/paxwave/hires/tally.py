"""Sums by quarter hour, and by phase or channel."""

from collections import Counter, defaultdict

import numpy as np

from paxwave.arrays import Ints
from paxwave.hires.batch import LARGEST_PARAMETER
from paxwave.hires.clock import QUARTER_MS
from paxwave.hires.window import Window

KEYS = LARGEST_PARAMETER + 1
Sums = defaultdict[str, Counter[int]]
"""By measure, then by phase or channel."""


class Tally:
    def __init__(self, window: Window) -> None:
        self.window = window
        self.totals = Sums(Counter)
        self.bins = defaultdict[int, Sums](lambda: Sums(Counter))
        """By their start."""

    def add(self, measure: str, times_ms: Ints, keys: Ints | int = 0, amounts: Ints | None = None) -> None:
        """Each time that is in the window adds its amount, or else one."""
        inside = self.window.holds(times_ms)
        cells = (times_ms // QUARTER_MS * KEYS + keys)[inside]
        if amounts is None:
            cells, sums = np.unique(cells, return_counts=True)
        else:
            cells, which = np.unique(cells, return_inverse=True)
            sums = np.bincount(which, amounts[inside]).astype(np.int64)
        for cell, amount in zip(cells.tolist(), sums.tolist(), strict=True):
            quarter, key = divmod(cell, KEYS)
            self.bins[quarter * QUARTER_MS][measure][key] += amount
            self.totals[measure][key] += amount
