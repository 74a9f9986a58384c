"""A route's running times in the form that compiled code reads, and the times that follow from them."""

import math
from typing import NamedTuple

from paxwave.arrays import Floats, Ints
from paxwave.compiled import inlined

ENTRY_M = -20.0
"""Where buses wait for the signal at a route's boundary."""
UPSTREAM_HALT_S = 25.0
"""The mean of a halt before the corridor, for a stop or a signal that the file does not have."""


class Entry(NamedTuple):
    """The roads before a route, and the signal at its boundary. With no signal, the cycle is all green."""

    speed_mps: float
    """Between halts."""
    halts_per_m: float
    cycle_s: float
    green_s: float
    offset_s: float
    flow_ratio: float
    """The signal's traffic as a share of its saturation flow."""


class Path(NamedTuple):
    """The first seven are a `RunningTimes`. The stops and the stop lines each end with one at infinity."""

    edges_m: Floats
    speed_mps: Floats
    moved_s: Floats
    stop_m: Floats
    dwell_s: Floats
    dwell_spread_s: Floats
    halted_s: Floats
    line_m: Floats
    lanes: Ints
    """For each stop line: the first lane of the bus's lane group, and the one after its last; equal if foreign."""
    beside: Ints
    """Likewise for its whole approach."""
    entry: Entry
    counted: bool
    """Whether loops count the queues. If not, they are inferred from presence."""


@inlined
def _stretch(path: Path, at_m: float) -> int:
    stretch = 0
    while stretch < len(path.speed_mps) - 1 and path.edges_m[stretch + 1] <= at_m:
        stretch += 1
    return stretch


@inlined
def cruising_mps(path: Path, at_m: float) -> float:
    return path.entry.speed_mps if at_m < 0 else float(path.speed_mps[_stretch(path, at_m)])


@inlined
def _moved_s(path: Path, at_m: float) -> float:
    stretch = _stretch(path, at_m)
    return float(path.moved_s[stretch] + (at_m - path.edges_m[stretch]) / path.speed_mps[stretch])


@inlined
def run_s(path: Path, from_m: float, stop: int, to_m: float) -> tuple[float, float]:
    """The time between two places, with the stops from that numbered `stop` on, and the variance of their dwells."""
    end, variance_s2 = stop, 0.0
    while path.stop_m[end] <= to_m:
        variance_s2 += path.dwell_spread_s[end] ** 2 / 3
        end += 1
    moving_s = _moved_s(path, to_m) - _moved_s(path, from_m)
    return moving_s + float(path.halted_s[end] - path.halted_s[stop]), variance_s2


@inlined
def entry_wait_s(entry: Entry, time_s: float) -> float:
    """For a bus that comes to the boundary then: the rest of the red, and the queue that has formed since it began."""
    since_red_s = (time_s - entry.offset_s - entry.green_s) % entry.cycle_s
    red_s = entry.cycle_s - entry.green_s
    return max(0.0, red_s - (1 - entry.flow_ratio) * since_red_s) if red_s > 0 else 0.0


@inlined
def upstream_halts_s(entry: Entry, length_m: float, chance: float, size: float) -> float:
    """What a bus loses by halting on so much road. `chance` and `size` are drawn evenly from 0 to 1."""
    halts = entry.halts_per_m * length_m
    any_share = 1 - math.exp(-halts)
    return 2 * size * UPSTREAM_HALT_S * halts / any_share if chance < any_share else 0.0
