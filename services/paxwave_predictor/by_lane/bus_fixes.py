"""What a fix says of a bus's cloud, and what the cloud says of the bus's arrivals."""

import math

import numpy as np

from paxwave.arrays import Floats
from paxwave.compiled import inlined, inner_kernel, kernel
from paxwave_predictor.by_lane.bus_path import ENTRY_M, Path, cruising_mps, entry_wait_s, run_s, upstream_halts_s
from paxwave_predictor.by_lane.particles import (
    ACCELERATION_MPS2,
    AHEAD_VEH,
    AT_M,
    DWELL_S,
    LINE,
    OCCUPIED_S,
    PACE,
    PACE_SPREAD,
    PASSING_VPS,
    QUEUE_FACTOR,
    QUEUE_SPACING_M,
    SPEED_MPS,
    STOP,
    WEIGHT,
    is_opposed,
    mean_of,
    queue_factor,
)

SNAP_M = 25.0
HEADWAY_S = 2.0
ENTRY_QUEUE_SHARE = 0.7
"""The chance that a bus which is first seen near the signal at its boundary has yet to pass it."""
FRESH_EVERY, FRESH_WEIGHT = 8, 0.004
"""At each fix, one particle in so many starts again from it, with this much of the weight."""
LOST_FIT = 0.02
"""A cloud that fits a fix worse than this starts again."""
MODEL_ERROR_M, UPSTREAM_ERROR_M = 5.0, 20.0
FOREIGN_WAIT_S = 8.0
"""Expected at a signal of another arterial."""
BASE_SPREAD_S, SPREAD_PER_S = 1.0, 0.06


@inner_kernel
def _even(row: int, root: float) -> float:
    """Numbers that fill 0 to 1 evenly as the rows go by. Those of different roots are unrelated."""
    return (row + 0.5) * math.sqrt(root) % 1


@inner_kernel
def _start(bus: Floats, row: int, path: Path, bars: Floats, fix_m: float, noise_m: float, draws: Floats) -> None:
    bus[AT_M], bus[PACE] = fix_m + noise_m * draws[0], 1 + PACE_SPREAD * draws[1]
    bus[QUEUE_FACTOR] = queue_factor(path, draws[2])
    stop, line = np.searchsorted(path.stop_m, fix_m - SNAP_M), np.searchsorted(path.line_m, bus[AT_M])
    speed_mps, error_m = cruising_mps(path, bus[AT_M]), math.hypot(noise_m, MODEL_ERROR_M)
    bus[LINE], bus[AHEAD_VEH], bus[DWELL_S], bus[WEIGHT] = line, -1.0, 0.0, 1.0
    bus[SPEED_MPS] = speed_mps * min(1.0, 0.2 + 0.8 * abs(draws[1]))
    # A bus spends far longer at a stop than on as much road, so a fix near one is most likely of a bus that dwells.
    near_pm = math.exp(-0.5 * min(50.0, ((fix_m - path.stop_m[stop]) / error_m) ** 2)) / (2.5 * error_m)
    if _even(row, 2.0) * (1 + path.dwell_s[stop] * speed_mps * near_pm) > 1:
        bus[AT_M], bus[LINE] = path.stop_m[stop], np.searchsorted(path.line_m, path.stop_m[stop])
        bus[DWELL_S], bus[SPEED_MPS], bus[STOP] = path.dwell_s[stop] * _even(row, 3.0), 0.0, stop + 1
        return
    if line and bus[AT_M] < path.line_m[line - 1] + SNAP_M and row % 7:
        # A fix just past a red with a vehicle at its stop bar is more likely that vehicle's, with noise.
        first, end = path.lanes[line - 1, 0], path.lanes[line - 1, 1]
        if mean_of(bars, OCCUPIED_S, first, end) > 1 and mean_of(bars, PASSING_VPS, first, end) == 0:
            bus[AT_M], bus[LINE], bus[SPEED_MPS], bus[AHEAD_VEH] = path.line_m[line - 1] - 1, line - 1, 0.0, 0.0
    at_entry = path.entry.green_s < path.entry.cycle_s and 3 * ENTRY_M < fix_m < -ENTRY_M / 2
    if at_entry and _even(row, 2.0) < ENTRY_QUEUE_SHARE:
        bus[AT_M] = ENTRY_M - 1
    bus[STOP] = np.searchsorted(path.stop_m, bus[AT_M])


@kernel
def correct(cloud: Floats, path: Path, bars: Floats, fix_m: float, noise_m: float, draws: Floats) -> None:
    """Draw a new cloud from one that stands at a fix's time. One that has no weight starts from the fix alone."""
    misses = (cloud[:, AT_M] - fix_m) / math.hypot(noise_m, UPSTREAM_ERROR_M if fix_m < 0 else MODEL_ERROR_M)
    reached = np.cumsum(cloud[:, WEIGHT] * np.exp(-0.5 * misses**2)) + 1e-300
    fit = reached[-1]
    cloud[:] = cloud[np.searchsorted(reached, fit * (np.arange(len(cloud)) + 0.5) / len(cloud))]
    every = FRESH_EVERY if fit > LOST_FIT else 1
    for row in range(len(cloud)):
        if row % every == 0:
            _start(cloud[row], row // every, path, bars, fix_m, noise_m, draws[row])
        cloud[row, WEIGHT] = FRESH_WEIGHT * (every - 1) + 1e-9 if row % every == 0 else fit
    cloud[:, WEIGHT] /= cloud[:, WEIGHT].sum()


@inlined
def _sets_off(bus: Floats, row: int, path: Path, now_s: int) -> tuple[float, float]:
    """The place within the corridor from which the bus runs on, and in how long it is there."""
    from_m, time_s = bus[AT_M], max(0.0, bus[DWELL_S])
    if from_m < ENTRY_M:
        time_s += (ENTRY_M - from_m) / path.entry.speed_mps
        time_s += upstream_halts_s(path.entry, ENTRY_M - from_m, _even(row, 2.0), _even(row, 3.0))
        from_m, time_s = ENTRY_M, time_s + entry_wait_s(path.entry, now_s + time_s + 1)
    return max(0.0, from_m), time_s + max(0.0, -from_m) / path.entry.speed_mps


@inlined
def _note_stop(found: Floats, bus: Floats, path: Path, stop: int, line_m: float, time_s: float) -> None:
    """Add one particle to the chance that the bus has yet to reach the stop, the time to the line if it did not halt
    there, the most vehicles ahead and the chance that it is at the stop. The last place has the room beyond that."""
    if bus[STOP] <= stop:
        queued = bus[AHEAD_VEH] >= 0
        found[0] += bus[WEIGHT]
        found[1] += bus[WEIGHT] * (0.0 if queued else time_s - path.halted_s[stop + 1] + path.halted_s[stop])
        found[2] += bus[WEIGHT] * (bus[AHEAD_VEH] if queued else (line_m - bus[AT_M]) / QUEUE_SPACING_M)
    elif bus[STOP] == stop + 1 and bus[DWELL_S] > 0:
        found[3] += bus[WEIGHT]
    found[4] = (line_m - path.stop_m[stop]) / QUEUE_SPACING_M


@kernel
def arrivals(cloud: Floats, path: Path, bars: Floats, now_s: int) -> Floats:
    """For each stop line: the chance that it is the next of ours, and then the time to it, its spread, and the most
    vehicles ahead. Five more columns describe the stop before it, as `_note_stop` does."""
    found = np.zeros((len(path.line_m), 9))
    for row, bus in enumerate(cloud):
        line = int(bus[LINE])
        if is_opposed(bus, path, bars):  # it still needs that signal, and is first in its lane
            found[line - 1, 0] += bus[WEIGHT]
            continue
        if line == len(path.line_m) - 1:
            continue
        from_m, time_s = _sets_off(bus, row, path, now_s)
        speed_mps = cruising_mps(path, bus[AT_M])
        speeding_up_s = max(0.0, speed_mps - bus[SPEED_MPS]) ** 2 / (2 * ACCELERATION_MPS2 * speed_mps)
        time_s += min(speeding_up_s, math.sqrt(2 * max(0.0, path.line_m[line] - bus[AT_M]) / ACCELERATION_MPS2))
        while path.lanes[line, 0] == path.lanes[line, 1] and line < len(path.line_m) - 2:
            time_s, line = time_s + FOREIGN_WAIT_S, line + 1
        running_s, variance_s2 = run_s(path, from_m, int(bus[STOP]), path.line_m[line])
        time_s, last_stop = time_s + running_s, np.searchsorted(path.stop_m, path.line_m[line]) - 1
        ahead_veh = (path.line_m[line] - bus[AT_M]) / QUEUE_SPACING_M
        if last_stop >= 0 and (line == 0 or path.stop_m[last_stop] > path.line_m[line - 1]):
            _note_stop(found[line, 4:], bus, path, last_stop, path.line_m[line], time_s)
        if last_stop >= bus[STOP]:
            ahead_veh = (path.line_m[line] - path.stop_m[last_stop]) / QUEUE_SPACING_M
            time_s += HEADWAY_S * max(0.0, bus[AHEAD_VEH] - ahead_veh)
        elif bus[AHEAD_VEH] >= 0:
            ahead_veh, time_s = bus[AHEAD_VEH], 0.0
        for column, value in enumerate((1.0, time_s, time_s**2 + variance_s2, ahead_veh)):
            found[line, column] += bus[WEIGHT] * value
    for each in found:
        each[1:4] /= max(each[0], 1e-12)
        each[5:7] /= max(each[4], 1e-12)
        each[2] = math.sqrt(max(0.0, each[2] - each[1] ** 2) + (BASE_SPREAD_S + SPREAD_PER_S * each[1]) ** 2)
    return found
