"""The search for the schedule with the least person delay."""

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.compiled import inner_kernel, kernel
from paxwave.control.horizon.capacity import STALL_S
from paxwave.control.horizon.moves import allowed, change, earliest_s, soonest_s
from paxwave.control.horizon.problem import MOST_CHANGES, START, TABLE, WORK, Labels, Problem, Problems
from paxwave.control.horizon.schedules import ZERO, cost_of, outlook
from paxwave.control.horizon.waiting import run

WORTH_POLISHING = 1.04
UNREACHED = 1e18


@kernel
def improve(problems: Problems, labels: Labels, schedule: Ints, afresh: bool) -> float:
    """Make the schedule better, and return its cost and leave its trace.

    With `afresh`, or if it would otherwise change the stage now, the programme's schedule competes with it.
    """
    p, nodes = problems[0], len(labels) - TABLE
    fresh, trial = np.full((MOST_CHANGES, 2), -1), np.full((MOST_CHANGES, 2), -1)
    best = _polish(p, labels, schedule, 1 + afresh, trial)
    if afresh or (schedule[0, 0] == p.delay_s and schedule[0, 1] >= 0):
        _programme(p, labels, np.full(nodes, UNREACHED), np.full(nodes, -1), fresh)
        if (
            cost_of(p, labels, fresh) < best * WORTH_POLISHING + 1
            and _polish(p, labels, fresh, 1 + afresh, trial) < best
        ):
            _shifted(fresh, ZERO, ZERO, ZERO, schedule)
    return cost_of(p, labels, schedule)


@inner_kernel
def _programme(p: Problem, labels: Labels, scores: Floats, came_from: Ints, schedule: Ints) -> None:
    """Dynamic programming over decision times and stages, which keeps the most promising label of each."""
    labels[WORK] = labels[START]
    label, stages = labels[WORK], p.stages
    first = _decision_after(p, soonest_s(p, label, p.stage), ZERO)
    change_s = label.green_start_s - p.intergreen_s[p.previous, p.stage]
    run(p, label, p.previous, p.stage, change_s, ZERO, p.decision_s[first])
    node = first * stages + p.stage
    labels[TABLE + node], scores[node], came_from[node] = label, 0.0, -1
    for step in range(first, p.decisions - 1):
        now, best = p.decision_s[step], UNREACHED / 2
        for node in range(step * stages, (step + 1) * stages):
            best = min(best, scores[node])
        widest = best + p.tuning.beam_share * abs(best) + p.tuning.beam_person_s
        for stage in range(stages):
            node = step * stages + stage
            here, promising = labels[TABLE + node], scores[node] <= widest
            for new in range(stages if scores[node] < UNREACHED else 0):
                if new == stage:
                    labels[WORK], reached = here, step + 1
                    run(p, label, stage, stage, now - STALL_S, now, p.decision_s[reached])
                elif promising and allowed(p, here, stage, new, now) and now >= earliest_s(p, here, stage, new):
                    labels[WORK] = here
                    change(p, label, stage, new, now)
                    reached = _decision_after(p, soonest_s(p, label, new), step + 1)
                    run(p, label, stage, new, now, label.green_start_s, p.decision_s[reached])
                else:
                    continue
                score, target = outlook(p, label, new, p.decision_s[reached]), reached * stages + new
                if score < scores[target]:
                    labels[TABLE + target], scores[target], came_from[target] = label, score, node
    _retrace(p, scores, came_from, schedule)


@inner_kernel
def _decision_after(p: Problem, time_s: int, step: int) -> int:
    while step < p.decisions - 1 and p.decision_s[step] < time_s:
        step += 1
    return step


@inner_kernel
def _retrace(p: Problem, scores: Floats, came_from: Ints, schedule: Ints) -> None:
    node = (p.decisions - 1) * p.stages
    for other in range(node, node + p.stages):
        node = other if scores[other] < scores[node] else node
    while came_from[node] >= 0:
        before = came_from[node]
        if before % p.stages != node % p.stages:
            for row in range(len(schedule) - 1, 0, -1):
                schedule[row, 0], schedule[row, 1] = schedule[row - 1, 0], schedule[row - 1, 1]
            schedule[0, 0], schedule[0, 1] = p.decision_s[before // p.stages], node % p.stages
        node = before


@inner_kernel
def _polish(p: Problem, labels: Labels, schedule: Ints, changes: int, trial: Ints) -> float:
    """Move the first changes a second at a time, alone or with all that follow, while that lowers the cost."""
    best = cost_of(p, labels, schedule)
    for row in range(changes):
        for move in range(2 if row else 4):
            step_s, end = 2 * (move % 2) - 1, row + 1 if move >= 2 else len(schedule)
            while schedule[row, 1] >= 0 and schedule[row, 0] + step_s >= 0:
                _shifted(schedule, row, end, step_s, trial)
                cost = cost_of(p, labels, trial)
                if cost >= best - 1e-6:
                    break
                best = cost
                _shifted(trial, row, row, step_s, schedule)
    return best


@inner_kernel
def _shifted(schedule: Ints, first: int, end: int, step_s: int, trial: Ints) -> None:
    for row in range(len(schedule)):
        trial[row, 0], trial[row, 1] = schedule[row, 0] + step_s * (first <= row < end), schedule[row, 1]
