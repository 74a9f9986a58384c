"""Buses that run their routes, dwell, wait at reds, and report where they are."""

import random
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.layout import Layout
from paxwave.v1.field_pb2 import BusPosition, BusPositions
from paxwave_lab.city.traffic import Green

LATEST_S = 300


@dataclass
class _Bus:
    id: str
    scheduled_s: float
    load_persons: int
    at_m: float
    leaves_s: float = 0.0


class Line:
    """One route. It starts with its buses spread along it."""

    def __init__(self, layout: Layout, route: BusRoute, seed: str, now_s: int) -> None:
        self._layout, self._route, self._draw = layout, route, random.Random(f"{seed} {route.id}")
        self._points = np.array(route.shape_m).T
        self._reached_m = np.r_[0, np.hypot(*np.diff(self._points)).cumsum()]
        self._speed_mps, self._trips = route.speed_kph / 3.6, 0
        self._due_s = now_s + self._draw.uniform(0, route.headway_s)
        gap_m = route.headway_s * self._speed_mps / 2
        places_m = np.arange(self._draw.uniform(0, gap_m), self._reached_m[-1], gap_m).tolist()
        self._buses = [self._bus(now_s - 2 * at_m / self._speed_mps, at_m) for at_m in reversed(places_m)]
        self._in_transit: defaultdict[int, list[BusPosition]] = defaultdict(list)

    def move(self, positions: BusPositions, green: Green) -> None:
        """Run a second, and add the fixes that arrive in it."""
        now_s, sensors = positions.time_s, self._layout.corridor.sensors
        if now_s >= self._due_s:
            self._buses.append(self._bus(now_s, 0.0))
            self._due_s += self._route.headway_s
        for bus in self._buses:
            if now_s >= bus.leaves_s:
                self._drive(bus, now_s, green)
            if (now_s + int(bus.scheduled_s)) % sensors.bus_position_period_s == 0:
                self._in_transit[now_s + sensors.bus_position_age_s].append(self._fix(bus, now_s))
        self._buses = [bus for bus in self._buses if bus.at_m < self._reached_m[-1]]
        positions.positions.extend(self._in_transit.pop(now_s, ()))

    def _bus(self, left_s: float, at_m: float) -> _Bus:
        self._trips += 1
        scheduled_s = left_s - self._draw.uniform(0, LATEST_S)
        return _Bus(f"{self._route.id}.{self._trips}", scheduled_s, self._draw.randint(5, 60), at_m)

    def _drive(self, bus: _Bus, now_s: int, green: Green) -> None:
        to_m = bus.at_m + 0.9 * self._speed_mps
        for line in (line for line in self._route.stop_lines if bus.at_m < line.at_m <= to_m):
            lanes = self._layout.lanes_by_id[line.lane_group]
            if not green(lanes.signal_id, lanes.main_group):
                to_m = line.at_m - 1
        for stop in (stop for stop in self._route.stops if bus.at_m < stop.at_m <= to_m):
            to_m, bus.leaves_s = stop.at_m, now_s + stop.dwell_s
        bus.at_m = to_m

    def _fix(self, bus: _Bus, now_s: int) -> BusPosition:
        noise_m = self._layout.corridor.sensors.bus_position_noise_m
        x_m, y_m = (self._draw.gauss(np.interp(bus.at_m, self._reached_m, axis), noise_m) for axis in self._points)
        return BusPosition(
            vehicle_id=bus.id,
            route_id=self._route.id,
            fix_time_s=now_s,
            x_m=x_m,
            y_m=y_m,
            load_persons=bus.load_persons,
            scheduled_start_s=bus.scheduled_s,
        )
