"""Quadratic curves fitted by least squares to one signal's cumulative arrivals and departures."""

from collections import deque

import numpy as np

from paxwave.arrays import Floats

SAMPLE_S = 5
PRIOR_S = 120
"""The file's volumes count for this much measured time."""
RATE_RANGE = 0.5
"""A fitted arrival rate stays within this share of the mean rate over the samples."""
QUEUED_VEH = 1.0
PRIOR_GREEN_VEH = np.linspace(1, 15, 30)
"""The file's saturation flow counts for as much as a green in which these have left each lane."""


class ArrivalCurves:
    def __init__(self, file_vps: Floats, fit_s: int) -> None:
        self._file_vps, self._departed_veh = file_vps, np.zeros(len(file_vps))
        self._times_s: deque[int] = deque(maxlen=fit_s // SAMPLE_S + 1)
        self._arrived_veh: deque[Floats] = deque(maxlen=self._times_s.maxlen)
        self._counted_s = 0

    def note(self, departed_veh: Floats, queue_veh: Floats) -> None:
        """Take a second. What has arrived is what has left, and what still waits."""
        self._departed_veh += departed_veh
        if self._counted_s % SAMPLE_S == 0:
            self._times_s.append(self._counted_s)
            self._arrived_veh.append(self._departed_veh + queue_veh)
        self._counted_s += 1

    def rates_vps(self, horizon_s: int) -> Floats:
        """The curves' slopes, by lane group and coming second."""
        if len(self._times_s) < 4:
            return np.repeat(self._file_vps[:, None], horizon_s, axis=1)
        times_s, arrived_veh = np.array(self._times_s) - self._counted_s, np.array(self._arrived_veh)
        span_s = times_s[-1] - times_s[0]
        _, slope, bend = np.polynomial.polynomial.polyfit(times_s, arrived_veh, 2)[:, :, None]
        mean_vps = ((arrived_veh[-1] - arrived_veh[0]) / span_s).clip(0)[:, None]
        fitted_vps = (slope + 2 * bend * np.arange(horizon_s)).clip(
            mean_vps * (1 - RATE_RANGE), mean_vps * (1 + RATE_RANGE)
        )
        prior = PRIOR_S / (PRIOR_S + span_s) * (len(times_s) != self._times_s.maxlen)
        return np.asarray(prior * self._file_vps[:, None] + (1 - prior) * fitted_vps)


class DepartureCurves:
    """While a queue lasts, `a x + b x²` have left by the time that the file's saturation flow would let `x` go."""

    def __init__(self, lanes: Floats, fit_s: int) -> None:
        self._memory, self._nominal_veh, self._left_veh = 1 - 1 / fit_s, np.zeros(len(lanes)), np.zeros(len(lanes))
        self._queued = np.zeros(len(lanes), dtype=np.bool_)
        self._prior = sum(_moments(count * lanes, count * lanes) for count in PRIOR_GREEN_VEH)
        self._moments = np.zeros((len(lanes), 2, 3))

    def note(self, nominal_vps: Floats, departed_veh: Floats, queue_veh: Floats) -> None:
        green = nominal_vps > 0
        self._nominal_veh = (self._nominal_veh + nominal_vps) * green
        self._left_veh = (self._left_veh + departed_veh) * green
        self._queued = (self._queued | ~green) & (queue_veh >= QUEUED_VEH)
        self._moments = self._memory * self._moments + _moments(self._nominal_veh * self._queued, self._left_veh)

    def coefficients(self) -> Floats:
        """`a` and `b`, by lane group."""
        moments = self._moments + self._prior
        return np.asarray(np.linalg.solve(moments[:, :, :2], moments[:, :, 2:])[:, :, 0])


def _moments(x: Floats, y: Floats) -> Floats:
    """One point's part of the normal equations, by lane group."""
    return np.array([[x**2, x**3, x * y], [x**3, x**4, x**2 * y]]).transpose(2, 0, 1)
