"""The scenario's vehicles and their routes, as SUMO's router expands them from trips and flows."""

import re
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from paxwave_lab.sumo_files import SumoConfig, read_xml, seconds
from paxwave_lab.sumo_tools import run_tool

Edges = tuple[str, ...]


class Halt(NamedTuple):
    name: str
    edge: str
    position_m: float | None
    """None for the end of the edge."""
    dwell_s: float


class BusTrip(NamedTuple):
    line: str
    edges: Edges
    halts: tuple[Halt, ...]


@dataclass
class Demand:
    hours: float
    car_routes_vph: defaultdict[Edges, float]
    buses: list[BusTrip]

    def turns_vph(self, with_buses: bool) -> defaultdict[tuple[str, str], float]:
        """The hourly volume from each edge to the next."""
        turns: defaultdict[tuple[str, str], float] = defaultdict(float)
        buses = [(bus.edges, 1 / self.hours) for bus in self.buses if with_buses]
        for edges, vph in [*self.car_routes_vph.items(), *buses]:
            for turn in pairwise(edges):
                turns[turn] += vph
        return turns


def read_demand(config: SumoConfig) -> Demand:
    demand = Demand((config.end_s - config.begin_s) / 3600, defaultdict(float), [])
    if not config.routes:
        return demand
    with tempfile.TemporaryDirectory() as folder:
        routed = Path(folder, "routed.rou.xml")
        files = ["-n", config.network, "-r", ",".join(map(str, config.routes)), "-o", routed]
        files += ["-a", ",".join(map(str, config.additionals))] if config.additionals else []
        period = ["--begin", config.begin_s, "--end", config.end_s]
        # Given routes are kept, and without --ptline-routing whatever has a `line` would be left out.
        options = ["--skip-new-routes", "--ptline-routing", f"--ignore-errors={config.ignores_route_errors}"]
        run_tool("duarouter", *files, *period, *options, "--no-step-log", "--no-warnings")
        root = read_xml(routed)
    definitions = [root, *map(read_xml, config.additionals)]
    bus_types = {kind.get("id") for file in definitions for kind in file.iter("vType") if kind.get("vClass") == "bus"}
    stops = {stop.get("id", ""): stop.attrib for file in definitions for stop in file.iter("busStop")}
    for vehicle in root.iter("vehicle"):
        route = vehicle.find("route")
        if route is None:
            continue
        edges = tuple(route.attrib["edges"].split())
        if vehicle.get("type") not in bus_types:
            demand.car_routes_vph[edges] += 1 / demand.hours
            continue
        halts = []
        for stop in vehicle.iter("stop"):
            place = stops.get(stop.get("busStop", ""), stop.attrib)
            edge = place.get("edge") or place.get("lane", "").rpartition("_")[0]
            position_m = float(place["endPos"]) if "endPos" in place else None
            name = place.get("name") or stop.get("busStop", "")
            halts.append(Halt(name, edge, position_m, seconds(stop.get("duration", "0"))))
        line = vehicle.get("line") or re.sub(r"[._:#-]\d+$", "", vehicle.attrib["id"])
        demand.buses.append(BusTrip(line, edges, tuple(halts)))
    return demand
