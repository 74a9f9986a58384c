"""Where the twin's buses are before they enter the network, on roads that SUMO does not have."""

import random
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.model import Corridor
from paxwave.transit.running import followed_upstream_m
from paxwave_lab.sumo_files import SumoConfig

PACES = (0.7, 1.05)
"""Between two halts a bus keeps a share of its route's speed that is drawn evenly from these."""
HALT_EVERY_M, HALTS_S = 500, (5, 45)
"""It halts at random, for stops and signals that the corridor file does not have."""
MOST_QUEUE_M, QUEUE_MPS = 60, 3.0
"""A bus that the boundary's signal holds stands in a queue, and then creeps up to the boundary."""


class Due(NamedTuple):
    """A bus of a drawn corridor's demand file."""

    name: str
    route_id: str
    scheduled_s: float
    enters_s: float
    held_s: float
    """By the signal at its boundary."""


def _buses_due(path: Path) -> Iterator[Due]:
    for _, vehicle in ET.iterparse(path):
        if vehicle.tag == "vehicle":
            told = {each.attrib["key"]: each.attrib["value"] for each in vehicle.iter("param")}
            if route_id := told.get("paxwave.route"):
                times_s = told["paxwave.scheduled_s"], vehicle.attrib["depart"], told.get("paxwave.held_s", 0)
                yield Due(vehicle.attrib["id"], route_id, *map(float, times_s))
            vehicle.clear()


class WayIn:
    """One bus's run up to the boundary, on the straight line that leads to its route. It is drawn backwards."""

    def __init__(self, bus: Due, route: BusRoute, length_m: float, draw: random.Random) -> None:
        self.bus, self.route = bus, route
        self._start, second = (complex(*point) for point in list(dict.fromkeys(route.shape_m))[:2])
        self._heading = (second - self._start) / abs(second - self._start)
        free_mps, creep_s = route.speed_kph / 3.6, min(bus.held_s, draw.uniform(0, MOST_QUEUE_M / QUEUE_MPS))
        at_m = -min(length_m, QUEUE_MPS * creep_s)
        time_s = min(bus.enters_s - creep_s, bus.enters_s - bus.held_s + at_m / free_mps)
        knots = [(bus.enters_s, 0.0), (bus.enters_s - creep_s, at_m)]
        while at_m > -length_m:
            run_m = min(draw.expovariate(1 / HALT_EVERY_M), length_m + at_m + 1)
            knots.append((time_s, at_m))
            time_s, at_m = time_s - run_m / (free_mps * draw.uniform(*PACES)), at_m - run_m
            knots.append((time_s, at_m))
            time_s -= draw.uniform(*HALTS_S)
        self._times_s, self._places_m = np.array(knots[::-1]).T
        self.starts_s = float(self._times_s[0])

    def position(self, time_s: float) -> tuple[float, float]:
        """A bus that cannot enter when it is due stays at the boundary."""
        point = self._start + self._heading * float(np.interp(time_s, self._times_s, self._places_m))
        return point.real, point.imag


def ways_in(corridor: Corridor, seed: int) -> list[WayIn]:
    """In the order in which they start. The corridor is a scenario's, and so names its demand."""
    routes = {route.id: route for route in corridor.bus_routes if followed_upstream_m(corridor, route)}
    if not routes or not corridor.sumo_config:
        return []
    ways = [
        WayIn(bus, route, followed_upstream_m(corridor, route), random.Random(f"{seed} upstream {bus.name}"))
        for path in SumoConfig.read(Path(corridor.sumo_config)).routes
        for bus in _buses_due(path)
        if (route := routes.get(bus.route_id))
    ]
    return sorted(ways, key=lambda way: way.starts_s)
