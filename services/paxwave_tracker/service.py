"""Follow the buses and trams of one arterial, and the vehicles that ask its signals for priority."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.corridor.vehicle_classes import in_messages
from paxwave.day.bus_service import route_at
from paxwave.day.clock import clock_of
from paxwave.runtime.bus import Handler
from paxwave.transit.running import followed_upstream_m
from paxwave.v1.field_pb2 import BusPosition, BusPositions
from paxwave.v1.traffic_pb2 import BusState, BusStates
from paxwave_tracker.requests import Requests
from paxwave_tracker.route import Route

LOST_AFTER_PERIODS = 3


@dataclass
class Trail:
    """Where one bus has been. Distances never fall."""

    distances_m: list[float] = field(default_factory=list)
    times_s: list[float] = field(default_factory=list)
    leader: "Trail | None" = None


class Tracker:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._routes, self._clock = (
            {name: Route(spec, followed_upstream_m(layout.corridor, spec)) for name, spec in layout.routes.items()},
            clock_of(layout.corridor),
        )
        self._buses: dict[str, tuple[BusState, Trail]] = {}
        self._latest_trail: dict[str, Trail] = {}
        self._requests = Requests(layout)
        self._time_s = 0
        sensors = layout.corridor.sensors
        self._lost_after_s: float = sensors.bus_position_age_s + LOST_AFTER_PERIODS * sensors.bus_position_period_s
        """By the settings, until the feeds service says what it has measured."""

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {BusPositions: self._on_positions}

    def _on_positions(self, batch: BusPositions) -> Iterable[Message]:
        """Every batch but an overtaken one is answered, so that the predictor knows when it has a whole second."""
        for position in batch.positions:
            self._follow(position)
        for request in batch.requests:
            self._requests.take(request)
        if batch.time_s < self._time_s:
            return []
        requests, self._time_s = self._requests.open_at(batch.time_s, batch.time_s - self._time_s), batch.time_s
        health = batch.transit_health if batch.HasField("transit_health") else None
        if health and health.kept_s > 0:
            self._lost_after_s = health.kept_s
        lost = [name for name, (bus, _) in self._buses.items() if batch.time_s - bus.fix_time_s > self._lost_after_s]
        for name in lost:
            del self._buses[name]
        buses = [bus for bus, _ in self._buses.values()]
        return [
            BusStates(
                arterial_id=batch.arterial_id,
                time_s=batch.time_s,
                buses=buses,
                requests=requests,
                transit_health=health,
            )
        ]

    def _follow(self, fix: BusPosition) -> None:
        """Take a fix, unless it is old, off its route, or of a route that misses this arterial."""
        route = self._routes.get(fix.route_id)
        last, trail = self._buses.get(fix.vehicle_id, (None, None))
        if route is None or (last and fix.fix_time_s <= last.fix_time_s):
            return
        if (usual := self._layout.routes[fix.route_id]).service:
            route.spec = route_at(usual, self._clock.week_s(fix.fix_time_s)) or usual
        if last and last.route_id != fix.route_id:
            last = trail = None
        elapsed_s = fix.fix_time_s - last.fix_time_s if last else 0.0
        distance_m = route.place(fix.x_m, fix.y_m, last.distance_m if last else None, elapsed_s)
        if distance_m is None:
            return
        trail = trail or self._new_trail(fix.route_id)
        trail.distances_m.append(max([distance_m, *trail.distances_m[-1:]]))
        trail.times_s.append(fix.fix_time_s)
        bus = BusState(
            vehicle_id=fix.vehicle_id,
            route_id=fix.route_id,
            vehicle_class=in_messages(route.spec.vehicle_class),
            fix_time_s=fix.fix_time_s,
            distance_m=distance_m,
            load_persons=self._load_persons(fix, route),
        )
        if fix.HasField("lateness_s"):
            bus.lateness_s = fix.lateness_s
        elif fix.HasField("scheduled_start_s"):
            due_s = fix.scheduled_start_s + route.scheduled_s(distance_m, self._clock.week_s(fix.fix_time_s))
            bus.lateness_s = fix.fix_time_s - due_s
        if trail.leader and distance_m <= trail.leader.distances_m[-1]:
            bus.headway_s = fix.fix_time_s - np.interp(distance_m, trail.leader.distances_m, trail.leader.times_s)
        self._buses[fix.vehicle_id] = bus, trail

    def _new_trail(self, route_id: str) -> Trail:
        leader = self._latest_trail.get(route_id)
        # The copy shares the leader's lists but not its own leader, so old trails are freed.
        trail = Trail(leader=leader and Trail(leader.distances_m, leader.times_s))
        self._latest_trail[route_id] = trail
        return trail

    def _load_persons(self, fix: BusPosition, route: Route) -> float:
        """The reported load, else the route's, else its class's. Unknown is never zero."""
        return fix.load_persons if fix.HasField("load_persons") else self._layout.corridor.load_persons(route.spec)
