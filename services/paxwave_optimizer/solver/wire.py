"""Pair problems and their solutions as protobuf messages. Nothing is rounded."""

import math
from collections.abc import Iterable

import numpy as np

from paxwave.control.pairwise.problem import Green, Moment, PairProblem, Shared, Side, Solution, Weights, Window
from paxwave.v1.solver_pb2 import PairGreen, PairMoment, PairShared, PairSide, SolveRequest, SolveResponse

GREEN_NUMBERS = ("saturation_vps", "residual_veh", "origin_s", "next_start_s", "cycle_s", "red_s", "flow_ratio")
MOST_STAGES = 32
LONGEST_S = 3600


def request_of(problem: PairProblem, solver: str, deadline_s: float) -> SolveRequest:
    sides = map(_side_message, problem.sides)
    return SolveRequest(sides=sides, solver=solver, deadline_s=deadline_s, **problem.weights._asdict())


def problem_of(request: SolveRequest) -> PairProblem:
    """Raises ValueError for a problem that compiled code could not safely be given."""
    if len(request.sides) != 2:
        raise ValueError("a problem has two sides")
    if request.solver not in ("auto", "highs") or not request.deadline_s > 0:
        raise ValueError("give `solver`, auto or highs, and a positive `deadline_s`")
    first, second = request.sides
    weights = Weights(request.car_persons, request.head_penalty, request.tail_penalty, request.extended)
    _check_finite(weights)
    return PairProblem((_side(first, len(second.greens)), _side(second, len(first.greens))), weights)


def response_of(solution: Solution) -> SolveResponse:
    first, second = solution.ends
    return SolveResponse(
        first_ends_s=first, second_ends_s=second, person_delay_s=solution.person_delay_s, optimal=solution.optimal
    )


def solution_of(response: SolveResponse) -> Solution:
    ends = tuple(response.first_ends_s), tuple(response.second_ends_s)
    return Solution(ends, response.person_delay_s, response.optimal)


def _side_message(side: Side) -> PairSide:
    window = side.window
    return PairSide(
        shortest_s=window.shortest_s,
        longest_s=window.longest_s,
        earliest_end_s=window.earliest_end_s,
        latest_end_s=window.latest_end_s,
        nominal_end_s=window.nominal,
        greens=map(_green_message, side.greens),
        shared=(PairShared(**shared._asdict()) for shared in side.shared),
    )


def _green_message(green: Green) -> PairGreen:
    return PairGreen(
        start=PairMoment(**green.start._asdict()),
        end=PairMoment(**green.end._asdict()),
        platoons=green.platoons.ravel().tolist(),
        buses=green.buses.ravel().tolist(),
        **{name: getattr(green, name) for name in GREEN_NUMBERS},
    )


def _side(message: PairSide, other_greens: int) -> Side:
    rows = message.shortest_s, message.longest_s, message.earliest_end_s, message.latest_end_s, message.nominal_end_s
    stages = len(message.shortest_s)
    if not 1 <= stages <= MOST_STAGES or any(len(row) != stages for row in rows):
        raise ValueError(f"a side has 1 to {MOST_STAGES} stages, and an entry for each in every list")
    if any(abs(end_s) > LONGEST_S for row in rows[2:] for end_s in row):
        raise ValueError(f"a green must end within {LONGEST_S} s")
    shared = [Shared(*(getattr(each, name) for name in Shared._fields)) for each in message.shared]
    for each in shared:
        if each.green >= len(message.greens) or each.upstream_green >= other_greens:
            raise ValueError("shared traffic names a green that is not there")
        _check_finite(each._replace(upstream_arrival_s=max(each.upstream_arrival_s, 0)))
    return Side(Window(*map(tuple, rows)), [_green(green, stages) for green in message.greens], shared)


def _green(message: PairGreen, stages: int) -> Green:
    start, end = (
        Moment(at.stage if at.HasField("stage") else None, at.offset_s) for at in (message.start, message.end)
    )
    if max(start.stage or 0, end.stage or 0) >= stages:
        raise ValueError("a green names a stage that is not there")
    if len(message.platoons) % 3 or len(message.buses) % 3 or not message.saturation_vps > 0:
        raise ValueError("a green needs a saturation flow, and three numbers for each platoon and bus")
    numbers = {name: getattr(message, name) for name in GREEN_NUMBERS}
    _check_finite([*numbers.values(), *message.platoons, *message.buses])
    platoons, buses = (np.array(rows, np.float64).reshape(-1, 3) for rows in (message.platoons, message.buses))
    return Green(start, end, platoons=platoons, buses=buses, **numbers)


def _check_finite(values: Iterable[float]) -> None:
    if not all(map(math.isfinite, values)):
        raise ValueError("a number is not finite")
