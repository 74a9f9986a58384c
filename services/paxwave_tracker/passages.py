"""The time that each bus loses at each signal, from its positions."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.layout import Layout
from paxwave.day.clock import clock_of
from paxwave.transit.running import running_times
from paxwave.v1.traffic_pb2 import BusState, BusStates, Passage

APPROACH_M = 200
BEYOND_M = 25
"""Noise seldom puts a bus that waits at the stop line this far past it."""
CLEAR_OF_STOP_M, SHORTEST_APPROACH_M = 40, 60
KEPT_FIXES = 600


class Zone(NamedTuple):
    """The stretch of a route over which one signal's delay is timed."""

    lane_group_id: str
    from_m: float
    to_m: float
    free_s: float
    has_stop: bool


@dataclass
class _Trip:
    route_id: str
    zones: list[Zone]
    """Those that it has been seen before, and has yet to leave."""
    distances_m: list[float] = field(default_factory=list)
    times_s: list[float] = field(default_factory=list)


def zones_of(route: BusRoute, week_s: int | None = None) -> list[Zone]:
    """A zone starts after the signal before, and after any bus stop that leaves room for a queue."""
    zones, from_m = list[Zone](), 0.0
    times = running_times(route, week_s, route.speed_kph / 3.6)
    for line in sorted(route.stop_lines, key=lambda line: line.at_m):
        left_m = (stop.at_m + CLEAR_OF_STOP_M for stop in route.stops)
        from_m = max([from_m, line.at_m - APPROACH_M, *(m for m in left_m if m <= line.at_m - SHORTEST_APPROACH_M)])
        to_m = line.at_m + BEYOND_M
        has_stop = times.stops_up_to(from_m) < times.stops_up_to(to_m)
        zones.append(Zone(line.lane_group, from_m, to_m, times.run_s(from_m, to_m), has_stop))
        from_m = to_m
    return zones


class Passages:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._clock = layout, clock_of(layout.corridor)
        self._trips: dict[str, _Trip] = {}

    def ended(self, states: BusStates) -> list[Passage]:
        """A bus that the tracker loses on the way has no passage there."""
        known, self._trips, found = self._trips, {}, []
        for bus in states.buses:
            trip = known.get(bus.vehicle_id)
            if trip is None or trip.route_id != bus.route_id:
                trip = self._start(bus)
            self._trips[bus.vehicle_id] = trip
            if trip.zones and bus.fix_time_s > trip.times_s[-1]:
                trip.distances_m = [*trip.distances_m[-KEPT_FIXES:], max(bus.distance_m, trip.distances_m[-1])]
                trip.times_s = [*trip.times_s[-KEPT_FIXES:], bus.fix_time_s]
                while trip.zones and bus.distance_m > trip.zones[0].to_m:
                    found.append(_passage(states.arterial_id, bus, trip, trip.zones.pop(0)))
        return found

    def _start(self, bus: BusState) -> _Trip:
        """A bus first seen early in a zone is taken to have come that far freely."""
        route = self._layout.routes[bus.route_id]
        zones = [
            zone
            for zone in zones_of(route, self._clock.week_s(bus.fix_time_s))
            if zone.lane_group_id in self._layout.lanes_by_id and bus.distance_m <= (zone.from_m + zone.to_m) / 2
        ]
        entered_s = bus.fix_time_s - max(0.0, bus.distance_m) / (route.speed_kph / 3.6)
        return _Trip(bus.route_id, zones, [min(0.0, bus.distance_m), bus.distance_m], [entered_s, bus.fix_time_s])


def _passage(arterial_id: str, bus: BusState, trip: _Trip, zone: Zone) -> Passage:
    entered_s, left_s = np.interp([zone.from_m, zone.to_m], trip.distances_m, trip.times_s).tolist()
    return Passage(
        arterial_id=arterial_id,
        time_s=round(left_s),
        vehicle_id=bus.vehicle_id,
        route_id=bus.route_id,
        lane_group_id=zone.lane_group_id,
        load_persons=bus.load_persons,
        delay_s=left_s - entered_s - zone.free_s,
        dwell_assumed=zone.has_stop,
    )
