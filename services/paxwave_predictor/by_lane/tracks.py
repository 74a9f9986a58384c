"""Put the vehicles that a radar or camera sees in place of what the detector channels suggest.

The channels still say what is beyond its range, and they are all there is for an approach that has no frame.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Floats
from paxwave.compiled import inlined, kernel
from paxwave.corridor.lanes import Lane, LaneMap
from paxwave.v1.field_pb2 import TrackFrame
from paxwave.v1.traffic_pb2 import LaneForecasts
from paxwave_predictor.by_lane.graph import CRUISING_SHARE, LEAST_LANE_VPH, lane_choice
from paxwave_predictor.packing import packed, packed_arrivals, unpacked

QUEUED_MPS = 2.0
ACCELERATION_MPS2 = 2.0
BLOCKED_GAP_M, BLOCKED_MPS, BLOCKED_S = 25.0, 0.2, 8.0
"""A vehicle that stands with this much clear lane ahead, such as a bus at a stop, is expected to stay this long."""
FULL_WITHIN_M = 25.0
"""A slow vehicle this near the end of the range shows that the queue may go on beyond it."""
FULL_MPS = 5.0
OVERFLOWING = 0.6
"""Of the vehicles that stand before a full bay, this many more than usual are waiting to enter it."""
CHANGING_PER_M = 0.003
"""The chance that a moving vehicle has yet to choose its lane, for each metre that it has to go."""
UNSEEN_SHARE = 0.05
"""Of the usual traffic, this much joins the road or is missed within the range."""
BLIND_S = 4.0
"""A stop bar that is on for this long, in a lane where no vehicle is tracked, shows that the tracks are wrong."""


class View(NamedTuple):
    """One tracked approach."""

    first_lane: int
    range_m: float
    flare_m: float
    """Beyond this distance there are no turn bays. It is the range if the road does not widen."""
    speed_mps: float
    choice: Floats
    """For a vehicle in each lane that has yet to choose: the chance that it ends in each lane."""


class Traffic(NamedTuple):
    """The arrays of `LaneForecasts` that tracks correct."""

    queue_veh: Floats
    queue_spread_veh: Floats
    outside_veh: Floats
    seen_veh: Floats
    unseen_veh: Floats


class Tracks:
    def __init__(self, lane_map: LaneMap, horizon_s: int) -> None:
        layout, self._shape = lane_map.layout, (len(lane_map.lanes), horizon_s)
        self._views: dict[str, View] = {}
        for name, approach in layout.tracked.items():
            first = lane_map.of_group[layout.lanes_by_id[approach.lane_groups[0].id].index].start
            range_m = float(min(layout.corridor.sensors.track_range_m, approach.length_m or np.inf))
            choice, speed_mps = _choice(lane_map.lanes[first : first + approach.lanes]), approach.speed_kph / 3.6
            flare_m = float(approach.flare[0] or np.inf)
            self._views[name] = View(first, range_m, flare_m, CRUISING_SHARE * speed_mps, choice)

    def correct(self, lanes: LaneForecasts, frames: Iterable[TrackFrame], now_s: int, occupied_s: Floats) -> None:
        """`occupied_s` is how long each lane's stop bar has been on."""
        by_lane = (lanes.queue_veh, lanes.queue_spread_veh, lanes.outside_veh)
        queue, spread, outside = (unpacked(each) if each else np.zeros(self._shape[0]) for each in by_lane)
        seen, unseen = (unpacked(each).reshape(self._shape) for each in (lanes.seen_veh, lanes.unseen_veh))
        traffic, waiting = Traffic(queue, spread, outside, seen, unseen), occupied_s >= BLIND_S
        for frame in frames:
            if view := self._views.get(frame.approach_id):
                rows = sorted((each.distance_m, each.lane, each.speed_mps) for each in frame.vehicles)
                vehicles = np.array(rows, np.float64).reshape(-1, 3)
                _correct(traffic, view, vehicles, float(now_s - frame.time_s), waiting)
        lanes.queue_veh, lanes.queue_spread_veh, lanes.outside_veh = map(packed, (queue, spread, outside))
        lanes.seen_veh, lanes.unseen_veh = map(packed_arrivals, (seen, unseen))


def _choice(lanes: Sequence[Lane]) -> Floats:
    """Traffic tends to keep its side of the road. Nobody enters or leaves a reserved lane."""
    choice, specs = np.eye(len(lanes)), [lane.group.spec for lane in lanes]
    shared = [number for number, spec in enumerate(specs) if not (spec.bus_only or spec.reserved_for)]
    # An imported road may widen into lanes that are not called bays. Its busiest lanes are those that run on.
    added = len(lanes) - lanes[0].group.approach.flare[1]
    last_first = sorted(shared, key=lambda number: (not specs[number].bay_length_m, lanes[number].volume_vph))
    if road := sorted(number for number in last_first[added:] if not specs[number].bay_length_m):
        flows_vph = np.array([max(lanes[number].volume_vph, LEAST_LANE_VPH) for number in shared])
        choice[np.ix_(road, shared)] = lane_choice(flows_vph, len(road))
    return choice


@kernel
def _correct(traffic: Traffic, view: View, vehicles: Floats, age_s: float, waiting: Flags) -> None:
    """The rows of `vehicles` are a distance, a lane and a speed, nearest first."""
    lanes, horizon_s = len(view.choice), traffic.seen_veh.shape[1]
    in_range_s = min(horizon_s - 1, int(view.range_m / view.speed_mps))
    found, outside_veh = np.zeros((lanes, 1 + horizon_s)), np.zeros(lanes)
    tail_m = _place(view, vehicles, age_s, found, outside_veh)
    full = tail_m.max() > view.range_m - FULL_WITHIN_M
    for lane in range(lanes):
        row, tracked_veh, expected_veh = view.first_lane + lane, 0.0, traffic.queue_veh[view.first_lane + lane]
        for second in range(1 + horizon_s):
            tracked_veh += found[lane, second]
        if waiting[row] and tracked_veh < 0.5:
            continue
        for second in range(in_range_s):
            expected_veh += traffic.seen_veh[row, second]
            traffic.seen_veh[row, second] = 0.0
            traffic.unseen_veh[row, second] *= UNSEEN_SHARE
        for second in range(horizon_s):
            traffic.seen_veh[row, second] += found[lane, 1 + second]
        if full:
            traffic.seen_veh[row, in_range_s] += max(0.0, expected_veh - tracked_veh)
        traffic.queue_veh[row], traffic.outside_veh[row] = found[lane, 0], outside_veh[lane]
        if tail_m[lane] < min(view.range_m, view.flare_m) - FULL_WITHIN_M:
            traffic.queue_spread_veh[row] = 0.0


@kernel
def _place(view: View, vehicles: Floats, age_s: float, found: Floats, outside_veh: Floats) -> Floats:
    """Add each vehicle to its lane's queue, in column 0, or to a later second. Returns where each lane's queue ends."""
    lanes = len(view.choice)
    ahead_m, free_s, tail_m = np.zeros(lanes), np.zeros(lanes), np.full(lanes, -FULL_WITHIN_M)
    for row in range(len(vehicles)):
        lane, speed_mps = int(vehicles[row, 1]), vehicles[row, 2]
        distance_m = vehicles[row, 0] - speed_mps * age_s
        if distance_m < 0:
            continue
        slow, outside = speed_mps < QUEUED_MPS, distance_m > view.flare_m
        if speed_mps < BLOCKED_MPS and distance_m - ahead_m[lane] > BLOCKED_GAP_M and not outside:
            free_s[lane] = BLOCKED_S
        ahead_m[lane], tail_m[lane] = distance_m, distance_m if speed_mps < FULL_MPS else tail_m[lane]
        choosing = 1.0 if outside else 0.0 if slow else min(1.0, CHANGING_PER_M * distance_m)
        bay = _full_bay(view, tail_m, lane) if slow and outside else -1
        due_s = _time_to_s(distance_m, speed_mps, view.speed_mps) + free_s[lane] * slow
        column = 0.0 if slow and not free_s[lane] else min(max(1.0, due_s + 0.5), found.shape[1] - 2.0)
        for other in range(lanes):
            chance = choosing * view.choice[lane, other] + (1 - choosing) * (other == lane)
            chance += OVERFLOWING * ((other == bay) - chance) * (bay >= 0)
            found[other, int(column)] += chance * (1 - column % 1)
            found[other, int(column) + 1] += chance * (column % 1)
            outside_veh[other] += chance * (column == 0 and outside)
    return tail_m


@inlined
def _full_bay(view: View, tail_m: Floats, lane: int) -> int:
    """The turn lane beside this one whose queue reaches back to its entry, or -1."""
    for other in (lane - 1, lane + 1):
        is_bay = 0 <= other < len(tail_m) and view.choice[other, other] == 1 and view.choice[lane, other] > 0
        if is_bay and tail_m[other] > view.flare_m - FULL_WITHIN_M:
            return other
    return -1


@inlined
def _time_to_s(distance_m: float, speed_mps: float, cruising_mps: float) -> float:
    """On a free road, speeding up evenly to the cruising speed."""
    top_mps = max(speed_mps, min(cruising_mps, (speed_mps**2 + 2 * ACCELERATION_MPS2 * distance_m) ** 0.5), 1e-3)
    return float((distance_m + (top_mps - speed_mps) ** 2 / (2 * ACCELERATION_MPS2)) / top_mps)
