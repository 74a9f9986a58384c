"""What passes between neighbours: planned departures go downstream; waits and room come back."""

import math
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.compiled import inner_kernel, kernel
from paxwave.control.horizon.gating import gate
from paxwave.control.horizon.lasting import describe, lasting_s
from paxwave.control.horizon.problem import START, Labels, Problem, Problems
from paxwave.control.horizon.urgency import lose_patience, urge
from paxwave.corridor.lanes import WHOLE

LAST_WAIT_S, LONGEST_WAIT_S = 8.0, 30.0
SPARE_VPS = 0.2
"""With this much capacity to spare, one more vehicle does not wait."""
LEAST_SHARE = 0.005
BLOCKING_SHARE = 0.25
"""A lane is held by a full road that takes at least this share of its traffic."""
WAVE_S_PER_VEH = 1.0
STALLED_AFTER_S = 5.0
STALL_SCALE_S, GIVING_WAY_STALL_SCALE_S = 3.0, 15.0


class Street(NamedTuple):
    """The arterial's lanes, as forecast and as last planned, and then those of its neighbours that it feeds.

    Rows are lanes and columns seconds.
    """

    feed_lanes: Ints
    """Source and target of each feed between two signals."""
    feed: Floats
    """Its share and travel time."""
    group: Ints
    """Each lane's lane group, by its first lane and the one after its last."""
    storage_veh: Floats
    queue_veh: Floats
    spread_veh: Floats
    """The standard deviation of the queue."""
    outside_veh: Floats
    """The part of the queue that is known to be outside a flare."""
    standing_s: Floats
    waited_s: Floats
    """How long the first vehicle has been in the queue."""
    blockages: Floats
    """As in `LaneForecasts`."""
    age_s: Floats
    """How long there has been a queue."""
    features: Floats
    """What is known of how long it will last."""
    jam_s: Floats
    """How long it is expected to last beyond the horizon, as far as it has been blocking other traffic. Otherwise 0."""
    jam_cars: Floats
    """The weight that each vehicle in it has gained by that blocking."""
    discharge_vps: Floats
    seen_veh: Floats
    unseen_veh: Floats
    departed_veh: Floats
    capacity_veh: Floats
    extra_wait_s: Floats
    """The delay that one more arrival would add, less its mean."""


@inner_kernel
def advance(street: Street, seconds: int) -> None:
    """Move what was planned to a later now."""
    for planned in (street.departed_veh, street.capacity_veh, street.extra_wait_s):
        for row in planned:
            last = row[-1]
            for second in range(len(row)):
                row[second] = row[second + seconds] if second + seconds < len(row) else last


@inner_kernel
def _discharge(p: Problem, street: Street, first: int, lane: int) -> None:
    """A first vehicle that stands where its lane should move shows that the lane is blocked."""
    scale_s = GIVING_WAY_STALL_SCALE_S if p.yielding[p.stage, lane] else STALL_SCALE_S
    share = 1 / (1 + max(0.0, street.standing_s[first + lane] - STALLED_AFTER_S) / scale_s)
    moving = p.moving[p.stage, lane]
    p.stalled[lane] = share if moving > WHOLE else 1.0
    for stage in range(p.stages):
        faces_red = p.moving[stage, lane] <= moving <= WHOLE
        p.discharge_vps[stage, lane] = street.discharge_vps[first + lane, stage] * (share**2 if faces_red else 1.0)


@inner_kernel
def _hold(p: Problem, street: Street, first: int, lane: int, target: int, share: float) -> None:
    """Let no more leave a lane than its part of the room that the target's lane group has, or will have."""
    end, room_veh, queue_veh = street.group[target, 1], 0.0, 0.0
    for other in range(target, end):
        queue_veh += street.queue_veh[other]
        room_veh += p.tuning.room_share * street.storage_veh[other] - street.queue_veh[other]
        for second in range(p.horizon_s):
            room_veh -= street.seen_veh[other, second]
    wave_s, come_veh = int(WAVE_S_PER_VEH * queue_veh / (end - target)), street.queue_veh[first + lane]
    rivals = street.group[first + lane, 1] - street.group[first + lane, 0]
    if come_veh + p.flow_vps[lane] * p.horizon_s <= room_veh / (share * rivals):
        return
    for second in range(p.horizon_s):
        for other in range(target, end if second >= wave_s else target):
            room_veh += street.capacity_veh[other, second - wave_s]
        come_veh += p.arrivals_veh[second, lane]
        p.held_veh[second, lane] = max(p.held_veh[second, lane], come_veh - max(0.0, room_veh) / (share * rivals))


@inner_kernel
def disperse(departed_veh: Floats, share: float, travel_s: float, dispersion: float, arrivals_veh: Floats) -> None:
    """Add a share of the departures to the arrivals downstream, spread out by Robertson's formula."""
    lag, flow = int(travel_s / (1 + dispersion) + 0.5), 0.0
    smoothing = 1 / (1 + max(0.0, travel_s - lag))
    for second in range(lag, len(departed_veh)):
        flow += smoothing * (share * departed_veh[second - lag] - flow)
        arrivals_veh[second] += flow


@kernel
def _look_beyond(p: Problem, street: Street, first: int) -> None:
    """Say what each vehicle that is still queued at the horizon will cost."""
    ratio, yielding, end = np.zeros(p.lanes), np.ones(p.lanes), first + p.lanes
    for lane in range(p.lanes):
        ratio[lane] = p.flow_vps[lane] / (street.discharge_vps[first + lane].max() + 1e-3)
        yielding[lane] = p.yielding[: p.stages, lane].max()
    describe(
        street.features[first:end], street.age_s[first:end], street.queue_veh[first:end], p.flow_vps, ratio, yielding
    )
    weight = p.tuning.lasting_weight * p.looks_beyond
    for lane in range(p.lanes):
        p.lasting_s[lane] = weight * lasting_s(p.lasting_weights, street.features[first + lane])
        street.jam_s[first + lane] = p.lasting_s[lane] * min(1.0, street.jam_cars[first + lane])
        p.lasting_s[lane] *= 1 + p.coming_riders[lane]


@kernel
def gather(problems: Problems, labels: Labels, street: Street, first: int, elapsed_s: int) -> None:
    """Fill in the traffic of the signal whose lanes start at `first`."""
    p, start = problems[0], labels[START]
    for lane in range(p.lanes):
        start.queue_veh[lane] = street.queue_veh[first + lane] + p.tuning.doubt * street.spread_veh[first + lane]
        blocked = min(1.0, max(0.0, street.standing_s[first + lane] - 2) / 2) * (p.yielding[p.stage, lane] > 0)
        start.turning_veh[lane] = p.tuning.turning_room_veh * blocked
        p.turning_share[lane] = p.tuning.turning_room_veh * street.blockages[first + lane]
        _discharge(p, street, first, lane)
        urge(p, lane, street.queue_veh[first + lane], street.seen_veh[first + lane], elapsed_s)
        street.jam_cars[first + lane] = p.urgency[lane] - p.riders[lane]
    for second in range(p.horizon_s):
        for lane in range(p.lanes):
            p.arrivals_veh[second, lane] = (
                street.seen_veh[first + lane, second] + street.unseen_veh[first + lane, second]
            )
            p.price_s[second, lane] = p.held_veh[second, lane] = 0.0
    for flare in range(p.flares):
        for lane in range(p.flare_lanes[flare, 0], p.flare_lanes[flare, 1]):
            beyond_veh = street.queue_veh[first + lane] - p.flare_veh[flare]
            start.outside_veh[lane] = max(street.outside_veh[first + lane], beyond_veh)
    sent, jam_s, jam_cars = np.zeros((p.lanes, len(street.queue_veh))), np.zeros(p.lanes), np.zeros(p.lanes)
    for index in range(len(street.feed)):
        source, target = street.feed_lanes[index, 0], street.feed_lanes[index, 1]
        share, travel_s = street.feed[index, 0], street.feed[index, 1]
        if first <= target < first + p.lanes and share > LEAST_SHARE:
            disperse(
                street.departed_veh[source], share, travel_s, p.tuning.dispersion, p.arrivals_veh[:, target - first]
            )
        elif first <= source < first + p.lanes and share > LEAST_SHARE:
            lag = int(travel_s + 0.5)
            sent[source - first, street.group[target, 0]] += share
            jam_s[source - first] += share * street.jam_s[target]
            jam_cars[source - first] += share * street.jam_cars[target]
            for second in range(p.horizon_s - lag):
                p.price_s[second, source - first] += share * street.extra_wait_s[target, second + lag]
    for lane in range(p.lanes):
        gate(p, lane, jam_s[lane], jam_cars[lane])
        p.flow_vps[lane] = p.arrivals_veh[: p.horizon_s, lane].mean()
        for target in range(len(street.queue_veh)):
            if sent[lane, target] >= BLOCKING_SHARE:
                _hold(p, street, first, lane, target, sent[lane, target])
    lose_patience(p, street.queue_veh[first:], street.waited_s[first:], jam_cars, elapsed_s)
    if p.tuning.lasting_weight:
        _look_beyond(p, street, first)


@inner_kernel
def publish(problems: Problems, street: Street, first: int) -> None:
    """Show a signal's plan to its neighbours. One more vehicle costs the time until its queue has cleared."""
    p = problems[0]
    fading = math.exp(-1 / p.tuning.neighbour_s)
    for lane in range(p.lanes):
        row, wait_s, total_s, trust = first + lane, LAST_WAIT_S, 0.0, p.tuning.neighbour_weight
        for second in range(p.horizon_s - 1, -1, -1):
            street.departed_veh[row, second] = p.departed_veh[second, lane]
            street.capacity_veh[row, second] = p.capacity_veh[second, lane]
            busy = max(min(1.0, p.queue_veh[second, lane]), 1 - min(1.0, p.capacity_veh[second, lane] / SPARE_VPS))
            wait_s = min(LONGEST_WAIT_S, busy * (1 + wait_s))
            street.extra_wait_s[row, second] = wait_s + p.stop_s[lane] * busy
            total_s += street.extra_wait_s[row, second]
        for second in range(p.horizon_s):
            street.extra_wait_s[row, second] = trust * (street.extra_wait_s[row, second] - total_s / p.horizon_s)
            trust *= fading
