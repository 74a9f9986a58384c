"""A way cut into cells. Each lies in one stretch, and is either open road or a part of one halt's zone."""

import numpy as np

from paxwave.arrays import Floats
from paxwave.transit.running import PAST_LINE_M, QUEUE_M, STOP_ZONE_M, RunningTimes
from paxwave.transit.trails import Moves

LONGEST_SHARE = 0.9
"""The quantile that stands for the longest move."""


class Cells:
    """The halts are the stops and then the signals. Where zones overlap, the nearest stop has the cell."""

    def __init__(self, times: RunningTimes, signals_m: Floats, moves: Moves) -> None:
        stop_m, edges_m = times.stop_m, times.edges_m
        zones_m = np.r_[stop_m - STOP_ZONE_M, stop_m + STOP_ZONE_M, signals_m - QUEUE_M, signals_m + PAST_LINE_M]
        reach_m = np.quantile(moves.to_m - moves.from_m, LONGEST_SHARE)
        first_m, last_m = moves.from_m.min() + reach_m, moves.to_m.max() - reach_m
        self._cuts_m = np.unique(np.r_[edges_m, zones_m, first_m, last_m].clip(edges_m[0], edges_m[-1]))
        self.lengths_m = np.diff(self._cuts_m)
        middle_m = self._cuts_m[:-1] + self.lengths_m / 2
        to_stop_m, to_line_m = np.abs(middle_m[:, None] - stop_m), signals_m - middle_m[:, None]
        claims = np.c_[
            np.where(to_stop_m < STOP_ZONE_M, to_stop_m, np.inf),
            np.where((to_line_m > -PAST_LINE_M) & (to_line_m < QUEUE_M), STOP_ZONE_M + np.abs(to_line_m), np.inf),
            np.full(len(middle_m), np.finfo(np.float64).max),
        ]
        self.stretch = np.eye(len(edges_m) - 1)[edges_m.searchsorted(middle_m) - 1]
        """Cells by stretches: 1 where the cell lies in the stretch."""
        self.halt = np.eye(claims.shape[1])[claims.argmin(axis=1), :-1]
        """Cells by halts."""
        self.sampled = ((first_m < middle_m) & (middle_m < last_m)).astype(np.float64)
        """0 within one move of where the fixes begin or end. A bus that left no fix there is not known to have passed,
        so the fixes there are no fair sample."""
        self.open = self.stretch * (self.sampled * (1 - self.halt.sum(axis=1)))[:, None]
        """Cells by stretches, for the open road that is sampled."""

    def covered_m(self, moves: Moves) -> Floats:
        """Moves by cells. It is negative where noise takes a bus back, so that a bus's moves add up."""
        cuts_m = self._cuts_m
        start_m, end_m = (at_m[:, None].clip(cuts_m[:-1], cuts_m[1:]) for at_m in (moves.from_m, moves.to_m))
        return np.asarray(end_m - start_m)

    def ends(self, moves: Moves) -> Floats:
        """Moves by cells: a half for each of the move's two fixes."""
        found = np.zeros((len(moves.took_s), len(self.lengths_m)))
        for at_m in (moves.from_m, moves.to_m):
            found[np.arange(len(at_m)), self._cuts_m[1:-1].searchsorted(at_m)] += 0.5
        return found
