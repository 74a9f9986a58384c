"""Choose the solver for a pair problem."""

from paxwave.control.pairwise.exact import solve_exact, split_count
from paxwave.control.pairwise.milp import solve_highs
from paxwave.control.pairwise.problem import PairProblem, Solution, TimeLeft

MOST_SPLITS_SEARCHED = 500_000
"""Per signal. Beyond this the table of splits takes too much time and memory."""


def searchable(problem: PairProblem) -> bool:
    return all(split_count(side.window) <= MOST_SPLITS_SEARCHED for side in problem.sides)


def solve(problem: PairProblem, solver: str, time_left: TimeLeft) -> Solution:
    """`auto` takes the exact search where the number of splits allows; `highs` always takes HiGHS."""
    if solver == "auto" and searchable(problem):
        return solve_exact(problem, time_left)
    return solve_highs(problem, time_left)
