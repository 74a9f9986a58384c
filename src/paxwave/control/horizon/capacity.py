"""What each lane can discharge in one second. Each function applies one limit to `capacity_veh`."""

from paxwave.compiled import inlined, inner_kernel
from paxwave.control.horizon.problem import FLOW_STEP_VPS, FLOW_STEPS, Label, Problem

STALL_S = 15
"""How long a lane that is seen to be blocked is expected to stay so."""


@inner_kernel
def share(value: float) -> float:
    return min(1.0, max(0.0, value))


@inlined
def set_capacity(p: Problem, label: Label, old: int, new: int, since_s: int, now: int) -> None:
    """For the second `now`, which is `since_s` after the change from `old` to `new` began."""
    _follow_signal(p, old, new, since_s, now)
    if now < STALL_S and (new == p.stage or (old == p.stage and since_s < p.tuning.yellow_used_s)):
        _stall(p, now)
    _block_inside(p, label, now)
    stage = new if since_s >= p.intergreen_s[old, new] else old
    _give_way(p, label, stage, now)
    if since_s < p.intergreen_s[old, new] and not p.tuning.turning_room_veh:
        _sneak(p, old, new, since_s, now)
    for flare in range(p.flares):
        _fill_flare(p, label, flare, now)


@inlined
def _follow_signal(p: Problem, old: int, new: int, since_s: int, now: int) -> None:
    """A lane flows into the first part of its yellow, and starts a little after its green."""
    if since_s >= max(p.intergreen_s[old, new] + p.tuning.start_up_s, p.tuning.yellow_used_s):
        for lane in range(p.lanes):
            p.capacity_veh[now, lane] = p.discharge_vps[new, lane]
    else:
        for lane in range(p.lanes):
            ending = share(p.lane_ends_s[old, new, lane] + p.tuning.yellow_used_s - since_s)
            starting = share(since_s + 1 - p.tuning.start_up_s - p.lane_starts_s[old, new, lane])
            before_vps, after_vps = p.discharge_vps[old, lane], p.discharge_vps[new, lane]
            both_vps = min(before_vps, after_vps)
            p.capacity_veh[now, lane] = both_vps + ending * (before_vps - both_vps) + starting * (after_vps - both_vps)


@inlined
def _stall(p: Problem, now: int) -> None:
    """A lane whose first vehicle stands at green stays slow in that green."""
    for lane in range(p.lanes):
        p.capacity_veh[now, lane] *= p.stalled[lane]


@inlined
def _block_inside(p: Problem, label: Label, now: int) -> None:
    """A full lane inside the junction holds up the lanes that feed it."""
    for feed in range(p.inner_feeds):
        source, target = p.inner_lanes[feed, 0], p.inner_lanes[feed, 1]
        excess_veh = label.queue_veh[target] - p.storage_veh[target]
        if excess_veh > 0:
            p.capacity_veh[now, source] *= 1 - share(excess_veh) * share(3 * p.inner[feed, 0])


@inlined
def _give_way(p: Problem, label: Label, stage: int, now: int) -> None:
    """A permitted turn gets the gaps in that second's opposing flow."""
    for place in range(p.giving_way[stage, 0]):
        lane, opposing_veh = p.giving_way[stage, 1 + place], 0.0
        for column in range(p.foes[stage, lane, 0]):
            foe = p.foes[stage, lane, 1 + column]
            opposing_veh += min(p.capacity_veh[now, foe], label.queue_veh[foe] + p.arrivals_veh[now, foe])
        steps = min(opposing_veh / FLOW_STEP_VPS, FLOW_STEPS - 2.0)
        below = int(steps)
        slowing = p.slowing[below] + (steps - below) * (p.slowing[below + 1] - p.slowing[below])
        if p.tuning.turning_room_veh:
            yielding = max(p.yielding[stage, lane], p.turning_share[lane])
            _wait_inside(p, label, lane, yielding, slowing / max(p.discharge_vps[stage, lane], 0.1), now)
        else:
            p.capacity_veh[now, lane] /= 1 + p.yielding[stage, lane] * slowing


@inlined
def _wait_inside(p: Problem, label: Label, lane: int, yielding: float, gap_wait_s: float, now: int) -> None:
    """A lane flows until its waiting turns fill the junction, so two greens pass more than one long one."""
    room_veh, waiting_veh = p.tuning.turning_room_veh, label.turning_veh[lane]
    staying = gap_wait_s * room_veh / (1 + gap_wait_s * room_veh)
    capacity_veh, p.staying[lane] = p.capacity_veh[now, lane], staying
    capacity_veh *= share(1 - staying * waiting_veh / room_veh) / (1 + staying * yielding * capacity_veh / room_veh)
    leaving_veh = min(capacity_veh, label.queue_veh[lane] + p.arrivals_veh[now, lane])
    p.capacity_veh[now, lane], label.turning_veh[lane] = capacity_veh, staying * (waiting_veh + yielding * leaving_veh)
    label.cost += p.discount[now] * p.car_persons * label.turning_veh[lane]


@inlined
def _sneak(p: Problem, old: int, new: int, since_s: int, now: int) -> None:
    """Permitted turns that wait inside the junction go as their green ends."""
    for place in range(p.giving_way[old, 0]):
        lane = p.giving_way[old, 1 + place]
        if since_s == 1 + p.lane_ends_s[old, new, lane] and p.discharge_vps[new, lane] == 0:
            p.capacity_veh[now, lane] += p.tuning.sneakers_veh * p.yielding[old, lane]


@inlined
def _fill_flare(p: Problem, label: Label, flare: int, now: int) -> None:
    """Where a road widens, its lanes fill only as fast as the throat allows, and a full one blocks the others."""
    first, end, holds_veh = p.flare_lanes[flare, 0], p.flare_lanes[flare, 1], p.flare_veh[flare]
    outside_veh = blocked_lanes = longest_veh = 0.0
    for lane in range(first, end):
        outside_veh += label.outside_veh[lane]
        longest_veh = max(longest_veh, label.queue_veh[lane] + p.arrivals_veh[now, lane])
    if outside_veh == 0 and longest_veh <= holds_veh:
        return
    outside_veh = 0.0
    for lane in range(first, end):
        inside_veh = label.queue_veh[lane] - label.outside_veh[lane]
        label.outside_veh[lane] += p.arrivals_veh[now, lane]
        outside_veh += label.outside_veh[lane]
        blocked_lanes += share(inside_veh + 1 - holds_veh) * share(label.outside_veh[lane] - 0.5)
    open_lanes = max(0.0, p.throat_lanes[flare] - blocked_lanes)
    throat_veh = p.tuning.throat_vps * (open_lanes + (outside_veh < 2) * (open_lanes > 0.5))
    entering = min(1.0, throat_veh / (outside_veh + 1e-9))
    for lane in range(first, end):
        whole_veh = label.queue_veh[lane] + p.arrivals_veh[now, lane]
        inside_veh = whole_veh - label.outside_veh[lane]
        label.outside_veh[lane] -= max(0.0, min(entering * label.outside_veh[lane], holds_veh - inside_veh))
        if label.outside_veh[lane] > 0.01:
            p.capacity_veh[now, lane] = min(p.capacity_veh[now, lane], whole_veh - label.outside_veh[lane])
        else:
            label.outside_veh[lane] = 0.0
