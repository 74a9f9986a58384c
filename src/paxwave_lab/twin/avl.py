"""The twin's buses and trams, and the late, noisy positions that they report."""

import random
from collections import deque
from dataclasses import dataclass
from typing import Any

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.model import Corridor
from paxwave.day.bus_service import route_at
from paxwave.day.clock import clock_of
from paxwave.v1.field_pb2 import BusPosition
from paxwave_lab.twin.bus_speeds import LearnedSpeeds
from paxwave_lab.twin.upstream import WayIn, ways_in


@dataclass
class _Bus:
    route: BusRoute
    scheduled_s: float
    draw: random.Random
    next_fix_s: int
    way_in: WayIn | None = None
    """Until it enters the network."""
    speeds: LearnedSpeeds | None = None


class Fleet:
    def __init__(self, corridor: Corridor, seed: int) -> None:
        self._corridor, self._seed, self._clock = corridor, seed, clock_of(corridor)
        self._by_sumo_class: dict[str, dict[str, BusRoute]] = {}
        for route in corridor.bus_routes:
            for sumo_class in corridor.classes[route.vehicle_class].sumo_classes:
                self._by_sumo_class.setdefault(sumo_class, {})[route.id] = route
        self._coming = deque(ways_in(corridor, seed))
        self._running: dict[str, _Bus] = {}
        self._in_transit: deque[BusPosition] = deque()
        self._loads: dict[str, float] = {}
        self.route_ids: dict[str, str] = {}
        """By each bus that has entered."""

    def load_persons(self, vehicle_id: str) -> float:
        """What a bus carries. One that never got onto the road has the corridor's usual load."""
        return self._loads.get(vehicle_id, self._corridor.occupancy.bus_persons)

    def poll(self, sumo: Any, now_s: int) -> None:
        """Note the buses that entered and left in the last simulation step."""
        for name in sumo.simulation.getDepartedIDList():
            routes = self._by_sumo_class.get(sumo.vehicle.getVehicleClass(name))
            if routes and (route := _route(sumo, name, routes)):
                due_s = sumo.vehicle.getDeparture(name) - sumo.vehicle.getDepartDelay(name)
                scheduled_s = float(sumo.vehicle.getParameter(name, "paxwave.scheduled_s") or due_s)
                bus = self._running[name] = self._running.get(name) or self._bus(name, route, scheduled_s, now_s)
                self.route_ids[name], bus.way_in = route.id, None
                if route.learned and route.via:
                    bus.speeds = LearnedSpeeds(sumo, name, route, self._clock.week_s(now_s))
        for name in sumo.simulation.getArrivedIDList():
            self._running.pop(name, None)

    def positions(self, sumo: Any, now_s: int) -> list[BusPosition]:
        """The fixes that reach the services in this second."""
        sensors = self._corridor.sensors
        self._start_upstream(sumo, now_s)
        for name, bus in self._running.items():
            if bus.speeds:
                bus.speeds.keep(sumo)
            if now_s >= bus.next_fix_s and (bus.way_in or sumo.vehicle.getRoadID(name)):
                bus.next_fix_s = now_s + sensors.bus_position_period_s
                point = bus.way_in.position(now_s) if bus.way_in else sumo.vehicle.getPosition(name)
                x_m, y_m = (bus.draw.gauss(at_m, sensors.bus_position_noise_m) for at_m in point)
                self._in_transit.append(
                    BusPosition(
                        vehicle_id=name,
                        route_id=bus.route.id,
                        fix_time_s=now_s,
                        x_m=x_m,
                        y_m=y_m,
                        load_persons=self._loads[name] if sensors.bus_loads else None,
                        scheduled_start_s=bus.scheduled_s,
                    )
                )
        arrived = []
        while self._in_transit and self._in_transit[0].fix_time_s + sensors.bus_position_age_s <= now_s:
            arrived.append(self._in_transit.popleft())
        return arrived

    def _start_upstream(self, sumo: Any, now_s: int) -> None:
        """A bus that is overdue and does not wait to enter is one that a scaled-down demand has left out."""
        while self._coming and (way := self._coming[0]).starts_s <= now_s:
            bus = self._running[way.bus.name] = self._bus(way.bus.name, way.route, way.bus.scheduled_s, now_s)
            bus.way_in = self._coming.popleft()
        overdue = [name for name, bus in self._running.items() if bus.way_in and bus.way_in.bus.enters_s + 2 < now_s]
        for name in (name for name in overdue if name not in sumo.simulation.getPendingVehicles()):
            del self._running[name]

    def _bus(self, name: str, route: BusRoute, scheduled_s: float, now_s: int) -> _Bus:
        twin, draw = self._corridor.twin, random.Random(f"{self._seed} {name}")
        usual = self._corridor.load_persons(route_at(route, self._clock.week_s(scheduled_s)) or route)
        self._loads[name] = usual * (1 + twin.bus_load_spread * draw.uniform(-1, 1))
        first_fix_s = now_s + draw.randrange(self._corridor.sensors.bus_position_period_s)
        return _Bus(route, scheduled_s - twin.bus_lateness_s, draw, first_fix_s)


def _route(sumo: Any, name: str, routes: dict[str, BusRoute]) -> BusRoute | None:
    """The route that a real bus would show: of those with its ends, the most like it in roads and stops."""
    if named := routes.get(sumo.vehicle.getParameter(name, "paxwave.route")):
        return named
    edges, stops = sumo.vehicle.getRoute(name), len(sumo.vehicle.getStops(name))
    return min(
        (r for r in routes.values() if r.sumo_edges and (r.sumo_edges[0], r.sumo_edges[-1]) == (edges[0], edges[-1])),
        key=lambda route: (len(set(route.sumo_edges) ^ set(edges)), abs(len(route.stops) - stops)),
        default=None,
    )
