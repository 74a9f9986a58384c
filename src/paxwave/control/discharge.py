"""How fast traffic leaves a stop line: the constants and the gap acceptance that every method shares.

`discharge` gives the cycle-based methods a rate for each stage. `horizon` applies the same model second by second.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paxwave.corridor.layout import Lanes, Layout
from paxwave.signals.timing import Timing

START_UP_LOST_S = 2
YELLOW_FLOW_S = 1.4
"""How long traffic keeps flowing into a yellow."""
YELLOW_USED_S = round(YELLOW_FLOW_S)
"""The same, for the methods that work in whole seconds."""
CRITICAL_GAP_S = 4.5
FOLLOW_UP_S = 2.5
BUNCHING = 1.9
"""What each vehicle counts for when the opposing flow is taken second by second. The formula for gaps is for random
traffic, and would otherwise find some even in a platoon or a discharging queue."""
INFERRED_BUNCHING = 2.8
"""The same where that flow is inferred from presence, which evens out its bunches still more."""
SNEAKERS_VEH = 1
"""Vehicles that wait inside the junction and turn as a permitted green ends."""
LONGEST_BLOCKED_SHARE = 0.7


class Discharge(NamedTuple):
    """By lane group of one signal (rows) and stage (columns)."""

    rate_vps: NDArray[np.float64]
    """Saturation flow; 0 at red."""
    blocked_s: NDArray[np.int64]
    """How long a permitted turn first waits for the opposing queue to clear."""


def discharge(layout: Layout, signal_id: str) -> Discharge:
    return discharge_under(layout.timings[signal_id], layout.lanes_at[signal_id])


def discharge_under(timing: Timing, here: list[Lanes]) -> Discharge:
    shape = len(here), timing.stage_count
    found = Discharge(np.zeros(shape), np.zeros(shape, dtype=np.int64))
    for row, lanes in enumerate(here):
        for stage in range(timing.stage_count):
            found.rate_vps[row, stage], found.blocked_s[row, stage] = _in_stage(lanes, here, timing, stage)
    return found


def gap_capacity_vps(opposing_vps: float) -> float:
    """The flow that fits through the gaps of a random opposing stream."""
    if opposing_vps < 1e-6:
        return 1 / FOLLOW_UP_S
    return opposing_vps * math.exp(-opposing_vps * CRITICAL_GAP_S) / (1 - math.exp(-opposing_vps * FOLLOW_UP_S))


def passing_share(opposing_vps: float, bunching: float = BUNCHING) -> float:
    """The share of its unopposed flow that a turn gets, against the opposing flow of this very second."""
    return gap_capacity_vps(bunching * opposing_vps) / gap_capacity_vps(0.0)


def _in_stage(lanes: Lanes, here: list[Lanes], timing: Timing, stage: int) -> tuple[float, int]:
    movements = [(m.group, m.volume_vph or 1.0) for m in lanes.spec.movements if m.group in lanes.groups]
    total_vph = sum(vph for _, vph in movements)
    moving = [(group, vph / total_vph) for group, vph in movements if group in timing.green[stage]]
    if not moving:
        return 0.0, 0
    lane_vps, green_s = lanes.saturation_vps / lanes.spec.lanes, timing.own_greens_s[stage]
    parts = [(share, *_giving_way(group, lane_vps, here, timing, stage)) for group, share in moving]
    moving_share, blocked_s = sum(share for _, share in moving), min(wait_s for _, _, wait_s in parts)
    # Where a permitted turn shares its lane, its wait slows the whole lane instead of delaying its start.
    headway_s = sum(share / (vps * (green_s - wait_s) / (green_s - blocked_s)) for share, vps, wait_s in parts)
    rate_vps = moving_share / headway_s
    if len(moving) < len(movements):  # the first vehicle that faces a red blocks the lane
        rate_vps = min(rate_vps, moving_share / (1 - moving_share) / green_s)
    return rate_vps * lanes.spec.lanes, int(blocked_s)


def _giving_way(group: str, lane_vps: float, here: list[Lanes], timing: Timing, stage: int) -> tuple[float, float]:
    """A group's flow in one lane once the opposing queue has gone, and how long that takes less the sneakers."""
    if group in timing.protected[stage]:
        return lane_vps, 0.0
    foes = {other for other in timing.protected[stage] if frozenset((group, other)) in timing.yielding}
    opposing_vph = sum(m.volume_vph for lanes in here for m in lanes.spec.movements if m.group in foes)
    rate_vps, clearing_s = min(lane_vps, gap_capacity_vps(opposing_vph / 3600)), 0.0
    for lanes in (lanes for lanes in here if lanes.main_group in foes - timing.green[(stage - 1) % timing.stage_count]):
        green_s = sum(green_s for _, green_s in timing.own_runs_s(lanes.main_group))
        flow_ratio = min(0.9, lanes.spec.volume_vph / 3600 / lanes.saturation_vps)
        clearing_s = max(clearing_s, (timing.signal.cycle_s - green_s) * flow_ratio / (1 - flow_ratio))
    longest_s = LONGEST_BLOCKED_SHARE * timing.own_greens_s[stage]
    return rate_vps, min(max(0.0, clearing_s - SNEAKERS_VEH / rate_vps), longest_s)
