"""Fit the networks with scikit-learn, and measure them on what they have not seen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sklearn.neural_network import MLPRegressor

from paxwave.arrays import Floats
from paxwave.corridor.neural import Corrections, Network, NeuralPredictor
from paxwave.errors import InputError
from paxwave_lab.training.samples import UNSETTLED_S, Rows, Samples
from paxwave_predictor.learned.service import Perceptron

HIDDEN_UNITS = {"traffic": 24, "bus": 12}
DECAY = {"traffic": 0.03, "bus": 0.3}
QUANTITIES = {"traffic": ("queue_veh", "arrivals_5s_veh"), "bus": ("bus_time_to_queue_s",)}
FEWEST_ROWS, MOST_ROWS = 200, 120_000
HELD_OUT_SHARE, CHECKED_SHARE, PASSES = 0.25, 0.2, 60


class Error(NamedTuple):
    """Root mean square, on the held-out samples."""

    predictor: str
    quantity: str
    samples: int
    analytic: float
    neural: float


def held_out(runs: Sequence[list[Samples]]) -> tuple[list[Samples], list[Samples]]:
    """The last quarter of the runs. Of a single run, its last quarter, with a gap before it."""
    if len(runs) > 1:
        first_test = len(runs) - max(1, round(HELD_OUT_SHARE * len(runs)))
        return [part for run in runs[:first_test] for part in run], [part for run in runs[first_test:] for part in run]
    times_s = np.concatenate([[], *(rows.time_s for part in runs[0] for rows in part.values())])
    cut_s = np.quantile(times_s, 1 - HELD_OUT_SHARE) if len(times_s) else 0.0
    return (
        [{key: rows.where(rows.time_s < cut_s - UNSETTLED_S) for key, rows in part.items()} for part in runs[0]],
        [{key: rows.where(rows.time_s >= cut_s) for key, rows in part.items()} for part in runs[0]],
    )


def fit(training: Sequence[Samples], testing: Sequence[Samples]) -> tuple[NeuralPredictor, list[Error]]:
    """A network with too few samples is left out."""
    networks: dict[str, dict[str, Network]] = {"by_lane_group": {}, "by_lane": {}}
    errors = []
    for form, name in ((form, name) for form in networks for name in QUANTITIES):
        seen, unseen = _joined(training, (form, name)), _joined(testing, (form, name))
        if seen is None or unseen is None or len(seen.time_s) < FEWEST_ROWS:
            continue
        networks[form][name] = network = _network(seen, HIDDEN_UNITS[name], DECAY[name])
        neural = unseen.analytic + Perceptron(network)(unseen.inputs) * unseen.lanes
        misses = (
            _rms(unseen.analytic - unseen.truth),
            _rms((neural.clip(0) if name == "traffic" else neural) - unseen.truth),
        )
        errors += [Error(form, q, len(neural), *pair) for q, *pair in zip(QUANTITIES[name], *misses, strict=True)]
    if not errors:
        raise InputError("there is too little traffic to train on. Give ten minutes or more with working loops")
    by_lane_group, by_lane = (Corrections(**own) for own in networks.values())
    return NeuralPredictor(version=1, by_lane_group=by_lane_group, by_lane=by_lane), errors


def _joined(parts: Sequence[Samples], key: tuple[str, str]) -> Rows | None:
    found = [part[key] for part in parts if key in part and len(part[key].time_s)]
    return Rows(*map(np.concatenate, zip(*found, strict=True))) if found else None


def _network(rows: Rows, units: int, decay: float) -> Network:
    """The weights of the pass that does best on the last rows, which are not fitted. With no gain, it adds nothing.

    Neighbouring rows are nearly alike, so scikit-learn's own early stopping, on rows drawn at random, stops too late.
    """
    inputs, targets = rows.inputs, (rows.truth - rows.analytic) / rows.lanes
    mean, spread, scale = inputs.mean(axis=0), inputs.std(axis=0).clip(1e-2), targets.std(axis=0).clip(1e-2)
    x, y, first_check = (inputs - mean) / spread, targets / scale, round(len(inputs) * (1 - CHECKED_SHARE))
    fitted, batch = (
        np.random.default_rng(0).permutation(first_check)[:MOST_ROWS],
        int(np.clip(first_check // 50, 16, 512)),
    )
    regressor = MLPRegressor(
        hidden_layer_sizes=(units,),
        activation="tanh",
        alpha=decay,
        batch_size=batch,
        learning_rate_init=3e-3,
        random_state=0,
    )
    least, hidden, output = (y[first_check:] ** 2).mean(), np.zeros((len(mean) + 1, 1)), np.zeros((2, len(scale)))
    for _ in range(PASSES):
        regressor.partial_fit(x[fitted], y[fitted].squeeze())
        if (miss := ((regressor.predict(x[first_check:]) - y[first_check:].squeeze()) ** 2).mean()) < least:
            (first, second), (first_bias, second_bias) = regressor.coefs_, regressor.intercepts_
            hidden = np.vstack([first / spread[:, None], first_bias - mean / spread @ first])
            least, output = miss, np.vstack([second, second_bias]) * scale
    layers = {"lowest": inputs.min(axis=0), "highest": inputs.max(axis=0), "hidden": hidden, "output": output}
    return Network.model_validate({name: values.round(7).tolist() for name, values in layers.items()})


def _rms(misses: Floats) -> list[float]:
    return [float(value) for value in np.sqrt((misses**2).mean(axis=0))]
