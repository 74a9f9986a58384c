"""Time the two solvers side by side, and check that they agree."""

import math
import time
from collections.abc import Callable
from statistics import median

from pydantic import BaseModel

from paxwave.control.pairwise.delay import person_delay_s
from paxwave.control.pairwise.exact import solve_exact, split_count
from paxwave.control.pairwise.milp import solve_highs
from paxwave_lab.bench.pair_problems import pair_problem

AMPLE_S = 120.0
SAME_OBJECTIVE = 1e-6


class SolverBench(BaseModel):
    problems: int
    splits_per_signal: int
    mismatches: int
    """Problems where a solver did not finish, or their greens' delays differ by more than one part in a million."""
    exact_median_s: float
    highs_median_s: float
    """The solve alone."""
    highs_with_build_median_s: float
    """With the time that Pyomo takes to build the model."""
    speed_ratio: float


def bench_solvers(problems: int, progress: Callable[[float], None]) -> SolverBench:
    exact_s, highs_s, whole_s, mismatches = [], [], [], 0
    asked_s = 0.0

    def time_left() -> float:
        """`solve_highs` asks for the last time as it hands the finished model to HiGHS."""
        nonlocal asked_s
        asked_s = time.perf_counter()
        return AMPLE_S

    for seed in range(problems):
        problem = pair_problem(seed)
        started_s = time.perf_counter()
        exact = solve_exact(problem, time_left)
        between_s = time.perf_counter()
        highs = solve_highs(problem, time_left)
        ended_s = time.perf_counter()
        exact_s.append(between_s - started_s)
        highs_s.append(ended_s - asked_s)
        whole_s.append(ended_s - between_s)
        delays_s = (person_delay_s(problem, solution.ends) for solution in (exact, highs))
        mismatches += not (exact.optimal and highs.optimal and math.isclose(*delays_s, rel_tol=SAME_OBJECTIVE))
        progress((seed + 1) / problems)
    return SolverBench(
        problems=problems,
        splits_per_signal=int(split_count(pair_problem(0).sides[0].window)),
        mismatches=mismatches,
        exact_median_s=median(exact_s),
        highs_median_s=median(highs_s),
        highs_with_build_median_s=median(whole_s),
        speed_ratio=median(highs_s) / median(exact_s),
    )
