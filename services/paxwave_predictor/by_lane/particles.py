"""A bus as a cloud of possible buses, which drive, dwell and queue, and are judged by fixes and loops."""

import math
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.compiled import inlined, inner_kernel
from paxwave_predictor.by_lane.bus_path import ENTRY_M, Path, cruising_mps, entry_wait_s, upstream_halts_s

AT_M, SPEED_MPS, PACE, DWELL_S, STOP, LINE, AHEAD_VEH, WEIGHT, QUEUE_FACTOR, COLUMNS = range(10)
"""The columns of a cloud. AHEAD_VEH is negative until the bus has joined a queue. It finds the queue of its next
signal QUEUE_FACTOR times as long as the estimate."""
ACCELERATION_MPS2, BRAKING_MPS2 = 1.0, 2.5
PACE_SPREAD, PACE_MEMORY = 0.12, 0.93
LEAST_DWELL_SPREAD = 0.2
"""As a share of the dwell."""
QUEUE_SPACING_M, LEAVING_SPACING_M = 7.0, 13.0
"""In a queue that stands, and in one that leaves. The back of that one stays where it is for some time."""
INFERRED_FACTOR, INFERRED_SPREAD = 1.35, 0.4
"""The median and the logarithmic spread of the queue that a bus meets, as a multiple of the one that presence shows.
That one lacks the vehicles which have yet to be due at the stop line."""
BUS_PAST_LOOP_M = 7.0
"""A bus still covers the stop-bar loop with its front this far past the line."""
TURN_WAITS_M = 10.0
"""A permitted turn waits for its gap this far past the stop line."""
TAKING_GAP = 0.03
"""The chance in each second that it goes although the loops show no gap."""
NEAR_SIDE_M = 25.0
UNLIKELY, DOUBTFUL = 0.1, 0.4
"""The weight of a particle that does what the stop-bar loops deny."""
HEEDLESS_SHARE = 0.1
"""The chance that the file has the timing of a boundary's signal wrong."""


class StopBars(NamedTuple):
    """By lane, in the second just ended."""

    queue_veh: Floats
    count_veh: Floats
    occupied_s: Floats
    gap_s: Floats
    passing_vps: Floats
    counted_veh: Floats
    """The part of `count_veh` that a loop in this very lane counted."""
    opposed: Floats
    """1 for a lane of permitted turns while oncoming traffic leaves them no gap."""


QUEUE_VEH, COUNT_VEH, OCCUPIED_S, GAP_S, PASSING_VPS, COUNTED_VEH, OPPOSED = range(len(StopBars._fields))
"""The rows of `bars`, which is a `StopBars` as one array."""


@inlined
def mean_of(bars: Floats, row: int, first: int, end: int) -> float:
    total = 0.0
    for lane in range(first, end):
        total += bars[row, lane]
    return total / max(1, end - first)


@inlined
def queue_factor(path: Path, draw: float) -> float:
    return 1.0 if path.counted else INFERRED_FACTOR * math.exp(INFERRED_SPREAD * draw)


@inlined
def _felt(path: Path, bars: Floats, line: int, past_m: float, speed_mps: float) -> float:
    """How well the stop-bar loops bear out a bus that is this far past their line."""
    if past_m > max(BUS_PAST_LOOP_M, speed_mps):
        return 1.0
    gap_s, occupied_s = np.inf, 0.0
    for lane in range(path.beside[line, 0], path.beside[line, 1]):
        if path.lanes[line, 0] <= lane < path.lanes[line, 1] or bars[PASSING_VPS, lane] > 0:
            gap_s, occupied_s = min(gap_s, bars[GAP_S, lane]), max(occupied_s, bars[OCCUPIED_S, lane])
    if gap_s > 0:
        return UNLIKELY
    return 1.0 if past_m > BUS_PAST_LOOP_M or occupied_s * max(speed_mps, 1.0) > 0.6 * (past_m + 3) else DOUBTFUL


@inlined
def _is_clear(bars: Floats, first: int, end: int) -> bool:
    lane = first
    while lane < end and bars[GAP_S, lane] > 1:
        lane += 1
    return lane == end


@inlined
def _held_at_m(bus: Floats, path: Path, bars: Floats, draw: float) -> float:
    """Move the bus up in the queue of its next signal, or into it. Returns where that signal makes it stand."""
    stop, line = int(bus[STOP]), int(bus[LINE])
    first, end, to_line_m = path.lanes[line, 0], path.lanes[line, 1], path.line_m[line] - bus[AT_M]
    if first == end:
        return float(path.stop_m[stop])
    if to_line_m < 2 and bus[SPEED_MPS] < 0.1 and _is_clear(bars, first, end):
        bus[WEIGHT] *= DOUBTFUL
    end = first + 1 if path.stop_m[stop] < path.line_m[line] else end  # the way to a stop is along the kerb
    queue_veh = bus[QUEUE_FACTOR] * mean_of(bars, QUEUE_VEH, first, end)
    red = mean_of(bars, PASSING_VPS, first, end) == 0
    spacing_m = QUEUE_SPACING_M if red else LEAVING_SPACING_M
    if bus[AHEAD_VEH] >= 0:
        bus[AHEAD_VEH] = max(0.0, min(bus[AHEAD_VEH] - mean_of(bars, COUNT_VEH, first, end), queue_veh + 1))
    elif (red or queue_veh > 2) and to_line_m < spacing_m * queue_veh + 10:
        bus[AHEAD_VEH] = max(0.0, min(queue_veh - 0.5 + 0.7 * draw, to_line_m / spacing_m))
    ahead_veh = bus[AHEAD_VEH] if bus[AHEAD_VEH] >= 0 else max(0.0, queue_veh - 1)
    committed = bus[SPEED_MPS] > 3 and to_line_m < 1.2 * bus[SPEED_MPS] and bus[AHEAD_VEH] < 0.5
    waiting_first = mean_of(bars, OCCUPIED_S, first, end) > 4
    if ((red or waiting_first) and not committed) or ahead_veh > 1.5:
        return float(min(path.stop_m[stop], path.line_m[line] - 1 - spacing_m * ahead_veh))
    return float(path.stop_m[stop])


@inlined
def is_opposed(bus: Floats, path: Path, bars: Floats) -> bool:
    """Whether the bus has crossed a stop line, and has yet to find a gap in the oncoming traffic."""
    crossed = int(bus[LINE]) - 1
    if crossed < 0 or bus[AT_M] > path.line_m[crossed] + TURN_WAITS_M:
        return False
    return mean_of(bars, OPPOSED, path.lanes[crossed, 0], path.lanes[crossed, 1]) > 0.5


@inlined
def _dwell(bus: Floats, path: Path, bars: Floats) -> None:
    bus[DWELL_S] -= 1
    line = int(bus[LINE])
    first, to_line_m = path.lanes[line, 0], path.line_m[line] - bus[AT_M]
    settled = path.dwell_s[int(bus[STOP]) - 1] - bus[DWELL_S] > to_line_m / QUEUE_SPACING_M
    if first < path.lanes[line, 1] and to_line_m < NEAR_SIDE_M and settled:  # few get past a bus in their lane
        bus[WEIGHT] *= DOUBTFUL ** bars[COUNTED_VEH, first]


@inlined
def _drive(bus: Floats, path: Path, bars: Floats, now_s: int, draw: float, chance: float, size: float) -> None:
    """`draw` is standard normal. `chance` and `size` are drawn evenly from 0 to 1."""
    bus[PACE] = 1 + PACE_MEMORY * (bus[PACE] - 1) + PACE_SPREAD * math.sqrt(1 - PACE_MEMORY**2) * draw
    if bus[DWELL_S] > 0:
        _dwell(bus, path, bars)
        return
    stop, line, from_m = int(bus[STOP]), int(bus[LINE]), bus[AT_M]
    room_m = max(0.0, _held_at_m(bus, path, bars, draw) - from_m)
    if chance > TAKING_GAP and is_opposed(bus, path, bars):
        room_m = min(room_m, max(0.0, path.line_m[line - 1] + TURN_WAITS_M - 0.5 - from_m))
    wanted_mps = min(bus[SPEED_MPS] + ACCELERATION_MPS2, max(0.35, bus[PACE]) * cruising_mps(path, from_m))
    bus[SPEED_MPS] = min(wanted_mps, math.sqrt(2 * BRAKING_MPS2 * room_m), room_m)
    bus[AT_M] += bus[SPEED_MPS]
    if bus[AT_M] < ENTRY_M:
        bus[DWELL_S] = upstream_halts_s(path.entry, bus[SPEED_MPS], chance, size)
    elif from_m < ENTRY_M and chance > HEEDLESS_SHARE:
        bus[DWELL_S] = entry_wait_s(path.entry, now_s + 1) * (1 + 0.1 * draw)
    if bus[AT_M] >= path.stop_m[stop] - 0.5:
        spread_s = max(path.dwell_spread_s[stop], LEAST_DWELL_SPREAD * path.dwell_s[stop])
        bus[DWELL_S], bus[SPEED_MPS], bus[AHEAD_VEH] = path.dwell_s[stop] + spread_s * (2 * size - 1), 0.0, -1.0
        bus[STOP] += 1
    if bus[AT_M] > path.line_m[line]:
        bus[LINE] += 1
        bus[AHEAD_VEH], bus[QUEUE_FACTOR] = -1.0, queue_factor(path, draw)
    crossed = int(bus[LINE]) - 1
    if crossed >= 0 and path.lanes[crossed, 0] < path.lanes[crossed, 1]:
        bus[WEIGHT] *= _felt(path, bars, crossed, bus[AT_M] - path.line_m[crossed], bus[SPEED_MPS])


@inner_kernel
def drive(cloud: Floats, path: Path, past: Floats, from_s: int, draws: Floats, chances: Floats) -> None:
    """Move the cloud on by a second for each row of `draws`. `past` has the `bars` of the last seconds, in a ring."""
    for step in range(len(draws)):
        now_s, total = from_s + step + 1, 1e-300
        for row in range(len(cloud)):
            chance, size = chances[step, row, 0], chances[step, row, 1]
            _drive(cloud[row], path, past[now_s % len(past)], now_s, draws[step, row], chance, size)
            total += cloud[row, WEIGHT]
        for row in range(len(cloud)):
            cloud[row, WEIGHT] /= total
