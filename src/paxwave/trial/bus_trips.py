"""Each bus's time through the arterial, from its positions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.layout import Layout
from paxwave.transit.geometry import Line
from paxwave.v1.field_pb2 import BusPosition

MARGIN_M = 300
"""A trip is timed from this far before its first signal to this far after its last, as far as the route goes."""
NEAR_M, BACKWARDS_M = 60, 100
LONGEST_SILENCE_S = 150
UNSEEN_PERIODS, SHORTEST_PERIOD_S = 1.5, 20
"""Between an end of the stretch and its nearest position a bus is taken to run freely, for this many of its periods."""


class BusTrip(NamedTuple):
    route_id: str
    start_s: float
    travel_s: float
    delay_s: float
    """Beyond free running and the corridor file's dwells."""
    load_persons: float


class Fix(NamedTuple):
    time_s: float
    at_m: float
    load_persons: float | None


def bus_trips(layout: Layout, positions: Iterable[BusPosition]) -> list[BusTrip]:
    """The positions may come in any order, and more than once. A trip that was seen only in part is left out."""
    lines = {
        name: Line([complex(*xy) for xy in route.shape_m]) for name, route in layout.routes.items() if route.shape_m
    }
    places = defaultdict[tuple[str, str], dict[float, tuple[complex, float | None]]](dict)
    for each in (each for each in positions if each.route_id in lines):
        load = each.load_persons if each.HasField("load_persons") else None
        places[each.route_id, each.vehicle_id][each.fix_time_s] = complex(each.x_m, each.y_m), load
    gaps_s = [after_s - before_s for own in places.values() for before_s, after_s in pairwise(sorted(own))]
    unseen_s = UNSEEN_PERIODS * max(SHORTEST_PERIOD_S, median(gaps_s or [0]))
    trips = (
        _timed(layout, layout.routes[name], lines[name], run, unseen_s)
        for (name, _), own in places.items()
        for run in _runs(lines[name], own)
    )
    return sorted(filter(None, trips), key=lambda trip: trip.start_s)


def _runs(line: Line, places: dict[float, tuple[complex, float | None]]) -> Iterator[list[Fix]]:
    """One vehicle's fixes, divided where it starts the route again."""
    run: list[Fix] = []
    for time_s, (point, load) in sorted(places.items()):
        if passes := line.passes(point, NEAR_M):
            recent = run and time_s - run[-1].time_s <= LONGEST_SILENCE_S
            onward = [each.at_m for each in passes if recent and each.at_m > run[-1].at_m - BACKWARDS_M]
            if not onward:
                yield run
                run = []
            run.append(Fix(time_s, onward[0] if onward else passes[0].at_m, load))
    yield run


def _timed(layout: Layout, route: BusRoute, line: Line, run: Sequence[Fix], unseen_s: float) -> BusTrip | None:
    signals_m = [each.at_m for each in route.stop_lines if each.lane_group in layout.lanes_by_id]
    from_m, to_m = max(0.0, min(signals_m) - MARGIN_M), min(line.length_m, max(signals_m) + MARGIN_M)
    run, speed_mps = [fix for fix in run if 0 < fix.at_m < line.length_m], route.speed_kph / 3.6
    if not run or max(run[0].at_m - from_m, to_m - run[-1].at_m) > unseen_s * speed_mps:
        return None
    times_s, reached_m = np.array([fix.time_s for fix in run]), np.maximum.accumulate([fix.at_m for fix in run])

    def passed_s(at_m: float) -> float:
        beyond_m = at_m - float(np.clip(at_m, reached_m[0], reached_m[-1]))
        return float(np.interp(at_m, reached_m, times_s)) + beyond_m / speed_mps

    start_s, travel_s = passed_s(from_m), passed_s(to_m) - passed_s(from_m)
    free_s = (to_m - from_m) / speed_mps + sum(stop.dwell_s for stop in route.stops if from_m < stop.at_m <= to_m)
    loads = [fix.load_persons for fix in run if fix.load_persons is not None]
    load_persons = fmean(loads) if loads else layout.corridor.load_persons(route)
    return BusTrip(route.id, start_s, travel_s, travel_s - free_s, load_persons)
