"""The cost of a whole schedule.

A schedule has a row for each change: its time and the new stage. It ends at the first row with a stage of -1.
"""

from typing import cast

import numpy as np

from paxwave.arrays import Ints
from paxwave.compiled import inlined, inner_kernel
from paxwave.control.horizon.capacity import share
from paxwave.control.horizon.moves import allowed, change, earliest_s, soonest_s
from paxwave.control.horizon.problem import START, WORK, Label, Labels, Problem, Problems
from paxwave.control.horizon.waiting import MOVING_VPS, run

LEAST_FLOW_VPS = 0.02
ZERO = cast(int, np.int64(0))
"""Not a literal, for which Numba would compile every callee again."""


@inner_kernel
def evaluate(problems: Problems, labels: Labels, schedule: Ints) -> float:
    """`cost_of`, for Python."""
    return cost_of(problems[0], labels, schedule)


@inner_kernel
def cost_of(p: Problem, labels: Labels, schedule: Ints) -> float:
    """The schedule's cost in person-seconds, with its course left in the problem's trace.

    A change that comes too soon is put off, in place. One that is not allowed ends the schedule.
    """
    labels[WORK] = labels[START]
    label, old, stage, now = labels[WORK], p.previous, p.stage, ZERO
    change_s = label.green_start_s - p.intergreen_s[old, stage]
    for bus in range(p.buses):
        p.bus_wait_s[bus] = p.bus_stops[bus] = 0.0
    for crossing in range(p.crossings):
        p.pedestrian_wait_s[crossing] = 0.0
    for row in range(len(schedule)):
        new = schedule[row, 1]
        if new < 0:
            break
        at_s = schedule[row, 0] = max(schedule[row, 0], earliest_s(p, label, stage, new))
        run(p, label, old, stage, change_s, now, at_s)
        now = at_s
        if at_s >= p.horizon_s or not allowed(p, label, stage, new, at_s):
            for later in range(row, len(schedule)):
                schedule[later, 1] = -1
            break
        change(p, label, stage, new, at_s)
        old, stage, change_s, now = stage, new, at_s, label.green_start_s
    run(p, label, old, stage, change_s, now, p.horizon_s)
    return outlook(p, label, stage, p.horizon_s)


@inner_kernel
def outlook(p: Problem, label: Label, stage: int, now: int) -> float:
    """The cost so far, and a guess at what those still waiting will add."""
    cars_s = others_s = 0.0
    to_green_s, to_next_s = max(0, label.green_start_s - now), p.tuning.red_ahead_s
    if now == p.horizon_s and p.stages > 1:
        to_next_s += max(0, soonest_s(p, label, stage) - now)
    for lane in range(p.lanes):
        red_s = to_green_s + (to_next_s - to_green_s) * share(1 - p.discharge_vps[stage, lane] / MOVING_VPS)
        queue_veh = label.queue_veh[lane]
        cars_s += (p.urgency[lane] + p.impatience[lane]) * queue_veh * (p.tuning.queue_weight * queue_veh + red_s)
        cars_s += p.flow_vps[lane] * red_s**2 / 2 + p.lasting_s[lane] * queue_veh
        cars_s += _backlog_s(p, lane, queue_veh + p.flow_vps[lane] * red_s)
    for bus in range(p.buses):
        red_s = to_green_s + (to_next_s - to_green_s) * share(1 - p.discharge_vps[stage, p.bus_lane[bus]] / MOVING_VPS)
        if p.bus_group[bus] >= 0:
            red_s = to_green_s if p.green[stage, p.bus_group[bus]] else to_next_s
        persons = p.tuning.bus_weight * (1 + p.impatience[p.bus_lane[bus]]) * p.bus_persons[bus]
        others_s += persons * label.bus_waiting[bus] * (p.tuning.bus_queue_s * label.queue_veh[p.bus_lane[bus]] + red_s)
    for crossing in range(p.crossings):
        others_s += p.pedestrian_persons * label.pedestrians[crossing] * to_next_s
    if now == p.horizon_s:
        others_s += p.beyond_person_s[stage]
    return float(label.cost + p.discount[now] * (p.car_persons * cars_s + others_s))


@inlined
def _backlog_s(p: Problem, lane: int, queue_veh: float) -> float:
    """The further wait, in car-seconds, of the part of a queue that its next green will leave behind."""
    excess_veh = max(0.0, queue_veh - p.tuning.backlog_veh - p.flow_vps[lane] * p.tuning.backlog_s)
    return float(p.tuning.backlog_weight * excess_veh**2 / (p.flow_vps[lane] + LEAST_FLOW_VPS))
