"""The delay equations, compiled, and applied to many candidate greens at once.

`start` and `end` bound an effective green. `queue_s` is the time it takes to serve the vehicles ahead.
"""

import math

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.compiled import compiled
from paxwave.control.pairwise.problem import TIE_S, Ends, Green, PairProblem, Shared, Weights

Terms = tuple[float, float, float, float, float, float, float, float, float, float]
TERMS = "UniTuple(f8, 10)"


def terms(green: Green, weights: Weights) -> Terms:
    """A green's constants, in the order that the equations unpack them."""
    return (
        float(green.saturation_vps),
        float(green.next_start_s),
        float(green.cycle_s),
        float(green.red_s),
        float(green.flow_ratio),
        weights.car_persons * float(weights.head_penalty),
        weights.car_persons * weights.tail_penalty / (1 - green.flow_ratio),
        float(weights.extended),
        weights.car_persons * float(green.residual_veh),
        float(green.origin_s),
    )


@compiled(f"f8(f8, f8, f8, f8, f8, b1, {TERMS})")
def platoon_delay(start: float, end: float, arrival: float, size: float, ahead: float, shared: bool, t: Terms) -> float:
    """Person-seconds of one platoon: cases P1 to P6 (eqs. 4 to 16), and eq. 18 on a shared link."""
    flow, next_start, cycle, red, _, head_weight, tail_weight, extended, _, _ = t
    queue_s, platoon_s = ahead / flow, size / flow
    if arrival > end + TIE_S:  # P6
        return tail_weight * size * (red if shared and not extended else max(0.0, next_start - arrival))
    if queue_s > end - start + TIE_S:  # P3
        return size * (head_weight * (end - arrival) + tail_weight * (next_start - end if extended else red))
    if arrival <= start + queue_s + TIE_S:  # P1, P2
        left_veh = max(0.0, queue_s + platoon_s - (end - start)) * flow
        return head_weight * size * (start + queue_s - arrival) + tail_weight * left_veh * max(0.0, cycle - queue_s)
    left_veh = max(0.0, arrival + platoon_s - end) * flow  # P4, P5
    return tail_weight * left_veh * (red if shared else max(0.0, next_start - arrival))


@compiled(f"f8(f8, f8, f8, {TERMS})")
def residual_delay(start: float, end: float, residual: float, t: Terms) -> float:
    """Person-seconds of the residual queue: cases R1 and R2 (eqs. 19 to 22)."""
    flow, _, cycle, _, _, _, _, _, persons, origin = t
    if residual <= 0:
        return 0.0
    return persons * (start - origin + max(0.0, 1 - (end - start) * flow / residual) * cycle)


@compiled(f"f8(f8, f8, f8, f8, {TERMS})")
def bus_delay(start: float, end: float, arrival: float, ahead: float, t: Terms) -> float:
    """Seconds of one bus: cases T1 to T4 (eqs. 24 to 30)."""
    flow, next_start, _, _, flow_ratio, _, _, extended, _, _ = t
    queue_s = ahead / flow
    if arrival > next_start + TIE_S:  # it belongs to a later cycle
        return 0.0
    if queue_s > end - start + TIE_S:  # T2
        return next_start - arrival + extended * (queue_s - (end - start))
    if arrival > end + TIE_S:  # T4
        return next_start - arrival + flow_ratio * (arrival - end)
    return max(0.0, start + queue_s - arrival)  # T1, T3


@compiled(f"f8[::1](i8[:], i8[:], f8, f8[:, :], f8[:, :], {TERMS})")
def _own_delays(starts: Ints, ends: Ints, residual: float, platoons: Floats, buses: Floats, t: Terms) -> Floats:
    delays = np.empty(len(starts))
    for i in range(len(starts)):
        start, end = starts[i], ends[i]
        total = residual_delay(start, end, residual, t)
        for k in range(len(platoons)):
            total += platoon_delay(start, end, platoons[k, 0], platoons[k, 1], platoons[k, 2], False, t)
        for k in range(len(buses)):
            total += buses[k, 1] * bus_delay(start, end, buses[k, 0], buses[k, 2], t)
        delays[i] = total
    return delays


@compiled(f"f8[:, ::1](i8[:], i8[:], f8[:, :], f8[:, :], {TERMS})")
def _shared_delays(starts: Ints, ends: Ints, arrivals: Floats, items: Floats, t: Terms) -> Floats:
    delays = np.zeros((len(arrivals), len(starts)))
    for row in range(len(arrivals)):
        for k in range(len(items)):
            arrival, is_bus, amount, ahead = arrivals[row, k], items[k, 0], items[k, 1], items[k, 2]
            if math.isnan(arrival):
                delays[row] += amount * items[k, 3]
            elif is_bus:
                for i in range(len(starts)):
                    delays[row, i] += amount * bus_delay(starts[i], ends[i], arrival, ahead, t)
            else:
                for i in range(len(starts)):
                    delays[row, i] += platoon_delay(starts[i], ends[i], arrival, amount, ahead, True, t)
    return delays


def own_delays(green: Green, weights: Weights, starts: Ints, ends: Ints) -> Floats:
    """For each candidate green, the person-seconds of the traffic whose arrival is known."""
    return _own_delays(starts, ends, green.residual_veh, green.platoons, green.buses, terms(green, weights))


def shared_delays(
    green: Green, weights: Weights, starts: Ints, ends: Ints, shared: list[Shared], arrivals: Floats
) -> Floats:
    """Person-seconds of `shared` for each row of their arrival times (rows) and candidate green (columns)."""
    items = np.array([(s.is_bus, s.amount, s.ahead_veh, s.missed_delay_s) for s in shared], dtype=np.float64)
    return _shared_delays(starts, ends, arrivals, items, terms(green, weights))


def downstream_arrivals(shared: Shared, upstream: Green, starts: Ints, ends: Ints) -> Floats:
    """Arrival at the second signal for each upstream green: eq. 17, or eq. 31 with NaN for a bus not served."""
    queue_s, arrival_s = shared.upstream_ahead_veh / upstream.saturation_vps, shared.upstream_arrival_s
    if arrival_s == -math.inf:
        return starts.astype(np.float64) + shared.travel_s
    in_time, queued = arrival_s <= ends + TIE_S, arrival_s <= starts + (queue_s + TIE_S)
    if not shared.is_bus:
        return np.where(in_time & ~queued, arrival_s, starts) + shared.travel_s
    served = in_time & (queue_s <= ends - starts + TIE_S)
    return np.where(served, np.where(queued, starts + queue_s, arrival_s) + shared.travel_s, np.nan)


def person_delay_s(problem: PairProblem, ends: tuple[Ends, Ends]) -> float:
    """The objective (eqs. 2a, 23 and 32) for one choice of greens."""

    def bounds(green: Green, side: int) -> tuple[Ints, Ints]:
        return np.array([green.start.at(ends[side])]), np.array([green.end.at(ends[side])])

    total = 0.0
    for here, side in enumerate(problem.sides):
        total += sum(own_delays(green, problem.weights, *bounds(green, here))[0] for green in side.greens)
        for shared in side.shared:
            upstream, green = problem.sides[1 - here].greens[shared.upstream_green], side.greens[shared.green]
            arrivals = downstream_arrivals(shared, upstream, *bounds(upstream, 1 - here))
            total += shared_delays(green, problem.weights, *bounds(green, here), [shared], arrivals[:, None])[0, 0]
    return float(total)
