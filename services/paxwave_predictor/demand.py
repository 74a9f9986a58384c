"""Demand by exponential smoothing, and its pattern within the cycle on entry roads."""

from collections.abc import Sequence

import numpy as np

from paxwave.arrays import Floats
from paxwave_predictor.memory import Evidence, Kept, Table

HARMONICS = 5
PATTERN_MEMORY = 0.95
"""The weight that counts keep from one cycle to the next."""
NOISE_MARGIN = 2.0
FLOWS = Evidence("flows", memory_s=900.0, means=((0.0, 5.0),))
"""Seconds, and the vehicles that the smoothed flow would bring in them."""


class SmoothedFlow:
    """Each lane group's flow: `smoothing` of the last cycle's count, and the rest of the old estimate."""

    def __init__(self, start_vps: Floats, cycle_s: int, smoothing: float) -> None:
        self._start_vps, self.vps = start_vps, start_vps.copy()
        self._cycle_s, self._smoothing = cycle_s, smoothing
        self._count_veh, self._seconds = np.zeros_like(start_vps), 0

    def table(self, ids: Sequence[str]) -> Table:
        seconds = np.full_like(self.vps, FLOWS.memory_s)
        return FLOWS.table(ids, self._start_vps * 3600, seconds, seconds * self.vps)

    def take_over(self, kept: Kept) -> None:
        seconds, vehicles = kept[FLOWS]
        self.vps = ((FLOWS.memory_s - seconds).clip(0) * self._start_vps + vehicles) / FLOWS.memory_s

    def count(self, vehicles: Floats) -> bool:
        """Add one second's vehicles, and say whether that completed a cycle."""
        self._count_veh += vehicles
        self._seconds += 1
        if self._seconds < self._cycle_s:
            return False
        self.vps += self._smoothing * (self._count_veh / self._cycle_s - self.vps)
        self._count_veh[:], self._seconds = 0.0, 0
        return True


class CyclicPattern:
    """When in the cycle an approach's traffic comes, relative to its mean.

    A signal upstream sends platoons at the same point of every cycle. Each harmonic of the counts is kept
    only as far as it stands above the noise of random arrivals, so those give a flat pattern.
    """

    def __init__(self, cycle_s: int) -> None:
        self._counts_veh = np.zeros(cycle_s)
        self._noise = 0.0

    def count(self, time_s: int, vehicles: float) -> None:
        self._counts_veh[time_s % len(self._counts_veh)] += vehicles
        self._noise += vehicles

    def count_cycle(self, vehicles: Floats) -> None:
        self._counts_veh += vehicles
        self._noise += float(vehicles.sum())

    def close_cycle(self) -> Floats:
        """Age the counts and return the pattern, by second of the cycle, with mean 1."""
        spectrum = np.fft.rfft(self._counts_veh)[: HARMONICS + 1]
        spectrum[1:] *= (1 - NOISE_MARGIN * self._noise / np.maximum(np.abs(spectrum[1:]) ** 2, 1e-9)).clip(0, 1)
        pattern = np.fft.irfft(spectrum, len(self._counts_veh)).clip(0)
        self._counts_veh *= PATTERN_MEMORY
        self._noise *= PATTERN_MEMORY**2
        return pattern / pattern.mean() if pattern.any() else np.ones_like(pattern)
