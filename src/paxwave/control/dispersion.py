"""Robertson's platoon dispersion between two stop lines."""

import numpy as np
from numpy.typing import NDArray

ACCELERATION_LOSS_S = 2.0
"""Vehicles cross the upstream stop line below cruising speed."""


def lag_and_smoothing(travel_s: float, dispersion: float) -> tuple[int, float]:
    """The leader's travel time, and F in `out(t) = F in(t - lag) + (1 - F) out(t - 1)`.

    They are chosen so that the mean travel time does not depend on the dispersion.
    """
    mean_s = travel_s + ACCELERATION_LOSS_S
    lag_s = max(1, round(mean_s / (1 + dispersion)))
    return lag_s, 1 / (1 + max(0.0, mean_s - lag_s)) if dispersion else 1.0


def arrival_shares(travel_s: float, dispersion: float, horizon_s: int) -> NDArray[np.float64]:
    """The chance that a vehicle leaving now arrives in each coming second."""
    lag_s, smoothing = lag_and_smoothing(travel_s, dispersion)
    shares = np.zeros(horizon_s)
    shares[lag_s:] = smoothing * (1 - smoothing) ** np.arange(max(0, horizon_s - lag_s))
    return shares
