"""The traffic model: who waits in each second of a schedule, and what that costs in person-seconds."""

from paxwave.compiled import inlined, inner_kernel
from paxwave.control.horizon.capacity import set_capacity, share
from paxwave.control.horizon.problem import NO_GREEN, Label, Problem
from paxwave.corridor.lanes import TURNING_LANE_SHARE

BREACH_PERSON_S = 500.0
"""The cost of each second for which a longest wait, a maximum green or the background cycle is not kept."""
MOVING_VPS = 0.35
"""A lane that discharges less than this holds up even a lone vehicle."""


@inner_kernel
def run(p: Problem, label: Label, old: int, new: int, change_s: int, from_s: int, to_s: int) -> None:
    """Take the label through the change from `old` to `new` that began at `change_s`, or the green after it."""
    to_s = min(to_s, p.horizon_s)
    if to_s <= from_s:
        return
    for now in range(from_s, to_s):
        set_capacity(p, label, old, new, now - change_s, now)
        cars_s = _move_cars(p, label, now)
        _move_inside(p, label, now)
        label.cost += p.discount[now] * (p.car_persons * cars_s + _move_buses(p, label, old, new, change_s, now))
    label.cost += p.pedestrian_persons * _gather_pedestrians(p, label, from_s, to_s)
    label.cost += BREACH_PERSON_S * _breach_s(p, label, new, from_s, to_s)
    label.cost += p.off_beat_person_s[to_s, new] - p.off_beat_person_s[from_s, new]


@inlined
def _move_cars(p: Problem, label: Label, now: int) -> float:
    """Move each lane's queue through one second. Returns the cost in car-seconds."""
    cost = 0.0
    for lane in range(p.lanes):
        arriving_veh = p.arrivals_veh[now, lane]
        queue_veh = label.queue_veh[lane] + arriving_veh
        leaving_veh = max(0.0, min(p.capacity_veh[now, lane], queue_veh - p.held_veh[now, lane]))
        queue_veh -= leaving_veh
        label.queue_veh[lane], p.queue_veh[now, lane], p.departed_veh[now, lane] = queue_veh, queue_veh, leaving_veh
        cost += (p.urgency[lane] + p.impatience[lane]) * queue_veh + p.price_s[now, lane] * leaving_veh
        cost += p.stop_s[lane] * min(arriving_veh, queue_veh)
        cost += p.spill_cars[lane] * max(0.0, queue_veh - p.spill_veh[lane])
    return cost


@inlined
def _move_inside(p: Problem, label: Label, now: int) -> None:
    """Carry those who have left one stop line of the signal towards its next."""
    for feed in range(p.inner_feeds):
        source, target = p.inner_lanes[feed, 0], p.inner_lanes[feed, 1]
        label.moving_veh[target] += p.inner[feed, 0] * p.departed_veh[now, source]
        if feed == p.inner_feeds - 1 or target != p.inner_lanes[feed + 1, 1]:
            arriving_veh = label.moving_veh[target] / max(1.0, p.inner[feed, 1])
            label.moving_veh[target] -= arriving_veh
            label.queue_veh[target] += arriving_veh


@inlined
def _move_buses(p: Problem, label: Label, old: int, new: int, change_s: int, now: int) -> float:
    """A bus leaves once it has green and the queue ahead has gone. Returns the cost in person-seconds."""
    cost, stage = 0.0, new if now - change_s >= p.intergreen_s[old, new] else old
    for bus in range(p.buses):
        lane, arriving = p.bus_lane[bus], p.bus_arrival[now, bus]
        at_front = share(p.behind_bus_veh[now, bus] + 1.5 - label.queue_veh[lane])
        moving = 1.0 if p.bus_group[bus] == NO_GREEN else share(p.capacity_veh[now, lane] / MOVING_VPS)
        if p.bus_group[bus] >= 0:
            moving = _green(p, p.bus_group[bus], old, new, now - change_s)
        passing, present = moving * at_front, label.bus_waiting[bus] + arriving
        label.bus_waiting[bus], p.bus_departed[now, bus] = present * (1 - passing), present * passing
        wait_s = (present + p.tuning.bus_stop_s * arriving) * (1 - passing)
        wait_s += _turn_bus(p, label, bus, stage, present * passing)
        p.bus_wait_s[bus] += p.discount[now] * wait_s
        cost += (1 + p.impatience[lane]) * p.bus_persons[bus] * wait_s
        if p.bus_stop_person_s[bus]:
            p.bus_stops[bus] += p.discount[now] * arriving * (1 - passing)
            cost += p.bus_stop_person_s[bus] * arriving * (1 - passing)
    return p.tuning.bus_weight * cost


@inlined
def _turn_bus(p: Problem, label: Label, bus: int, stage: int, crossing: float) -> float:
    """A bus in a lane of permitted turns waits again beyond the stop line. Returns the chance that it does so now."""
    lane = p.bus_lane[bus]
    turns = p.yielding[stage, lane] > TURNING_LANE_SHARE and p.bus_group[bus] != NO_GREEN
    label.bus_turning[bus] = p.staying[lane] * (label.bus_turning[bus] + crossing) if turns else 0.0
    return float(label.bus_turning[bus])


@inlined
def _green(p: Problem, group: int, old: int, new: int, since_s: int) -> float:
    """1 if the group has green `since_s` after the change from `old` to `new` began."""
    if p.green[new, group]:
        return 1.0 if p.green[old, group] or since_s >= p.starts_s[old, new, group] else 0.0
    return 1.0 if p.green[old, group] and since_s < p.ends_s[old, new, group] else 0.0


@inlined
def _gather_pedestrians(p: Problem, label: Label, from_s: int, to_s: int) -> float:
    """Add those who come to each crossing. Returns the discounted waiting of all who are there."""
    total_s = 0.0
    for crossing in range(p.crossings):
        joining = p.crossing_pps[crossing] * (to_s - from_s)
        wait_s = (label.pedestrians[crossing] + joining / 2) * (p.discounted_s[to_s] - p.discounted_s[from_s])
        label.pedestrians[crossing] += joining
        p.pedestrian_wait_s[crossing] += wait_s
        total_s += wait_s
    return total_s


@inlined
def _breach_s(p: Problem, label: Label, stage: int, from_s: int, to_s: int) -> float:
    """The seconds beyond the stage's maximum green, beyond each caller's longest wait, and off the background cycle."""
    breach_s = max(0.0, to_s - max(from_s, label.green_start_s + p.longest_s[stage]))
    for caller in range(p.callers):
        breach_s += max(0, to_s - max(from_s, label.overdue_s[caller]))
    for now in range(from_s, to_s if p.home >= 0 else from_s):
        if (now - p.anchor_s) % p.cycle_s < p.anchor_length_s:
            breach_s += stage != p.home or now < label.green_start_s
    return float(breach_s)
