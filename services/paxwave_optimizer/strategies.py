"""The strategies that run on field sensors, by name."""

import time
from collections.abc import Callable
from functools import partial

from paxwave.control.actuated import Actuated
from paxwave.control.strategy import OwnPlan, Strategy
from paxwave.control.tsp import TransitPriority
from paxwave.corridor.layout import Layout


def countdown(seconds: float) -> Callable[[], float]:
    """A function that tells how much of `seconds`, starting now, is left."""
    deadline = time.monotonic() + seconds
    return lambda: deadline - time.monotonic()


def _pairwise(layout: Layout, by_person: bool) -> Strategy:
    # Loading the solvers takes a second that the other strategies need not spend.
    from paxwave.control.pairwise.solvers import solve
    from paxwave.control.pairwise.strategy import PairwiseStrategy

    settings = layout.corridor.control.pairwise
    return PairwiseStrategy(
        layout, lambda problem: solve(problem, settings.solver, countdown(settings.deadline_s)), by_person
    )


def _horizon(layout: Layout) -> Strategy:
    from paxwave.control.horizon.strategy import HorizonStrategy

    return HorizonStrategy(layout)


LANE_BY_LANE = frozenset({"horizon"})
"""These read the forecasts of the lane predictor."""

STRATEGIES: dict[str, Callable[[Layout], Strategy]] = {
    "fixed": lambda layout: OwnPlan(),
    "actuated": Actuated,
    "tsp": TransitPriority,
    "pairwise": partial(_pairwise, by_person=True),
    "pairwise-vehicle": partial(_pairwise, by_person=False),
    "horizon": _horizon,
}
