import math

import pytest

from paxwave.v1.solver_pb2 import SolveRequest, SolveResponse
from paxwave_lab.bench.pair_problems import pair_problem
from paxwave_optimizer.solver import wire
from paxwave_optimizer.strategies import solve_here


@pytest.mark.parametrize("seed", range(8))
def test_a_problem_solved_across_the_wire_has_the_very_same_solution(seed):
    problem = pair_problem(seed, extended=seed % 2 == 1)
    request = SolveRequest.FromString(wire.request_of(problem, "auto", 30).SerializeToString())
    response = wire.response_of(solve_here(wire.problem_of(request), "auto", 30))
    assert wire.solution_of(SolveResponse.FromString(response.SerializeToString())) == solve_here(problem, "auto", 30)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda request: request.sides.pop(), "two sides"),
        (lambda request: request.sides[0].longest_s.pop(), "an entry for each"),
        (lambda request: setattr(request.sides[0].greens[0].end, "stage", 9), "a stage that is not there"),
        (lambda request: setattr(request.sides[0].shared[0], "upstream_green", 99), "a green that is not there"),
        (lambda request: request.sides[0].greens[0].platoons.append(1), "three numbers"),
        (lambda request: setattr(request, "car_persons", math.nan), "not finite"),
    ],
)
def test_a_problem_that_compiled_code_could_trip_on_is_refused(spoil, cause):
    request = wire.request_of(pair_problem(1), "auto", 1)
    spoil(request)
    with pytest.raises(ValueError, match=cause):
        wire.problem_of(request)
