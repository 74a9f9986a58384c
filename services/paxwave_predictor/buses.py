"""When a bus will reach each stop line ahead of it, dwell included."""

import math

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.layout import QUEUED_CAR_M, Layout
from paxwave.day.clock import clock_of
from paxwave.transit.journey import Journey
from paxwave.transit.running import entry_signal, running_times
from paxwave.v1.traffic_pb2 import BusArrival, BusForecast, BusState

PASSED_M = 15.0
"""A fix must be this far beyond a stop line before the bus counts as through."""
BASE_SPREAD_S, SPREAD_PER_S = 1.5, 0.06
UPSTREAM_VARIANCE_S2_PER_M = 1.0
"""What the unknown halts on each metre before the corridor add to the variance of an arrival."""


class BusProgress:
    """One bus's journey, as a forecast for the arterial's stop lines."""

    def __init__(self, route: BusRoute, layout: Layout, bus: BusState) -> None:
        self._layout, self.route_id, corridor = layout, route.id, layout.corridor
        times = running_times(route, clock_of(corridor).week_s(bus.fix_time_s))
        self._lines = sorted(route.stop_lines, key=lambda line: line.at_m)
        signals_m = [line.at_m for line in self._lines]
        self._journey = Journey(times, bus.distance_m, bus.fix_time_s, signals_m, entry_signal(corridor, route))
        self.forecast = self._forecast(bus)

    def update(self, bus: BusState) -> None:
        if bus.fix_time_s > self._journey.time_s:
            self._journey.move(bus.distance_m, bus.fix_time_s)
            self._lines = [line for line in self._lines if self._journey.at_m <= line.at_m + PASSED_M]
            self.forecast = self._forecast(bus)

    def _forecast(self, bus: BusState) -> BusForecast:
        journey = self._journey
        stops_left = len(journey.times.stop_m) - journey.stop
        forecast = BusForecast(vehicle_id=bus.vehicle_id, load_persons=bus.load_persons, stops_left=stops_left)
        if bus.HasField("lateness_s"):
            forecast.lateness_s = bus.lateness_s
        from_m = journey.sets_off()[0]
        for line in self._lines:
            if line.lane_group in self._layout.lanes_by_id and from_m <= line.at_m + PASSED_M:
                forecast.arrivals.append(self._arrival(line.lane_group, line.at_m, from_m))
        return forecast

    def _arrival(self, lane_group_id: str, line_m: float, from_m: float) -> BusArrival:
        journey, times = self._journey, self._journey.times
        arrival_s, stops = journey.reaches_s(line_m), times.stops_up_to(line_m)
        halts = stops > journey.stop + journey.is_dwelling
        last_m = min(line_m, times.stop_m[stops - 1] if halts else from_m)
        last_leg_s = times.moving_s(last_m, line_m) + (times.loss_s[stops - 1] / 2 if halts else 0.0)
        dwells_s2 = float((times.dwell_spread_s[journey.stop : stops] ** 2).sum()) / 3
        halts_spread_s = math.sqrt(dwells_s2 + UPSTREAM_VARIANCE_S2_PER_M * max(0.0, -from_m))
        return BusArrival(
            lane_group_id=lane_group_id,
            arrival_s=arrival_s,
            spread_s=math.hypot(BASE_SPREAD_S, SPREAD_PER_S * (arrival_s - journey.time_s), halts_spread_s),
            room_ahead_veh=(line_m - last_m) / QUEUED_CAR_M * self._layout.lanes_by_id[lane_group_id].spec.lanes,
            leaves_stop_s=arrival_s - last_leg_s if stops > journey.stop else None,
        )
