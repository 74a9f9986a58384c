"""The pair problem as a mixed-integer linear program, in Pyomo, solved by HiGHS.

Each case of the delay equations has a binary. Every condition compares whole seconds of green with a constant,
so its opposite is exact as well, and the product of a binary and a bounded delay is linearised with the
tightest big-M that the bounds give.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from paxwave.control.pairwise.delay import person_delay_s
from paxwave.control.pairwise.problem import TIE_S, Green, Moment, PairProblem, Shared, Solution, TimeLeft, Weights


@dataclass(frozen=True)
class Linear:
    """A constant plus multiples of stage ends, which are keyed by side and stage."""

    constant: float
    factors: dict[tuple[int, int], float] = field(default_factory=dict)

    def __add__(self, other: "Linear | float") -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.constant + other, self.factors)
        keys = sorted(self.factors.keys() | other.factors.keys())
        factors = {key: self.factors.get(key, 0) + other.factors.get(key, 0) for key in keys}
        return Linear(self.constant + other.constant, {key: value for key, value in factors.items() if value})

    def __mul__(self, factor: float) -> "Linear":
        return Linear(self.constant * factor, {key: value * factor for key, value in self.factors.items()})

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + other * -1


Case = tuple[list[Linear], Linear]
"""Conditions, each at most 0 when the case holds, and the delay in that case."""


def at_most(left: Linear, right: Linear) -> Linear:
    """The condition `left <= right`, with its constant rounded to whole seconds."""
    difference = left - right
    return Linear(math.ceil(difference.constant - TIE_S), difference.factors)


def opposite(condition: Linear) -> Linear:
    return condition * -1 + 1


def platoon_cases(
    start: Linear, end: Linear, arrival: Linear, size: float, ahead: float, green: Green, w: Weights, shared: bool
) -> list[Case]:
    """P1 to P6 (eqs. 4 to 16 and 18). P5 has the upper bound on arrival that eq. 13 lacks."""
    flow, next_start, red = green.saturation_vps, Linear(green.next_start_s), Linear(green.red_s)
    head_weight = w.car_persons * w.head_penalty
    tail_weight = w.car_persons * w.tail_penalty / (1 - green.flow_ratio)
    cleared = start + ahead / flow
    in_time, clears, queued = at_most(arrival, end), at_most(cleared, end), at_most(arrival, cleared)
    behind_queue_s, behind_head_s = cleared + size / flow - end, arrival + size / flow - end
    fits_behind_queue, fits = at_most(behind_queue_s, Linear(0)), at_most(behind_head_s, Linear(0))
    head = (cleared - arrival) * (head_weight * size)
    p2_tail = behind_queue_s * (flow * tail_weight * max(0.0, green.cycle_s - ahead / flow))
    p3 = (end - arrival) * (head_weight * size) + (next_start - end if w.extended else red) * (tail_weight * size)
    p5_wait_s = green.red_s if shared else max(0.0, green.next_start_s - arrival.constant)
    this_cycle = at_most(arrival, next_start)
    p6: list[Case] = [
        ([opposite(in_time), this_cycle], (next_start - arrival) * (tail_weight * size)),
        ([opposite(in_time), opposite(this_cycle)], Linear(0)),
    ]
    return [
        ([in_time, clears, queued, fits_behind_queue], head),
        ([in_time, clears, queued, opposite(fits_behind_queue)], head + p2_tail),
        ([in_time, opposite(clears)], p3),
        ([in_time, clears, opposite(queued), fits], Linear(0)),
        ([in_time, clears, opposite(queued), opposite(fits)], behind_head_s * (flow * tail_weight * p5_wait_s)),
        *([([opposite(in_time)], red * (tail_weight * size))] if shared and not w.extended else p6),
    ]


def residual_cases(start: Linear, end: Linear, green: Green, w: Weights) -> list[Case]:
    """R1 and R2 (eqs. 19 to 22)."""
    left_s = start + green.residual_veh / green.saturation_vps - end
    waiting = (start - green.origin_s) * (green.residual_veh * w.car_persons)
    clears = at_most(left_s, Linear(0))
    another_cycle = left_s * (green.saturation_vps * green.cycle_s * w.car_persons)
    return [([clears], waiting), ([opposite(clears)], waiting + another_cycle)]


def bus_cases(
    start: Linear, end: Linear, arrival: Linear, weight: float, ahead: float, green: Green, w: Weights
) -> list[Case]:
    """T1 to T4 (eqs. 24 to 30), and a bus that belongs to a later cycle."""
    cleared, next_start = start + ahead / green.saturation_vps, Linear(green.next_start_s)
    in_time, clears, queued = at_most(arrival, end), at_most(cleared, end), at_most(arrival, cleared)
    this_cycle, wait = at_most(arrival, next_start), next_start - arrival
    return [
        ([this_cycle, clears, in_time, queued], (cleared - arrival) * weight),
        ([this_cycle, opposite(clears)], (wait + (cleared - end) * w.extended) * weight),
        ([this_cycle, clears, in_time, opposite(queued)], Linear(0)),
        ([this_cycle, clears, opposite(in_time)], (wait + (arrival - end) * green.flow_ratio) * weight),
        ([opposite(this_cycle)], Linear(0)),
    ]


def release_cases(
    start: Linear, end: Linear, shared: Shared, upstream: Green
) -> list[tuple[list[Linear], Linear | None]]:
    """When traffic leaves the upstream signal: eq. 17 for a platoon; eq. 31 for a bus, None if not served."""
    if shared.upstream_arrival_s == -math.inf:
        return [([], start)]
    arrival, cleared = (Linear(shared.upstream_arrival_s), start + shared.upstream_ahead_veh / upstream.saturation_vps)
    in_time, clears, queued = at_most(arrival, end), at_most(cleared, end), at_most(arrival, cleared)
    if not shared.is_bus:
        return [([in_time, opposite(queued)], arrival), ([in_time, queued], start), ([opposite(in_time)], start)]
    return [
        ([in_time, clears, queued], cleared),
        ([in_time, clears, opposite(queued)], arrival),
        ([in_time, opposite(clears)], None),
        ([opposite(in_time)], None),
    ]


def delay_terms(problem: PairProblem) -> list[list[Case]]:
    """The cases of every term of the objective (eqs. 23 and 32). Exactly one case of each term holds."""

    def bounds(green: Green, side: int) -> tuple[Linear, Linear]:
        def linear(moment: Moment) -> Linear:
            return Linear(moment.offset_s, {} if moment.stage is None else {(side, moment.stage): 1})

        return linear(green.start), linear(green.end)

    w, found = problem.weights, []
    for here, side in enumerate(problem.sides):
        for green in side.greens:
            start, end = bounds(green, here)
            if green.residual_veh > 0:
                found.append(residual_cases(start, end, green, w))
            for arrival_s, size, ahead in green.platoons.tolist():
                found.append(platoon_cases(start, end, Linear(arrival_s), size, ahead, green, w, shared=False))
            for arrival_s, weight, ahead in green.buses.tolist():
                found.append(bus_cases(start, end, Linear(arrival_s), weight, ahead, green, w))
        for shared in side.shared:
            upstream, green = problem.sides[1 - here].greens[shared.upstream_green], side.greens[shared.green]
            term: list[Case] = []
            for conditions, release in release_cases(*bounds(upstream, 1 - here), shared, upstream):
                if release is None:
                    term.append((conditions, Linear(shared.amount * shared.missed_delay_s)))
                    continue
                given = (*bounds(green, here), release + shared.travel_s, shared.amount, shared.ahead_veh, green, w)
                cases = bus_cases(*given) if shared.is_bus else platoon_cases(*given, shared=True)
                term += [(conditions + more, delay) for more, delay in cases]
            found.append(term)
    return found


class _Program:
    """Assembles the Pyomo model."""

    def __init__(self, problem: PairProblem) -> None:
        windows = [side.window for side in problem.sides]
        self._range = {
            (side, stage): ends_s
            for side, window in enumerate(windows)
            for stage, ends_s in enumerate(zip(window.earliest_end_s, window.latest_end_s, strict=True))
        }
        model = self.model = pyo.ConcreteModel()
        model.end_s = pyo.Var(list(self._range), domain=pyo.Integers, bounds=self._range)
        model.case = pyo.VarList(domain=pyo.Binary)
        model.delay = pyo.VarList()
        model.green_limits, model.one_case = pyo.ConstraintList(), pyo.ConstraintList()
        model.case_holds, model.case_delay = pyo.ConstraintList(), pyo.ConstraintList()
        for side, stage in self._range:
            if stage > 0:
                span_s = model.end_s[side, stage] - model.end_s[side, stage - 1]
                model.green_limits.add((windows[side].shortest_s[stage], span_s, windows[side].longest_s[stage]))
        model.person_delay = pyo.Objective(expr=sum(self._term(cases) for cases in delay_terms(problem)))

    def _term(self, cases: list[Case]) -> Any:
        possible = [case for case in cases if all(self._least(condition) <= 0 for condition in case[0])]
        if len(possible) == 1:
            return self._expression(possible[0][1])
        floor = min(self._least(value) for _, value in possible)
        delay, chosen = self.model.delay.add(), [self.model.case.add() for _ in possible]
        delay.setlb(floor)
        self.model.one_case.add(sum(chosen) == 1)
        for binary, (conditions, value) in zip(chosen, possible, strict=True):
            for condition in conditions:
                if (most := self._most(condition)) > 0:
                    self.model.case_holds.add(self._expression(condition) <= most * (1 - binary))
            if (most := self._most(value) - floor) > 0:
                self.model.case_delay.add(delay >= self._expression(value) - most * (1 - binary))
        return delay

    def _expression(self, linear: Linear) -> Any:
        return linear.constant + sum(factor * self.model.end_s[key] for key, factor in linear.factors.items())

    def _least(self, linear: Linear) -> float:
        return linear.constant + sum(f * self._range[key][int(f < 0)] for key, f in linear.factors.items())

    def _most(self, linear: Linear) -> float:
        return -self._least(linear * -1)


def solve_highs(problem: PairProblem, time_left: TimeLeft) -> Solution:
    """The best greens or, once the time is up, the best found so far."""
    nominal = (problem.sides[0].window.nominal, problem.sides[1].window.nominal)
    safe = Solution(nominal, person_delay_s(problem, nominal), False)
    if time_left() <= 0:
        return safe
    model, solver = _Program(problem).model, Highs()
    solver.set_instance(model)
    if time_left() <= 0:
        return safe
    result = solver.solve(
        model,
        time_limit=time_left(),
        rel_gap=0.0,
        threads=1,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if result.incumbent_objective is None:
        return safe
    result.solution_loader.load_vars()
    first, second = (
        tuple(
            nominal_s if (value := model.end_s[side, stage].value) is None else round(value)
            for stage, nominal_s in enumerate(nominal[side])
        )
        for side in (0, 1)
    )
    if result.termination_condition == TerminationCondition.convergenceCriteriaSatisfied:
        return Solution((first, second), result.incumbent_objective, True)
    found = Solution((first, second), person_delay_s(problem, (first, second)), False)
    return min(safe, found, key=lambda solution: solution.person_delay_s)
