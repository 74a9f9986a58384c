"""How fast each lane group can discharge in each stage."""

import math

import numpy as np
from numpy.typing import NDArray

from paxwave.corridor.layout import Lanes, Layout
from paxwave.signals.timing import Timing

START_UP_LOST_S = 2
YELLOW_USED_S = 1
CRITICAL_GAP_S = 4.5
FOLLOW_UP_S = 2.5
SNEAKERS_VEH = 2
"""Vehicles that wait inside the junction and turn as a permitted green ends."""


def discharge_vps(layout: Layout, signal_id: str) -> NDArray[np.float64]:
    """Saturation flow by lane group of the signal (rows) and stage (columns); 0 at red."""
    timing, lanes_here = layout.timings[signal_id], layout.lanes_at[signal_id]
    volume_vph = dict.fromkeys(timing.min_green_s, 0.0)
    for lanes in lanes_here:
        for movement in lanes.spec.movements:
            volume_vph[movement.group] += movement.volume_vph
    rates = [
        [_rate_vps(lanes, timing, stage, volume_vph) for stage in range(timing.stage_count)] for lanes in lanes_here
    ]
    return np.array(rates, dtype=np.float64).reshape(len(lanes_here), timing.stage_count)


def gap_capacity_vps(opposing_vps: float) -> float:
    """The flow that fits through the gaps of a random opposing stream."""
    if opposing_vps < 1e-6:
        return 1 / FOLLOW_UP_S
    return opposing_vps * math.exp(-opposing_vps * CRITICAL_GAP_S) / (1 - math.exp(-opposing_vps * FOLLOW_UP_S))


def _rate_vps(lanes: Lanes, timing: Timing, stage: int, volume_vph: dict[str, float]) -> float:
    movements = [(m.group, m.volume_vph or 1.0) for m in lanes.spec.movements if m.group in lanes.groups]
    total_vph = sum(vph for _, vph in movements)
    moving = [(group, vph / total_vph) for group, vph in movements if group in timing.green[stage]]
    moving_share = sum(share for _, share in moving)
    if not moving:
        return 0.0
    lane_vps = lanes.saturation_vps / lanes.spec.lanes
    headway_s = sum(share / _lane_vps(group, lane_vps, timing, stage, volume_vph) for group, share in moving)
    rate_vps = moving_share / headway_s
    if len(moving) < len(movements):
        # The first vehicle that faces a red blocks the lane.
        ahead_of_it_veh = moving_share / (1 - moving_share)
        rate_vps = min(rate_vps, ahead_of_it_veh / timing.own_greens_s[stage])
    return rate_vps * lanes.spec.lanes


def _lane_vps(group: str, lane_vps: float, timing: Timing, stage: int, volume_vph: dict[str, float]) -> float:
    if group in timing.protected[stage]:
        return lane_vps
    opposing_vps = 0.0
    for other in sorted(timing.protected[stage]):
        if frozenset((group, other)) in timing.yielding:
            green_s = sum(timing.run_green_s(run, timing.own_greens_s) for run in timing.runs(other))
            opposing_vps += volume_vph[other] / 3600 * (timing.signal.cycle_s / green_s if green_s else 1)
    return min(lane_vps, gap_capacity_vps(opposing_vps) + SNEAKERS_VEH / timing.own_greens_s[stage])
