"""Write the vehicles and pedestrians of a drawn corridor for one seed. Every strategy gets the same ones."""

import random
import xml.etree.ElementTree as ET
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from paxwave.control.entries import DISCHARGE_HEADWAY_S
from paxwave.corridor.bus_routes import BUS_ENTRY_RANGE_S, BusRoute
from paxwave.corridor.drawing import Shapes
from paxwave.corridor.model import Corridor
from paxwave.day.clock import clock_of
from paxwave.transit.running import stops_at
from paxwave_lab.sumo_files import add, write_xml
from paxwave_lab.sumo_network import read_network
from paxwave_lab.twin.arrivals import Trip, cars_and_trucks, cars_and_trucks_in
from paxwave_lab.twin.day_demand import Stretch, bus_times_s, stretches
from paxwave_lab.twin.roads import Roads, split, sumo_id
from paxwave_lab.twin.runs import sumo_class

BUS_STOP_LENGTH_M = 14
LEAVING_M = 8
CORNER_M = 4
TRUCK_LENGTH_M = 11.2
"""With SUMO's gap of 2.5 m, a queued truck takes the 45 ft that is Synchro's default."""


def write_demand(corridor: Corridor, network: Path, seed: int, begin_s: int, end_s: int, path: Path) -> None:
    roads = Roads(corridor)
    if corridor.twin.start:
        parts = list(stretches(corridor, begin_s, end_s))
        trips = [trip for part in parts for trip in cars_and_trucks_in(part, seed)]
    else:
        parts = [Stretch(corridor, begin_s, end_s, None)]
        trips = cars_and_trucks(roads, corridor.twin.demand_steps, seed, end_s, corridor.twin.truck_share)
    trips += _buses(corridor, seed, begin_s, end_s)
    _hold_at_upstream_signals(trips, parts, roads)
    root = ET.Element("routes")
    add(root, "vType", id="car", vClass="passenger")
    add(root, "vType", id="bus", vClass="bus")
    if any(trip.kind == "truck" for trip in trips):
        add(root, "vType", id="truck", vClass="truck", length=TRUCK_LENGTH_M)
    for name in sorted({sumo_class(corridor, route.vehicle_class) for route in corridor.bus_routes}):
        if root.find(f"vType[@id='{sumo_id(name)}']") is None:
            add(root, "vType", id=sumo_id(name), vClass=name)
    stops = _stop_places(corridor, roads, network)
    for number, trip in enumerate(sorted((t for t in trips if t.depart_s < end_s), key=lambda t: t.depart_s)):
        name = sumo_id(trip.route.id) if trip.route else trip.kind
        start = {"depart": f"{trip.depart_s:.2f}", "departLane": "best", "departSpeed": "max"}
        vehicle = add(root, "vehicle", id=f"{name}.{number}", type=trip.kind, **start)
        edges = roads.path(trip.places)
        if trip.leaves_midway:
            vehicle.set("arrivalPos", str(LEAVING_M))
            edges = roads.path(trip.places[:-1]) + roads.edges(*trip.places[-2:])[:1]
        add(vehicle, "route", edges=" ".join(edges))
        if trip.route:
            draw = random.Random(f"{seed} dwell {trip.route.id} {trip.scheduled_s}")
            dwells = stops_at(trip.route, clock_of(corridor).week_s(trip.depart_s))
            for (lane, end_m), stop in zip(stops[trip.route.id], dwells, strict=True):
                dwell_s = max(0.0, round(stop.dwell_s + stop.dwell_spread_s * draw.uniform(-1, 1), 2))
                add(vehicle, "stop", lane=lane, endPos=f"{end_m:.1f}", duration=dwell_s)
            add(vehicle, "param", key="paxwave.route", value=trip.route.id)
            add(vehicle, "param", key="paxwave.scheduled_s", value=f"{trip.scheduled_s:.1f}")
            add(vehicle, "param", key="paxwave.held_s", value=f"{trip.held_s:.1f}")
    for part in parts:
        _add_pedestrians(root, part, roads, f"{seed} {part.start_s}" if part.start_s else str(seed))
    root[:] = sorted(root, key=lambda element: float(element.get("depart", -1)))
    write_xml(root, path)


def _add_pedestrians(root: ET.Element, part: Stretch, roads: Roads, seed: str) -> None:
    """Each appears near one end of a crossing, at random, and walks to the other."""
    for signal in part.corridor.signals:
        for crossing in (crossing for crossing in signal.crossings if crossing.volume_pph):
            draw, time_s = random.Random(f"{seed} {signal.id} {crossing.id}"), float(part.start_s)
            ends = list(zip(roads.sides(signal.id, crossing.leg or ""), (-CORNER_M, CORNER_M), strict=True))
            while (time_s := time_s + draw.expovariate(crossing.volume_pph / 3600)) < part.end_s:
                (start, start_m), (end, end_m) = draw.sample(ends, 2)
                person = add(root, "person", id=f"walker.{len(root)}", depart=f"{time_s:.2f}", departPos=start_m)
                add(person, "walk", from_=start, to=end, arrivalPos=end_m)


def _buses(corridor: Corridor, seed: int, begin_s: int, end_s: int) -> list[Trip]:
    trips = []
    for route in corridor.bus_routes:
        draw, kind = random.Random(f"{seed} bus {route.id}"), sumo_id(sumo_class(corridor, route.vehicle_class))
        due_s = (
            bus_times_s(corridor, route, draw, begin_s, end_s)
            if route.service
            else _evenly_s(route, draw, begin_s, end_s)
        )
        for time_s in due_s:
            if route.entry_spread_s is None:
                off_s = draw.uniform(-BUS_ENTRY_RANGE_S, BUS_ENTRY_RANGE_S)
            else:
                off_s = draw.gauss(0, route.entry_spread_s)
            trips.append(Trip(max(begin_s, time_s + off_s), list(route.via), route, time_s, kind=kind))
    return trips


def _evenly_s(route: BusRoute, draw: random.Random, begin_s: int, end_s: int) -> Iterator[float]:
    first_s = draw.uniform(0, route.headway_s) if route.enters_at_s is None else route.enters_at_s - begin_s
    time_s = begin_s + first_s % route.headway_s
    while time_s < end_s:
        yield time_s
        time_s += route.headway_s


def _hold_at_upstream_signals(trips: list[Trip], parts: Sequence[Stretch], roads: Roads) -> None:
    """Turn random arrivals into platoons. The wait is outside the corridor, so it is not counted as delay."""
    starts_s = [part.start_s for part in parts]
    signals = [{boundary.id: boundary.upstream_signal for boundary in part.corridor.boundaries} for part in parts]
    free_s: defaultdict[tuple[str, str], float] = defaultdict(float)
    for trip in sorted(trips, key=lambda trip: trip.depart_s):
        road = trip.places[0], trip.places[1]
        if signal := signals[bisect_right(starts_s, trip.depart_s) - 1].get(road[0]):
            leaves_s = signal.next_green_s(max(trip.depart_s, free_s[road]))
            trip.depart_s, trip.held_s = leaves_s, leaves_s - trip.depart_s
            free_s[road] = trip.depart_s + DISCHARGE_HEADWAY_S / len(roads.entry_lanes(*road, cars=True))


def _stop_places(corridor: Corridor, roads: Roads, network: Path) -> dict[str, list[tuple[str, float]]]:
    """By route: each stop's kerb lane and its position there, in order."""
    net, shapes = read_network(network), Shapes(corridor)

    def place(route: BusRoute, at_m: float) -> tuple[str, float]:
        for start, end in pairwise(route.via):
            length_m = shapes.length_m(start, end)
            if at_m <= length_m:
                break
            at_m -= length_m
        point = split(shapes.along(start, end), at_m)[1][0]
        lanes: list[Any] = [net.getEdge(edge).getLane(roads.kerb) for edge in roads.edges(start, end)]
        lane = min(lanes, key=lambda lane: lane.getClosestLanePosAndDist(point)[1])
        position_m = max(BUS_STOP_LENGTH_M, lane.getClosestLanePosAndDist(point)[0])
        return lane.getID(), min(position_m, lane.getLength() - 0.5)

    return {
        route.id: [place(route, stop.at_m) for stop in sorted(route.stops, key=lambda s: s.at_m)]
        for route in corridor.bus_routes
    }
