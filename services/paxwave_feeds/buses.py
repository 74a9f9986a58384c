"""From an agency's buses to positions on the corridor's routes."""

import heapq
import logging
from collections.abc import Iterator, Sequence
from itertools import count

from paxwave.corridor.layout import Layout
from paxwave.corridor.model import Corridor
from paxwave.field.transit import Transit
from paxwave.transit.fleet import Bus, Fleet, State
from paxwave.transit.health import drops
from paxwave.transit.health.facts import Expected
from paxwave.transit.health.watch import FeedWatch
from paxwave.transit.loads import Loads
from paxwave.transit.passages import Passage, Passages
from paxwave.transit.reports import Snapshot
from paxwave.transit.running import followed_upstream_m
from paxwave.transit.schedule import Schedule
from paxwave.v1.field_pb2 import BusPosition, BusPositions
from paxwave.v1.transit_pb2 import TransitHealth

log = logging.getLogger(__name__)


def gtfs_routes(corridor: Corridor) -> set[str]:
    return {route.gtfs_route or route.id for route in corridor.bus_routes}


class CorridorBuses:
    """A bus is put on the corridor's own line by its distance between signals, so the two drawings need not agree."""

    def __init__(
        self,
        corridor: Corridor,
        layouts: Sequence[Layout],
        schedule: Schedule,
        loads: Loads,
        transit: Transit | None = None,
    ) -> None:
        self.fleet, self._layouts = Fleet(schedule, loads, corridor.classes.values()), layouts
        self._passages = Passages(corridor, schedule.plane)
        self._routes = {(schedule.names.route(r.gtfs_route or r.id), r.via): r.id for r in corridor.bus_routes}
        self._upstream_m = {route.id: followed_upstream_m(corridor, route) for route in corridor.bus_routes}
        self._waiting: list[tuple[float, int, BusPosition]] = []
        self._order = count()
        found = {(t.pattern.route_id, p.via) for t in schedule.trips.values() for p in self._passages.of(t.pattern)}
        self.unserved = [name for key, name in self._routes.items() if key not in found]
        """The corridor's routes that no trip of the schedule takes."""
        expected = Expected.of(transit)._replace(
            period_s=corridor.sensors.bus_position_period_s, unserved=self.unserved
        )
        self.watch = FeedWatch(self.fleet, expected, self._later_rule)
        self._told: TransitHealth | None = None
        for note in self.fleet.notes:
            log.warning("%s", note)
        if self.unserved:
            log.warning("the GTFS feed has no trip along %s; run `paxwave import gtfs` again", ", ".join(self.unserved))

    def take(self, snapshot: Snapshot, now_s: float) -> None:
        for bus in self.watch.take(snapshot, now_s):
            if bus.state_at(now_s) is State.IN_SERVICE and (position := self._position(bus, now_s)):
                heapq.heappush(self._waiting, (position.fix_time_s, next(self._order), position))

    def at(self, time_s: int) -> list[BusPositions]:
        """The feed's health goes with them whenever it has been judged anew."""
        health, due = self.watch.health(time_s), []
        news, self._told = None if health is self._told else health, health
        while self._waiting and self._waiting[0][0] <= time_s:
            if time_s - (position := heapq.heappop(self._waiting)[2]).fix_time_s <= self.fleet.stale_after_s:
                due.append(position)
        return [
            BusPositions(
                arterial_id=each.id,
                time_s=time_s,
                positions=[p for p in due if p.route_id in each.routes],
                transit_health=news if each.routes else None,
            )
            for each in self._layouts
        ]

    def _places(self, bus: Bus) -> Iterator[tuple[str | None, Passage, float]]:
        """Each way through the signals that the bus is on: the corridor's route for it, and how far along it is."""
        assert bus.match
        for passage in self._passages.of(bus.match.pattern):
            route_id = self._routes.get((bus.match.pattern.route_id, passage.via))
            if (at_m := passage.place_m(bus.match.at_m, self._upstream_m.get(route_id or "", 0.0))) is not None:
                yield route_id, passage, at_m

    def _later_rule(self, bus: Bus, is_too_old: bool) -> str | None:
        if not (route_ids := [route_id for route_id, _, _ in self._places(bus)]):
            return None
        if not any(route_ids):
            return drops.no_corridor_route.name
        return drops.overdue.name if is_too_old else None

    def _position(self, bus: Bus, now_s: float) -> BusPosition | None:
        for route_id, passage, at_m in self._places(bus):
            if route_id:
                point = passage.point(at_m)
                return BusPosition(
                    vehicle_id=bus.fix.vehicle_id,
                    route_id=route_id,
                    fix_time_s=min(bus.fix.time_s, now_s),
                    x_m=point.real,
                    y_m=point.imag,
                    load_persons=bus.load.persons if bus.load else None,
                    lateness_s=bus.lateness.seconds if bus.lateness else None,
                )
        return None
