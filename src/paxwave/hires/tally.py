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
        self.timed_phases: set[int] = set()
        """Those with a valid green anywhere in the log."""

    def add(self, measure: str, times_ms: Ints, keys: Ints | int = 0, amounts: Ints | None = None) -> None:
        """Each time that is in the window adds its amount, or else one."""
        if not len(times_ms):
            return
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

    def add_spans(self, measure: str, starts_ms: Ints, ends_ms: Ints, key: int) -> None:
        """Shares out the spans' milliseconds among the bins that they cross. They are in order, and do not overlap."""
        if not len(starts_ms):
            return
        quarters_ms = np.arange(starts_ms[0] // QUARTER_MS, ends_ms[-1] // QUARTER_MS + 2) * QUARTER_MS
        cuts_ms = np.add.outer(quarters_ms, sorted({0, *(ms % QUARTER_MS for ms in self.window.edges_ms)})).ravel()
        begun = starts_ms.searchsorted(cuts_ms)
        to_come_ms = np.where(begun > 0, np.maximum(ends_ms[begun - 1] - cuts_ms, 0), 0)
        amounts_ms = np.diff(np.r_[0, np.cumsum(ends_ms - starts_ms)][begun] - to_come_ms)
        self.add(measure, cuts_ms[:-1][amounts_ms > 0], key, amounts_ms[amounts_ms > 0])
