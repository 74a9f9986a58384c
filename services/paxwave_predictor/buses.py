"""When a bus will reach each stop line ahead of it, dwell included."""

import math

from paxwave.control.entries import STOP_LOSS_S
from paxwave.corridor.bus_routes import BusRoute, BusStop
from paxwave.corridor.layout import QUEUED_CAR_M, Layout
from paxwave.v1.traffic_pb2 import BusArrival, BusForecast, BusState

CRUISING_SHARE = 0.9
"""In traffic a bus averages this share of its route's speed."""
STOP_ZONE_M = 25.0
PASSED_M = 15.0
"""A fix must be this far beyond a stop line before the bus counts as through."""
BASE_SPREAD_S, SPREAD_PER_S = 1.5, 0.06


class BusProgress:
    """One bus's progress, with the time it reached the stop it may be at."""

    def __init__(self, route: BusRoute, layout: Layout, bus: BusState) -> None:
        self._route, self._layout, self._speed_mps = route, layout, CRUISING_SHARE * route.speed_kph / 3.6
        self._stops = sorted((s for s in route.stops if s.at_m > bus.distance_m - STOP_ZONE_M), key=lambda s: s.at_m)
        self._lines = sorted(route.stop_lines, key=lambda line: line.at_m)
        self._reached_stop_s: float | None = None
        self._bus, self._distance_m = bus, bus.distance_m
        self.route_id = route.id
        self.forecast = self._forecast()

    def update(self, bus: BusState) -> None:
        last = self._bus
        if bus.fix_time_s <= last.fix_time_s:
            return
        standing = abs(bus.distance_m - self._distance_m) < STOP_ZONE_M
        self._bus = bus
        self._distance_m = (self._distance_m + bus.distance_m) / 2 if standing else bus.distance_m
        while self._stops and self._has_left(self._stops[0]):
            self._stops.pop(0)
            self._reached_stop_s = None
        if self._stops and self._reached_stop_s is None and self._distance_m > self._stops[0].at_m - STOP_ZONE_M:
            run_s = (self._stops[0].at_m - last.distance_m) / self._speed_mps + STOP_LOSS_S / 2
            self._reached_stop_s = min(last.fix_time_s + run_s, bus.fix_time_s + STOP_LOSS_S)
        self._lines = [line for line in self._lines if not self._has_crossed(line.at_m)]
        self.forecast = self._forecast()

    def _has_left(self, stop: BusStop) -> bool:
        return self._distance_m > stop.at_m + STOP_ZONE_M

    def _has_crossed(self, line_m: float) -> bool:
        return self._distance_m > line_m + PASSED_M

    def _forecast(self) -> BusForecast:
        bus, stops = self._bus, self._stops
        forecast = BusForecast(vehicle_id=bus.vehicle_id, load_persons=bus.load_persons, stops_left=len(stops))
        if bus.HasField("lateness_s"):
            forecast.lateness_s = bus.lateness_s
        from_m, from_s = self._distance_m, bus.fix_time_s
        at_stop = self._reached_stop_s is not None
        if stops and self._reached_stop_s is not None:
            leaves_s = self._reached_stop_s + stops[0].dwell_s + STOP_LOSS_S / 2
            from_m, from_s, stops = stops[0].at_m, max(leaves_s, bus.fix_time_s), stops[1:]
        for line in self._lines:
            lanes = self._layout.lanes_by_id.get(line.lane_group)
            if lanes is None or line.at_m + PASSED_M < from_m:
                continue
            halts = [stop for stop in stops if stop.at_m <= line.at_m]
            arrival_s = from_s + (line.at_m - from_m) / self._speed_mps
            arrival_s += sum(stop.dwell_s + STOP_LOSS_S for stop in halts)
            room_m = max(0.0, line.at_m - (halts[-1].at_m if halts else from_m))
            last_leg_s = room_m / self._speed_mps + STOP_LOSS_S / 2 * bool(halts)
            forecast.arrivals.append(
                BusArrival(
                    lane_group_id=line.lane_group,
                    arrival_s=arrival_s,
                    spread_s=math.hypot(BASE_SPREAD_S, SPREAD_PER_S * (arrival_s - bus.fix_time_s)),
                    room_ahead_veh=room_m / QUEUED_CAR_M * lanes.spec.lanes,
                    leaves_stop_s=arrival_s - last_leg_s if halts or (at_stop and from_m <= line.at_m) else None,
                )
            )
        return forecast
