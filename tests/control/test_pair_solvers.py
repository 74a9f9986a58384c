import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from paxwave.control.pairwise import exact, solvers
from paxwave.control.pairwise.delay import person_delay_s
from paxwave.control.pairwise.exact import all_splits, solve_exact, split_count
from paxwave.control.pairwise.milp import solve_highs
from paxwave.control.pairwise.problem import Green, Moment, PairProblem, Side, Weights, Window, no_signal
from paxwave_lab.bench.pair_problems import pair_problem
from support import plain_delay

both_solvers = pytest.mark.parametrize("solve", [solve_exact, solve_highs])
both_forms = pytest.mark.parametrize("extended", [False, True])


def ample():
    return 60.0


def worked_example(residual_veh, platoon=None, bus=None, **weights):
    """Green from 20 s to 50 s of an 80 s cycle, at one vehicle in two seconds."""
    green = Green(Moment(None, 20), Moment(0, 0), 0.5, residual_veh, 0, next_start_s=100, cycle_s=80, red_s=50)
    if platoon:
        green.platoons = np.array([(*platoon, residual_veh)], dtype=float)
    if bus is not None:
        green.buses = np.array([(bus, 40, residual_veh)], dtype=float)
    return PairProblem((Side(Window((0,), (0,), (50,), (50,), (50,)), [green]), no_signal()), Weights(1, **weights))


@both_solvers
@pytest.mark.parametrize(
    ("problem", "by_hand"),
    [
        pytest.param(worked_example(4), 4 * 20, id="R1"),
        pytest.param(worked_example(18), 18 * 20 + 3 * 80, id="R2"),
        pytest.param(worked_example(4, (10, 6)), 80 + 6 * (28 - 10), id="P1"),
        pytest.param(worked_example(4, (10, 14)), 80 + 14 * 18 + 3 * (80 - 8), id="P2"),
        pytest.param(worked_example(18, (10, 5)), 600 + 5 * 40 + 5 * 50, id="P3"),
        pytest.param(worked_example(4, (30, 10)), 80, id="P4"),
        pytest.param(worked_example(4, (40, 8)), 80 + 3 * 60, id="P5"),
        pytest.param(worked_example(4, (60, 8)), 80 + 8 * 40, id="P6, which eq. 13 as printed would overcount"),
        pytest.param(worked_example(4, bus=10), 80 + 40 * 18, id="T1"),
        pytest.param(worked_example(18, bus=10), 600 + 40 * 90, id="T2"),
        pytest.param(worked_example(4, bus=50), 80, id="T3"),
        pytest.param(worked_example(4, bus=51), 80 + 40 * 49, id="T4"),
        pytest.param(
            worked_example(4, (10, 14), head_penalty=2, tail_penalty=3), 80 + 2 * 252 + 3 * 216, id="penalties"
        ),
    ],
)
def test_each_case_matches_a_worked_figure(solve, problem, by_hand):
    assert solve(problem, ample).person_delay_s == pytest.approx(by_hand)


@pytest.mark.slow
@both_forms
def test_the_compiled_equations_match_the_plain_ones_in_every_case(extended):
    cases = set()
    for seed in range(150):
        problem, draw = pair_problem(seed, extended=extended), random.Random(seed)
        splits = [all_splits(side.window).T.tolist() for side in problem.sides]
        ends = tuple(tuple(draw.choice(own)) for own in splits)
        cases |= {case for case, _ in plain_delay.terms(problem, ends)}
        assert person_delay_s(problem, ends) == pytest.approx(plain_delay.total(problem, ends))
    assert cases >= {"P1", "P2", "P3", "P4", "P5", "P6", "R1", "R2", "T1", "T2", "T3", "T4", "missed", "later"}


@both_forms
@pytest.mark.parametrize("seed", range(8))
def test_both_solvers_find_the_brute_force_optimum(extended, seed):
    problem = pair_problem(seed, cycle_s=59, extended=extended)
    least = plain_delay.least(problem)
    for solve in (solve_exact, solve_highs):
        solution = solve(problem, ample)
        assert solution.optimal
        assert plain_delay.total(problem, solution.ends) == pytest.approx(least)
        assert solution.person_delay_s == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize(("seed", "extended"), [*((seed, False) for seed in range(1000, 1015)), (1, True), (2, True)])
def test_the_solvers_agree_at_full_size(seed, extended):
    problem = pair_problem(seed, extended=extended)
    found = [plain_delay.total(problem, solve(problem, ample).ends) for solve in (solve_exact, solve_highs)]
    assert found[0] == pytest.approx(found[1])


def test_splits_are_counted_and_listed_within_every_limit():
    window = Window((0, 8, 6, 9), (0, 14, 30, 20), (3, 11, 20, 45), (15, 27, 36, 45), ())
    expected = plain_delay.every_split(window)
    assert list(map(tuple, all_splits(window).T.tolist())) == expected
    assert split_count(window) == len(expected) > 100


@both_solvers
@pytest.mark.parametrize("checks_allowed", [0, 1, 2, 3])
def test_at_the_deadline_a_solver_returns_a_safe_plan_no_worse_than_nominal(solve, checks_allowed, monkeypatch):
    monkeypatch.setattr(exact, "CELLS_BETWEEN_DEADLINE_CHECKS", 1)
    problem, checks = pair_problem(3, extended=True), itertools.count()
    solution = solve(problem, lambda: 1e-3 if next(checks) < checks_allowed else 0.0)
    assert not solution.optimal
    assert all(plain_delay.allowed(side.window, ends) for side, ends in zip(problem.sides, solution.ends, strict=True))
    assert solution.person_delay_s == pytest.approx(plain_delay.total(problem, solution.ends))
    assert solution.person_delay_s <= plain_delay.total(problem, [side.window.nominal for side in problem.sides]) + 1e-6


def test_searching_in_small_batches_finds_the_same_optimum(monkeypatch):
    whole = solve_exact(pair_problem(5), ample)
    monkeypatch.setattr(exact, "CELLS_BETWEEN_DEADLINE_CHECKS", 1)
    assert solve_exact(pair_problem(5), ample) == whole


def test_the_exact_search_is_chosen_only_where_the_number_of_splits_allows(monkeypatch):
    monkeypatch.setattr(solvers, "solve_exact", lambda *_: "exact")
    assert solvers.solve(pair_problem(1), "auto", ample) == "exact"
    assert solvers.solve(pair_problem(1), "highs", ample).optimal
    assert solvers.solve(pair_problem(1, cycle_s=240), "auto", ample).optimal


@both_solvers
def test_a_held_end_stays_where_it_is(solve):
    problem = pair_problem(4)
    window = problem.sides[0].window
    held_s = window.earliest_end_s[0] + 2
    lows = tuple(end_s + 2 for end_s in window.earliest_end_s[:3]) + window.earliest_end_s[3:]
    problem.sides[0].window = replace(window, earliest_end_s=lows, latest_end_s=(held_s, *window.latest_end_s[1:]))
    assert solve(problem, ample).ends[0][0] == held_s
