"""The intersection level's dynamic program: which stage to show, and until when.

A state is a stage and the second that its green ends. Several ways of reaching a state are kept, because the
cheapest so far may have left longer queues. One is dropped when another is no worse in cost or in any queue, which
loses nothing, since every cost grows with the queues. Beyond `most_ways` for a state, the least promising go.
"""

from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.compiled import inlined, kernel

LEFT_WAIT_S = 10.0
"""What the horizon leaves waits this long, and then leaves at half the saturation flow."""
WAITING_VEH = 0.5
BUS_VEH = 0.01
NO_PLAN = 1e30


class Junction(NamedTuple):
    """What does not change. Stages index first, then lane groups."""

    rate_vps: Floats
    foes: Ints
    """The lane group whose queue a permitted turn waits for; -1 for none."""
    saturation_vps: Floats
    storage_veh: Floats
    intergreen_s: Ints
    least_s: Ints
    """By the stage before, and the stage: its shortest green."""
    most_s: Ints
    may_follow: Flags
    passes_over: Flags
    """By the two stages of a change, and lane group: whether the change needs its queue to be empty."""
    carries: Flags
    """By stage and direction: whether it is green for the band."""
    sneakers_veh: float
    start_up_s: int
    yellow_used_s: int
    grid_s: int
    """Greens end on multiples of this."""
    car_persons: float
    stop_s: float
    queue_weight: float


class Situation(NamedTuple):
    """Times are from now."""

    stage: int
    green_for_s: int
    flowing: Flags
    """By lane group: whether it was green before this stage."""
    earliest_s: Ints
    """By next stage: when the change may begin. Negative if it may not follow now."""
    latest_s: int
    queue_veh: Floats
    arrivals_veh: Floats
    """By second, then lane group."""
    band_costs: Floats
    """By second and direction: the cost of not being green."""
    buses: Floats
    """Rows of lane group, second of arrival, the most vehicles ahead, and weight."""
    counted_s: int
    """Traffic is followed for this long. The bands count throughout."""


@kernel
def best_steps(junction: Junction, now: Situation, most_ways: int) -> tuple[float, Ints]:
    """The least cost, and its rows of stage, start and end of green."""
    horizon_s, stages, grid_s = len(now.arrivals_veh), len(junction.rate_vps), junction.grid_s
    ends, lanes = -(-horizon_s // grid_s), len(now.queue_veh)
    ways = np.zeros((ends, stages, most_ways, 2 + lanes + len(now.buses)))
    came = np.zeros((ends, stages, most_ways, 3), np.int64)
    counts, last = np.zeros((ends, stages), np.int64), np.zeros(4, np.int64)
    # A way is its cost, its promise, its queues, and what is ahead of each bus.
    way, least = np.zeros(ways.shape[3]), NO_PLAN
    way[2 : 2 + lanes] = now.queue_veh
    for t in range(horizon_s + 1):
        if t == horizon_s:
            least, last[0] = _promise(junction, now, way), -1
        elif t % grid_s == 0:
            _keep(junction, now, way, ways, came, counts, t, now.stage, -1, 0, 0)
        if t >= min(now.latest_s, horizon_s) and (t % grid_s == 0 or t == horizon_s):
            break
        _second(junction, now, way, t, now.stage, now.stage, -now.green_for_s, True)
    for end in range(ends):
        for old in range(stages):
            for k in range(counts[end, old]):
                for new in range(stages):
                    if not _may_change(junction, now, ways[end, old, k], came[end, old, k, 0] < 0, end, old, new):
                        continue
                    way[:] = ways[end, old, k]
                    start_s = end * grid_s + junction.intergreen_s[old, new]
                    soonest_s, t = start_s + junction.least_s[old, new], end * grid_s
                    while t < horizon_s:
                        if t >= soonest_s and t % grid_s == 0:
                            _keep(junction, now, way, ways, came, counts, t, new, end, old, k)
                            if t + grid_s > start_s + junction.most_s[new]:
                                break
                        _second(junction, now, way, t, old, new, start_s, False)
                        t += 1
                    cost = _promise(junction, now, way)
                    if t == horizon_s and cost < least - 1e-9:
                        least, last[:] = cost, (end, old, k, new)
    steps, count, end_s = np.zeros((ends + 1, 3), np.int64), 0, horizon_s
    end, old, k, new = last[0], last[1], last[2], last[3]
    while end >= 0 and least < NO_PLAN:
        steps[count] = new, end * grid_s + junction.intergreen_s[old, new], end_s
        count, end_s, new = count + 1, end * grid_s, old
        end, old, k = came[end, old, k]
    steps[count] = now.stage, -now.green_for_s, end_s
    return least, steps[: count + 1][::-1].copy()


@inlined
def _may_change(junction: Junction, now: Situation, way: Floats, first: bool, end: int, old: int, new: int) -> bool:
    if first:
        return bool(0 <= now.earliest_s[new] <= end * junction.grid_s)
    for lanes in range(len(now.queue_veh)):
        if junction.passes_over[old, new, lanes] and way[2 + lanes] >= WAITING_VEH:
            return False
    return bool(junction.may_follow[old, new])


@inlined
def _second(
    junction: Junction, now: Situation, way: Floats, t: int, old: int, new: int, start_s: int, first: bool
) -> None:
    for direction in range(now.band_costs.shape[1]):
        green = junction.carries[new, direction] and (t >= start_s or junction.carries[old, direction])
        way[0] += now.band_costs[t, direction] * (not green)
    if t >= now.counted_s:
        return
    count = len(now.queue_veh)
    for lanes in range(count):
        before_vps, after_vps = junction.rate_vps[old, lanes], junction.rate_vps[new, lanes]
        if t >= start_s:
            flowing = now.flowing[lanes] if first else before_vps > 0
            rate_vps = after_vps * (flowing or t >= start_s + junction.start_up_s)
        elif t < start_s - junction.intergreen_s[old, new] + junction.yellow_used_s:
            rate_vps = before_vps
        else:
            rate_vps = min(before_vps, after_vps)
        foe = junction.foes[new if t >= start_s else old, lanes]
        if foe >= 0 and t == start_s - junction.intergreen_s[old, new] and not first and after_vps == 0:
            rate_vps = junction.sneakers_veh
        elif foe >= 0 and way[2 + foe] >= WAITING_VEH:
            rate_vps = 0.0
        for bus in range(len(now.buses)):
            if now.buses[bus, 0] == lanes:
                at = 2 + count + bus
                if now.buses[bus, 1] == t:
                    way[at] = min(way[2 + lanes], now.buses[bus, 2]) + BUS_VEH
                way[at] = max(0.0, way[at] - rate_vps)
                way[0] += now.buses[bus, 3] * (way[at] > 0)
        arriving_veh = now.arrivals_veh[t, lanes]
        queue_veh = way[2 + lanes] = max(0.0, way[2 + lanes] + arriving_veh - rate_vps)
        blocking_veh = max(0.0, queue_veh - junction.storage_veh[lanes])
        index = queue_veh + junction.stop_s * min(arriving_veh, queue_veh) + junction.queue_weight * blocking_veh
        way[0] += junction.car_persons * index


@inlined
def _promise(junction: Junction, now: Situation, way: Floats) -> float:
    """The cost so far, and that of clearing the queues."""
    cost, count = way[0], len(now.queue_veh)
    for lanes in range(count):
        queue_veh = way[2 + lanes]
        cost += junction.car_persons * queue_veh * (LEFT_WAIT_S + queue_veh / junction.saturation_vps[lanes])
    for bus in range(len(now.buses)):
        cost += now.buses[bus, 3] * LEFT_WAIT_S * (way[2 + count + bus] > 0)
    return float(cost)


@inlined
def _keep(
    junction: Junction, now: Situation, way: Floats, ways: Floats, came: Ints, counts: Ints,
    t: int, stage: int, from_end: int, from_stage: int, from_way: int,
) -> None:  # fmt: skip
    """The way that never left the present stage has rules of its own, so it neither beats nor yields to others."""
    end, worst = t // junction.grid_s, -1
    way[1], place = _promise(junction, now, way), counts[end, stage]
    for k in range(counts[end, stage]):
        if came[end, stage, k, 0] >= 0:
            no_better, no_worse = True, True
            for at in range(len(way)):
                no_better &= way[at] >= ways[end, stage, k, at]
                no_worse &= way[at] <= ways[end, stage, k, at]
            if no_better:
                return
            place = k if no_worse else place
            worst = k if worst < 0 or ways[end, stage, k, 1] > ways[end, stage, worst, 1] else worst
    if place == ways.shape[2]:
        if worst < 0 or ways[end, stage, worst, 1] <= way[1]:
            return
        place = worst
    counts[end, stage] = max(counts[end, stage], place + 1)
    for at in range(len(way)):
        ways[end, stage, place, at] = way[at]
    came[end, stage, place, 0], came[end, stage, place, 1], came[end, stage, place, 2] = from_end, from_stage, from_way
