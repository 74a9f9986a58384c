"""One round of tuning `horizon`'s constants from few and noisy runs.

Each pair of runs has one network and seed. One run moves every constant a step up or down at random, and the other
moves each the opposite way. So every pair tells of every constant, and a regression separates their effects.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from paxwave.control.horizon.tuning import Tuning
from paxwave.errors import InputError

STEPS = {
    "discount_s": 1.4,
    "stop_s": 1.5,
    "turning_room_veh": 1.35,
    "bunching": 1.3,
    "doubt": 1.6,
    "room_share": 1.15,
    "neighbour_weight": 1.25,
    "spill_weight": 1.7,
    "bus_weight": 1.25,
    "red_ahead_s": 1.4,
    "queue_weight": 1.5,
    "lasting_weight": 1.5,
}
"""The constants that are matters of judgement, and the factor that is one step in each."""
SURE_ERRORS = 1.5
"""A constant moves only if its effect is this many standard errors from none."""
OUTLYING = 4.0
"""No pair counts as differing by more than this many times the median, since one jam would outweigh all the rest."""


class Trial(NamedTuple):
    network: int
    seed: int
    tuning: Tuning


class Effect(NamedTuple):
    """Of one step up, as a share of person delay."""

    change: float
    error: float


def improved(
    tuning: Tuning, networks: int, seeds: range, measure: Callable[[list[Trial]], Sequence[float]]
) -> tuple[Tuning, dict[str, Effect]]:
    """`measure` gives the person delay of each trial. The same arguments always give the same trials."""
    runs = [(network, seed) for seed in seeds for network in range(networks)]
    if len(runs) < 2 * len(STEPS):
        raise InputError(f"{len(STEPS)} constants need {2 * len(STEPS)} pairs of runs, not {len(runs)}: add seeds")
    ways = np.random.default_rng(seeds.start).choice((-1.0, 1.0), (len(runs), len(STEPS)))
    trials = [Trial(*run, _moved(tuning, side * way)) for run, way in zip(runs, ways, strict=True) for side in (1, -1)]
    changes = np.log(measure(trials)).reshape(-1, 2) @ (0.5, -0.5)
    limit = OUTLYING * np.median(np.abs(changes))
    changes = changes.clip(-limit, limit)
    inverse = np.linalg.pinv(ways.T @ ways)
    slopes = inverse @ ways.T @ changes
    errors = np.sqrt(np.sum((changes - ways @ slopes) ** 2) / (len(runs) - len(STEPS)) * inverse.diagonal())
    effects = {name: Effect(float(s), float(e)) for name, s, e in zip(STEPS, slopes, errors, strict=True)}
    return _moved(tuning, -np.sign(slopes) * (np.abs(slopes) > SURE_ERRORS * errors)), effects


def _moved(tuning: Tuning, steps: Sequence[float] | np.ndarray) -> Tuning:
    values = tuning._asdict()
    for (name, factor), step in zip(STEPS.items(), steps, strict=True):
        values[name] = float(f"{values[name] * factor**step:.3g}") if step else values[name]
    return Tuning(**values)
