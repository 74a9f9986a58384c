"""The scenario's vehicles and their routes, as SUMO's router expands them from trips and flows."""

import re
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from paxwave.corridor.vehicle_classes import USUAL_CLASSES
from paxwave_lab.sumo_files import SumoConfig, read_xml, seconds
from paxwave_lab.sumo_network import RAIL_CLASSES, road_lanes
from paxwave_lab.sumo_tools import run_tool

Edges = tuple[str, ...]

ROUTER_OPTIONS = (
    "xml-validation",
    "xml-validation.net",
    "xml-validation.routes",
    "junction-taz",
    "railway.max-train-length",
    "weights.minor-penalty",
    "weights.priority-factor",
)
"""The options of a scenario that SUMO's router shares, and that decide how its files are read and routed."""
USERS_OF_CLASS = {"bicycle": "bicycles"} | dict.fromkeys(RAIL_CLASSES, "trams")
ROUTE_CLASSES = {name: each.id for each in USUAL_CLASSES if each.gtfs_route_types for name in each.sumo_classes}
"""By SUMO's class: the classes of vehicle that run on transit routes."""
STOP_TAGS = ("busStop", "trainStop")
BUILT_IN_CLASSES = {"DEFAULT_BIKETYPE": "bicycle", "DEFAULT_RAILTYPE": "rail"}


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
    sumo_class: str

    @property
    def users(self) -> str:
        return USERS_OF_CLASS.get(self.sumo_class, "road")


@dataclass
class Demand:
    hours: float
    car_routes_vph: defaultdict[Edges, float]
    buses: list[BusTrip]
    reserved_routes_vph: dict[str, defaultdict[Edges, float]] = field(default_factory=dict)
    """For "trams" and "bicycles": the parts of their routes that have a track or lane of their own."""

    def of(self, users: str) -> "Demand":
        """The traffic in the lanes of one kind."""
        return (
            self if users == "road" else Demand(self.hours, self.reserved_routes_vph.get(users, defaultdict(float)), [])
        )

    def add_route(self, edges: Edges, users: str, vph: float, net: Any, as_car: bool = True) -> None:
        """A vehicle counts as a car wherever it shares the road, unless a transit route will count it there."""
        kinds = [users if users != "road" and road_lanes(net.getEdge(edge), users) else "road" for edge in edges]
        first = 0
        for kind, run in groupby(kinds):
            end = first + len(list(run))
            if kind != "road":
                self.reserved_routes_vph.setdefault(kind, defaultdict(float))[edges[first : end + 1]] += vph
            elif as_car:
                self.car_routes_vph[edges[first : end + 1]] += vph
            first = end

    def turns_vph(self, with_buses: bool) -> defaultdict[tuple[str, str], float]:
        """The hourly volume from each edge to the next."""
        turns: defaultdict[tuple[str, str], float] = defaultdict(float)
        buses = [(bus.edges, 1 / self.hours) for bus in self.buses if with_buses]
        for edges, vph in [*self.car_routes_vph.items(), *buses]:
            for turn in pairwise(edges):
                turns[turn] += vph
        return turns


def read_demand(config: SumoConfig, net: Any) -> Demand:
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
        options += [f"--{name}={config.options[name]}" for name in ROUTER_OPTIONS if config.options.get(name)]
        run_tool("duarouter", *files, *period, *options, "--no-step-log", "--no-warnings")
        root = read_xml(routed)
    definitions = [root, *map(read_xml, config.additionals)]
    kinds = (kind for file in definitions for kind in file.iter("vType"))
    classes = BUILT_IN_CLASSES | {kind.get("id", ""): kind.get("vClass", "") for kind in kinds if kind.get("vClass")}
    each_vph = config.number("scale", 1) / demand.hours
    places = (stop for file in definitions for tag in STOP_TAGS for stop in file.iter(tag))
    stops = {stop.get("id", ""): stop.attrib for stop in places}
    for vehicle in root.iter("vehicle"):
        route = vehicle.find("route")
        if route is None:
            continue
        edges = tuple(route.attrib["edges"].split())
        sumo_class = classes.get(vehicle.get("type", ""), "")
        demand.add_route(edges, USERS_OF_CLASS.get(sumo_class, "road"), each_vph, net, sumo_class not in ROUTE_CLASSES)
        if sumo_class not in ROUTE_CLASSES:
            continue
        halts = []
        for stop in vehicle.iter("stop"):
            stop_id = next(filter(None, map(stop.get, STOP_TAGS)), "")
            place = stops.get(stop_id, stop.attrib)
            edge = place.get("edge") or place.get("lane", "").rpartition("_")[0]
            position_m = float(place["endPos"]) if "endPos" in place else None
            name = place.get("name") or stop_id
            halts.append(Halt(name, edge, position_m, seconds(stop.get("duration", "0"))))
        line = vehicle.get("line") or re.sub(r"[._:#-]\d+$", "", vehicle.attrib["id"])
        demand.buses.append(BusTrip(line, edges, tuple(halts), sumo_class))
    return demand
