"""Learn how long queues last, from `horizon`'s own estimates in the twin. See `paxwave.control.horizon.lasting`."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from paxwave.arrays import Floats
from paxwave.control.horizon.lasting import CLEAR_VEH, CLEARING, FEATURES, LONGEST_S
from paxwave.control.horizon.strategy import HorizonStrategy
from paxwave.control.strategy import Strategy
from paxwave.corridor.layout import Layout
from paxwave.corridor.model import Corridor
from paxwave.v1.plan_pb2 import Plan
from paxwave.v1.traffic_pb2 import Forecast
from paxwave_lab.twin.run import Progress, run_twin
from paxwave_lab.twin.sight import PerfectSight
from paxwave_lab.twin.wiring import InProcess
from paxwave_optimizer.service import Optimizer

SAMPLE_PERIOD_S = 10
UNTAUGHT = np.r_[-50.0, np.zeros(len(FEATURES) - 1)]
"""With these weights no queue is expected to last."""
RIDGE = 1e-5


class Samples(NamedTuple):
    """A row for each lane at each sampled second."""

    features: Floats
    lasted_s: Floats


def lasted_s(queue_veh: Floats, horizon_s: int) -> Floats:
    """By second and lane: the discounted time beyond the horizon for which that second's queue went on.

    The last rows are too low, since the queues may have outlasted the record.
    """
    kept, fading = np.where(queue_veh > CLEAR_VEH, 1.0, CLEARING), 1 - 1 / LONGEST_S
    from_then_s = np.zeros((len(kept) + 1, kept.shape[1]))
    for second in reversed(range(len(kept))):
        from_then_s[second] = kept[second] * (1 + fading * from_then_s[second + 1])
    losses = np.r_[np.zeros((1, kept.shape[1])), np.log(kept).cumsum(axis=0)]
    return np.asarray(np.exp(losses[horizon_s:] - losses[:-horizon_s]) * from_then_s[horizon_s:])


class _Watched(HorizonStrategy):
    def __init__(self, layout: Layout, weights: Floats) -> None:
        super().__init__(layout, weights)
        self._queues, self._features = list[Floats](), list[Floats]()
        self._horizon_s = layout.corridor.control.horizon.horizon_s

    def plans(self, forecast: Forecast) -> Sequence[Plan]:
        plans = super().plans(forecast)
        if len(self._queues) % SAMPLE_PERIOD_S == 0:
            self._features.append(self._street.features[: self._lanes].copy())
        self._queues.append(self._street.queue_veh[: self._lanes].copy())
        return plans

    def samples(self) -> Samples:
        found = lasted_s(np.array(self._queues), self._horizon_s)[: -int(LONGEST_S) : SAMPLE_PERIOD_S]
        return Samples(np.array(self._features[: len(found)]).reshape(-1, len(FEATURES)), found.ravel())


class _Watching(InProcess):
    def __init__(self, weights: Floats) -> None:
        super().__init__("horizon")
        self._weights, self.watched = weights, list[_Watched]()

    def _optimizer(self, sight: PerfectSight, built: Mapping[Layout, Strategy], layout: Layout) -> Optimizer:
        self.watched.append(_Watched(layout, self._weights))
        return Optimizer(layout, self.strategy, self.watched[-1])


def observe(corridor: Corridor, seed: int, weights: Floats, progress: Progress | None = None) -> Samples:
    """Run the corridor under `horizon` with these weights."""
    wiring = _Watching(weights)
    with tempfile.TemporaryDirectory() as scratch:
        run_twin(corridor, wiring, seed, Path(scratch), progress)
    return Samples(*map(np.concatenate, zip(*(each.samples() for each in wiring.watched), strict=True)))


def fit(runs: Sequence[Samples]) -> Floats:
    """A logistic regression in which every run counts the same, whatever the size of its network."""
    features, shares = np.concatenate([run.features for run in runs]), np.concatenate([run.lasted_s for run in runs])
    shares /= LONGEST_S
    counts = np.concatenate([np.full(len(run.lasted_s), 1 / len(run.lasted_s) / len(runs)) for run in runs])

    def loss(weights: Floats) -> tuple[float, Floats]:
        scores = features @ weights
        value = counts @ (np.logaddexp(0, scores) - shares * scores) + RIDGE * weights @ weights / 2
        return float(value), features.T @ (counts * (expit(scores) - shares)) + RIDGE * weights

    return np.asarray(minimize(loss, np.zeros(len(FEATURES)), jac=True, method="BFGS", tol=1e-9).x.round(2))


def explained_share(runs: Sequence[Samples], weights: Floats) -> float:
    """The share of the variance in how long queues lasted that the weights foresee."""
    mean_s = np.mean([run.lasted_s.mean() for run in runs])
    missed = sum(np.mean((run.lasted_s - LONGEST_S * expit(run.features @ weights)) ** 2) for run in runs)
    return float(1 - missed / max(1e-9, sum(np.mean((run.lasted_s - mean_s) ** 2) for run in runs)))
