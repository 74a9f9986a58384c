"""When buses come, as chances over the seconds of a cycle."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from paxwave.arrays import Floats
from paxwave.control.entries import known_bus, upstream_flows_vps
from paxwave.corridor.bus_routes import BUS_ENTRY_RANGE_S, BusRoute
from paxwave.corridor.layout import Layout

NORMAL_REACH = 5
"""A normal error is followed for this many standard deviations."""


class Leg(NamedTuple):
    """A route from one of the arterial's stop lines to the next, or from its start to the first."""

    lanes: int
    chances: Floats
    """Of each running time, with dwell, less whole cycles. For a first leg: of each second of arrival."""
    room_ahead_veh: float
    riders_ps: float
    first: bool


def legs(layout: Layout, route: BusRoute, cycle_s: int) -> list[Leg]:
    lines = [line for line in route.stop_lines if line.lane_group in layout.lanes_by_id]
    found: list[Leg] = []
    from_m, from_s = -math.inf, 0.0
    for line, free in sorted(zip(lines, known_bus(layout, route, 0).arrivals, strict=True), key=lambda p: p[0].at_m):
        chances = _evenly(free.arrival_s - from_s, 0, cycle_s)
        for stop in route.stops:
            if from_m < stop.at_m <= line.at_m:
                chances = _added(chances, _evenly(0, min(stop.dwell_spread_s, stop.dwell_s), cycle_s))
        if not found:
            chances = _added(chances, entry_chances(layout, route, cycle_s))
        riders_ps = layout.corridor.load_persons(route) / route.headway_s
        found.append(Leg(layout.lanes_by_id[line.lane_group].index, chances, free.room_ahead_veh, riders_ps, not found))
        from_m, from_s = line.at_m, free.arrival_s
    return found


def entry_chances(layout: Layout, route: BusRoute, cycle_s: int) -> Floats:
    """Over all the buses of the period that the cycle and the headway have in common."""
    chances = np.full(cycle_s, 1 / cycle_s)
    if route.enters_at_s is not None:
        headway_s = round(route.headway_s)
        due_s = route.enters_at_s + np.arange(0, math.lcm(cycle_s, headway_s), headway_s)
        due = np.mean([_evenly(time_s, 0, cycle_s) for time_s in due_s], axis=0)
        spread_s = route.entry_spread_s
        chances = _added(
            due, _evenly(0, BUS_ENTRY_RANGE_S, cycle_s) if spread_s is None else _normal(spread_s, cycle_s)
        )
    signal = next((b.upstream_signal for b in layout.corridor.boundaries if (b.id,) == route.via[:1]), None)
    approach = next((g.approach for g in layout.lanes if (g.approach.upstream, g.signal_id) == route.via[:2]), None)
    if signal and approach and cycle_s % signal.cycle_s == 0:
        # It takes its turn among the cars that queue there.
        (flow_vps, discharge_vps), seconds = upstream_flows_vps(approach), np.arange(cycle_s)
        since_red_s = (seconds - signal.offset_s - signal.green_s) % signal.cycle_s
        waits_s = signal.cycle_s - signal.green_s - since_red_s * max(0.0, 1 - flow_vps / discharge_vps)
        released_s = (seconds + waits_s.clip(0).round().astype(np.int64)) % cycle_s
        return np.bincount(released_s, chances, cycle_s).astype(np.float64)
    return chances


def _evenly(middle_s: float, reach_s: float, cycle_s: int) -> Floats:
    reach_s = max(reach_s, 0.5)
    seconds = np.arange(math.floor(middle_s - reach_s), math.ceil(middle_s + reach_s) + 1)
    widths_s = np.minimum(seconds + 0.5, middle_s + reach_s) - np.maximum(seconds - 0.5, middle_s - reach_s)
    return np.bincount(seconds % cycle_s, widths_s.clip(0) / (2 * reach_s), cycle_s).astype(np.float64)


def _normal(spread_s: float, cycle_s: int) -> Floats:
    spread_s = min(max(spread_s, 1e-3), cycle_s)  # wider than a cycle, it is as good as even
    seconds = np.arange(-math.ceil(NORMAL_REACH * spread_s), math.ceil(NORMAL_REACH * spread_s) + 1)
    chances = ndtr((seconds + 0.5) / spread_s) - ndtr((seconds - 0.5) / spread_s)
    return np.bincount(seconds % cycle_s, chances / chances.sum(), cycle_s).astype(np.float64)


def _added(first: Floats, second: Floats) -> Floats:
    """The chances of the sum of two times."""
    whole = np.convolve(first, second)
    return np.bincount(np.arange(len(whole)) % len(first), whole).astype(np.float64)
