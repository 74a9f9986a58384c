"""The changes of stage that a schedule may make, and when."""

from paxwave.compiled import inlined, inner_kernel
from paxwave.control.horizon.capacity import share
from paxwave.control.horizon.problem import NEVER_S, Label, Problem
from paxwave.control.horizon.waiting import run
from paxwave.signals.dilemma import ZONE_S

CALLING_VEH = 0.5
CALLING_PERSONS = 0.7


@inner_kernel
def earliest_s(p: Problem, label: Label, old: int, new: int) -> int:
    """When the change would cut no minimum green and no walk."""
    start_s = label.green_start_s
    at_s = start_s + p.floor_s[old] if label.changes else p.first_change_s[new]
    for group in range(p.callers if label.changes else 0):
        if p.green[old, group] and not p.green[new, group]:
            at_s = max(at_s, label.earliest_end_s[group] - p.ends_s[old, new, group])
    if old == p.home:  # it stays until its anchor has passed, unless it came just too late for that one
        anchor_s = start_s + (p.anchor_s + p.cycle_s // 4 - start_s) % p.cycle_s - p.cycle_s // 4
        at_s = max(at_s, anchor_s + p.anchor_length_s)
    return int(max(0, at_s))


@inner_kernel
def soonest_s(p: Problem, label: Label, stage: int) -> int:
    """When the stage can first be left."""
    at_s = 2 * p.horizon_s
    for new in range(p.stages):
        if p.follows[stage, new]:
            at_s = min(at_s, earliest_s(p, label, stage, new))
    return int(at_s)


@inner_kernel
def allowed(p: Problem, label: Label, old: int, new: int, at_s: int) -> bool:
    """Whether the change keeps the signal's order, and passes over nobody who will be waiting by then."""
    if not p.follows[old, new] or (label.changes == 0 and not p.may_follow[new]):
        return False
    for column in range(p.lanes + p.crossings if p.skips and (label.changes or at_s > p.delay_s) else 0):
        waiting = label.queue_veh[column] if column < p.lanes else label.pedestrians[column - p.lanes]
        if p.skipped[old, new, column] and waiting >= CALLING_VEH:
            return False
    return True


@inner_kernel
def change(p: Problem, label: Label, old: int, new: int, at_s: int) -> None:
    """Begin a change, and run it up to the new green."""
    label.green_start_s = start_s = at_s + p.intergreen_s[old, new]
    label.changes += 1
    for group in range(p.callers):
        if p.green[new, group] and not p.green[old, group]:
            label.earliest_end_s[group] = at_s + p.starts_s[old, new, group] + p.min_green_s[group]
            label.overdue_s[group] = NEVER_S
    if p.tuning.caught_person_s:
        label.cost += p.discount[at_s] * p.tuning.caught_person_s * _caught_veh(p, label, old, new, at_s)
    run(p, label, old, new, at_s, at_s, start_s)
    for crossing in range(p.crossings):
        group = p.crossing_group[crossing]
        if p.green[new, group] and not p.green[old, group]:
            if label.pedestrians[crossing] >= CALLING_PERSONS:
                cleared_s = at_s + p.starts_s[old, new, group] + p.crossing_s[crossing]
                label.earliest_end_s[group] = max(label.earliest_end_s[group], cleared_s)
            label.pedestrians[crossing] = 0.0


@inlined
def _caught_veh(p: Problem, label: Label, old: int, new: int, at_s: int) -> float:
    """Those in the dilemma zone as a change begins. They would have left within `ZONE_S` if their green had gone on."""
    caught_veh = 0.0
    for lane in range(p.lanes):
        if p.fast_share[lane] and p.moving[new, lane] < p.moving[old, lane]:
            queue_veh, yellow_s = label.queue_veh[lane], at_s + p.lane_ends_s[old, new, lane]
            for second in range(at_s, yellow_s + int(ZONE_S[1] + 1)):
                queue_veh += p.arrivals_veh[min(second, p.horizon_s - 1), lane]
                leaving_veh = min(queue_veh, p.discharge_vps[old, lane])
                queue_veh -= leaving_veh
                within = share(second + 1 - yellow_s - ZONE_S[0]) * share(yellow_s + ZONE_S[1] - second)
                caught_veh += p.fast_share[lane] * within * leaving_veh
    return caught_veh
