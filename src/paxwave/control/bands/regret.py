"""The plan whose bands fall least short of each scenario's own best, in whole seconds."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from paxwave.control.bands.highs import Solver
from paxwave.control.bands.problem import Band, BandPlan, BandProblem
from paxwave.control.bands.program import band_program
from paxwave.corridor.signal import Signal
from paxwave.signals.timing import timed

LAST_SHARE = 0.85
"""Of the time left, what the last search may take. The rest is for rounding."""


def least_regret(problem: BandProblem, time_left: Callable[[], float]) -> BandPlan | None:
    """None if the deadline comes before any plan. Otherwise the best that was found by then."""
    scenarios, bests, proven = problem.scenarios, [], True
    for done, scenario in enumerate(scenarios if len(scenarios) > 1 else ()):
        if time_left() <= 0:
            return None
        model = band_program(problem, [scenario], [0.0])
        solver = Solver(model)
        if not solver.solve(model.least_regret, time_left() / (len(scenarios) - done + 1)):
            return None
        bests.append(-solver[model.regret])
        proven &= solver.proven
    model = band_program(problem, scenarios, bests or [0.0])
    solver = Solver(model)
    if time_left() <= 0 or not solver.solve(model.least_regret, LAST_SHARE * time_left()):
        return None
    regret = solver[model.regret] if bests else 0.0
    for variable in (*model.chosen.values(), *model.loops.values(), *model.laps.values()):
        solver.fix(variable, round(solver[variable]))
    cycle_s = _whole_cycle_s(model, solver)
    signals = [_whole_greens(model, solver, problem, index, cycle_s) for index in range(len(problem.orders))]
    solver.drop([*model.needs.values(), *model.steps.values()])
    if not solver.solve(model.settled):
        return None
    bands = [_band(model, solver, problem, at, cycle_s) for at in range(len(problem.links))]
    return BandPlan(cycle_s, signals, bands, regret, proven and solver.proven)


def _whole_cycle_s(model: Any, solver: Solver) -> int:
    """The nearer whole cycle that fits. If neither does, the longer, and the greens are stretched to it."""
    exact_s = round(1 / solver[model.frequency], 4)
    for cycle_s in sorted({math.ceil(exact_s), math.floor(exact_s)}, key=lambda whole_s: abs(whole_s - exact_s)):
        solver.fix(model.frequency, 1 / cycle_s)
        if solver.solve(model.settled):
            return cycle_s
    return math.ceil(exact_s)


def _whole_greens(model: Any, solver: Solver, problem: BandProblem, index: int, cycle_s: int) -> Signal:
    """Rounds the moments at which stages end, which keeps each whole minimum and the cycle. Fixes the result."""
    order = max(range(len(problem.orders[index])), key=lambda order: solver[model.chosen[index, order]])
    splits, greens = problem.orders[index][order], list(model.green[index, order, :])
    offset_s = cycle_s * solver[model.offset[index]]
    spare = np.maximum(1e-9, [solver[green] / solver[model.frequency] for green in greens] - splits.min_s).cumsum()
    ends_s = offset_s + np.append(0, spare / spare[-1] * (cycle_s - splits.shortest_cycle_s))
    whole_s = np.floor(ends_s.round(4) + 0.5).astype(np.int64)
    greens_s = splits.min_s + np.diff(whole_s)
    solver.fix(model.frequency, 1 / cycle_s)
    solver.fix(model.offset[index], whole_s[0] / cycle_s)
    for green, green_s in zip(greens, greens_s, strict=True):
        solver.fix(green, green_s / cycle_s)
    return timed(splits.signal, greens_s, problem.zero_s + whole_s[0])


def _band(model: Any, solver: Solver, problem: BandProblem, at: int, cycle_s: int) -> Band:
    link = problem.links[at]
    leaves = solver[model.offset[link.upstream]] + solver[model.line[link.upstream, link.forward]]
    return Band(
        link,
        (problem.zero_s + cycle_s * leaves) % cycle_s,
        cycle_s * solver[model.travel[at]],
        cycle_s * max(0.0, solver[model.band[0, at]]),
        float(problem.scenarios[0].clearances_s[at]),
    )
