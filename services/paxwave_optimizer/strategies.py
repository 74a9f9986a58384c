"""The strategies that run on field sensors, by name."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

from paxwave.control.actuated import Actuated
from paxwave.control.pairwise.problem import PairProblem, Solution
from paxwave.control.requests import PRIORITY
from paxwave.control.strategy import OwnPlan, Strategy
from paxwave.control.tsp import TransitPriority
from paxwave.corridor.layout import Layout
from paxwave_optimizer.deadlines import PYOMO, countdown

Solve = Callable[[PairProblem, str, float], Solution]
"""Takes a problem, the solver's name and a deadline in seconds."""

PAIRWISE = {"pairwise": True, "pairwise-vehicle": False}
"""The strategies that pose pair problems, and whether each counts persons."""


def solve_here(problem: PairProblem, solver: str, deadline_s: float) -> Solution:
    # Loading the solvers takes a second that the other strategies need not spend.
    from paxwave.control.pairwise.solvers import searchable, solve

    time_left = countdown(deadline_s)
    with nullcontext() if solver == "auto" and searchable(problem) else PYOMO:
        return solve(problem, solver, time_left)


def pairwise(layout: Layout, by_person: bool, solve: Solve = solve_here) -> Strategy:
    from paxwave.control.pairwise.strategy import PairwiseStrategy

    settings = layout.corridor.control.pairwise
    return PairwiseStrategy(layout, lambda problem: solve(problem, settings.solver, settings.deadline_s), by_person)


def _horizon(layout: Layout) -> Strategy:
    from paxwave.control.horizon.strategy import HorizonStrategy

    return HorizonStrategy(layout)


def _bands(layout: Layout) -> Strategy:
    from paxwave_optimizer.bands import bands_strategy

    return bands_strategy(layout)


def _curves(layout: Layout) -> Strategy:
    from paxwave.control.curves.strategy import CurvesStrategy

    return CurvesStrategy(layout)


STRATEGIES: dict[str, Callable[[Layout], Strategy]] = {
    "fixed": lambda layout: OwnPlan(),
    PRIORITY: lambda layout: OwnPlan(),
    "actuated": Actuated,
    "tsp": TransitPriority,
    **{name: partial(pairwise, by_person=by_person) for name, by_person in PAIRWISE.items()},
    "horizon": _horizon,
    "bands": _bands,
    "curves": _curves,
}
