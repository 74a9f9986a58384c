"""Buses that have yet to report a position, told from cars by how long they cover an advance loop."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.layout import Lanes, Layout
from paxwave.transit.running import unannounced_share
from paxwave.v1.traffic_pb2 import DETECTOR_HEALTH_GOOD, BusState, DetectorSecond, TrafficSecond

CAR_M, BUS_M = 6.5, 13.5
"""How far each travels while it is over a counting loop."""
LONG = 1.6, 3.0
"""A bus on a free road gives a pulse of between these multiples of the usual one."""
FOLLOWING_S = 3
"""A long pulse this soon after another comes from a slow queue."""
ADAPTING = 0.02
"""The usual pulse moves by this share towards each new one, and so settles at their median."""
PRIOR_PULSES, PRIOR_OTHER_SHARE = 40.0, 0.02
"""At first, this share of the other vehicles is taken to give long pulses too, as if so many had been counted."""
MEMORY_PULSES = 2000
LEAST_CHANCE, MOST_CHANCE = 0.05, 0.9


class _Way(NamedTuple):
    """A route that meets its first signal on an approach."""

    route: BusRoute
    lane_group_id: str
    loops_m: float
    """How far along the route the advance loops lie."""
    unannounced_vph: float
    """Its buses that cross those loops before their first position comes."""


class _Entry:
    """An approach with such routes, and what its advance loops have shown of its traffic."""

    def __init__(self, road: Lanes, ways: Sequence[_Way]) -> None:
        self.ways, self.unannounced_vph = ways, sum(way.unannounced_vph for way in ways)
        buses_vph = sum(3600 / way.route.headway_s for way in ways)
        self._all_vph = buses_vph + sum(group.volume_vph for group in road.approach.lane_groups)
        self._usual_s = CAR_M / (road.approach.speed_kph / 3.6)
        self._pulses, self._long_pulses = PRIOR_PULSES, PRIOR_PULSES * (buses_vph / self._all_vph + PRIOR_OTHER_SHARE)
        self._slow_s: dict[str, int] = {}
        """By loop: when its last pulse ended, if that was not a short one."""

    def weigh(self, loop: DetectorSecond, now_s: int) -> float:
        """Learn from a pulse, and return the chance that an unannounced bus made it."""
        alone = now_s - loop.pulse_s - self._slow_s.pop(loop.detector_id, -math.inf) > FOLLOWING_S
        if (ratio := loop.pulse_s / self._usual_s) >= LONG[0]:
            self._slow_s[loop.detector_id] = now_s
        is_long, kept = alone and LONG[0] <= ratio <= LONG[1], 1 - 1 / MEMORY_PULSES
        self._usual_s *= 1 + math.copysign(ADAPTING, ratio - 1)
        self._pulses, self._long_pulses = kept * self._pulses + 1, kept * self._long_pulses + is_long
        buses = self._pulses * self.unannounced_vph / self._all_vph
        return min(MOST_CHANCE, buses / self._long_pulses) if is_long else 0.0


class _Sighting(NamedTuple):
    time_s: int
    route_ids: frozenset[str]
    buses: list[BusState]
    """One for each lane group that it may take. The load is the route's, times the chance that it is that bus."""


class Sightings:
    """Those of one arterial. Only counting loops give the length of a pulse."""

    def __init__(self, layout: Layout) -> None:
        self._corridor, sensors = layout.corridor, layout.corridor.sensors
        self._life_s = sensors.bus_position_age_s + sensors.bus_position_period_s
        self._by_loop = _entries(layout) if sensors.counts else {}
        self._sightings: list[_Sighting] = []
        self._reporting: Sequence[BusState] = ()

    def follow(self, buses: Sequence[BusState]) -> None:
        """A bus that reports for the first time takes the place of the oldest sighting on its way."""
        known, self._reporting = {bus.vehicle_id for bus in self._reporting}, buses
        for bus in (bus for bus in buses if bus.vehicle_id not in known):
            if own := next((each for each in self._sightings if bus.route_id in each.route_ids), None):
                self._sightings.remove(own)

    def step(self, second: TrafficSecond) -> list[BusState]:
        """The buses that may be there. A sighting is dropped once a bus would have reported."""
        now_s = second.time_s
        self._sightings = [each for each in self._sightings if now_s - each.time_s <= self._life_s]
        for loop in second.detectors if self._by_loop else ():
            if loop.pulse_s and loop.health == DETECTOR_HEALTH_GOOD and (entry := self._by_loop.get(loop.detector_id)):
                chance = entry.weigh(loop, now_s)
                if chance >= LEAST_CHANCE and not self._may_be_reporting(entry):
                    self._sightings.append(self._sighting(entry, chance, loop.detector_id, now_s))
        return [bus for each in self._sightings for bus in each.buses]

    def _may_be_reporting(self, entry: _Entry) -> bool:
        loops_m = {way.route.id: way.loops_m for way in entry.ways}
        return any(bus.distance_m < loops_m.get(bus.route_id, -math.inf) + BUS_M for bus in self._reporting)

    def _sighting(self, entry: _Entry, chance: float, loop_id: str, now_s: int) -> _Sighting:
        """A lane group's busiest route stands for the others."""
        buses: dict[str, BusState] = {}
        for route, lane_group_id, loops_m, vph in sorted(entry.ways, key=lambda way: -way.unannounced_vph):
            name = f"long vehicle at {loop_id} for {lane_group_id}, {now_s}"
            new = BusState(vehicle_id=name, route_id=route.id, fix_time_s=now_s, distance_m=loops_m + BUS_M)
            bus = buses.setdefault(lane_group_id, new)
            bus.load_persons += chance * vph / entry.unannounced_vph * self._corridor.load_persons(route)
        return _Sighting(now_s, frozenset(way.route.id for way in entry.ways), list(buses.values()))


def _entries(layout: Layout) -> dict[str, _Entry]:
    """By advance loop. A tram on its own track is known by that track's detectors."""
    roads = {lanes.approach.id: lanes for lanes in layout.lanes if lanes.advance_ids and not lanes.spec.bay_length_m}
    ways: defaultdict[str, list[_Way]] = defaultdict(list)
    for route in layout.routes.values():
        line = min(route.stop_lines, key=lambda line: line.at_m)
        lanes = layout.lanes_by_id.get(line.lane_group)
        if lanes and not lanes.spec.reserved_for and (road := roads.get(lanes.approach.id)):
            loops_m = line.at_m - road.advance_m
            if share := unannounced_share(layout.corridor, route, loops_m):
                ways[road.approach.id].append(_Way(route, line.lane_group, loops_m, share * 3600 / route.headway_s))
    entries = {name: _Entry(roads[name], own) for name, own in ways.items()}
    return {loop: entry for name, entry in entries.items() for loop in roads[name].advance_ids}
