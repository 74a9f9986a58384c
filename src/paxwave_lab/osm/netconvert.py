"""What SUMO's netconvert makes of a cut: the lanes and speed of each road, and which nodes are one junction."""

import re
from pathlib import Path
from typing import NamedTuple

import osmium

from paxwave_lab.osm.cut import Cut
from paxwave_lab.sumo_files import read_xml
from paxwave_lab.sumo_network import read_network, road_lanes
from paxwave_lab.sumo_tools import run_tool

JOIN_M = 25
_TAGS = re.compile(r"(oneway|junction|maxspeed|access|motor_vehicle|motorcar|vehicle|bus|psv|busway|lanes)(:[\w:]+)?")
_COUNTS = re.compile(r"lanes(:forward|:backward|:both_ways)?")
_READ_AS = {"service": "unclassified", "busway": "unclassified"}
"""netconvert would keep cars and buses off these."""


class Carriageway(NamedTuple):
    """One direction of a way."""

    lanes: int | None
    """None where the map does not say, as with the speed."""
    speed_kph: float | None
    bus_lane: bool
    """Whether the lane at the kerb is for buses, and another is for cars."""


class Reading(NamedTuple):
    carriageways: dict[tuple[int, bool], Carriageway]
    """By way, and whether traffic runs in the way's own direction."""
    joins: list[list[int]]
    """The nodes of each junction that has several."""


def read_roads(cut: Cut, scratch: Path) -> Reading:
    """Two runs, because the roads inside a joined junction are not in the joined network."""
    nodes, ways = sorted(cut.points), sorted(cut.ways)
    source, network, joins = (scratch / name for name in ("cut.osm", "cut.net.xml", "joins.xml"))
    _write(cut, nodes, ways, source)
    common = ("--osm-files", source, "--keep-edges.by-vclass=passenger,bus", "--no-internal-links", "--no-turnarounds")
    run_tool("netconvert", *common, "--osm.lane-access", "--osm.annotate-defaults", "-o", network)
    found: dict[tuple[int, bool], Carriageway] = {}
    for edge in read_network(network).getEdges():
        lanes, guessed = road_lanes(edge), edge.getParam("osmDefaults", "")
        key = ways[abs(int(edge.getID().split("#")[0])) - 1], not edge.getID().startswith("-")
        found[key] = Carriageway(
            None if "numLanes" in guessed else len(lanes),
            None if "speed" in guessed else round(edge.getSpeed() * 3.6, 1),
            not lanes[0].allows("passenger") and any(lane.allows("passenger") for lane in lanes),
        )
    joining = ("--junctions.join", f"--junctions.join-dist={JOIN_M}", "--junctions.join-output", joins)
    run_tool("netconvert", *common, "--geometry.remove", "--tls.discard-loaded", *joining, "-o", network)
    groups = (join.get("nodes", "").split() for join in read_xml(joins).iter("join"))
    return Reading(found, [[nodes[int(name) - 1] for name in group if name.isdecimal()] for group in groups])


def _write(cut: Cut, nodes: list[int], ways: list[int], path: Path) -> None:
    """Numbered afresh from 1, and with only the tags that say who may drive where."""
    numbers = {node: number for number, node in enumerate(nodes, 1)}
    places = {n: place for way in cut.ways.values() for n, place in zip(way.nodes, way.places, strict=True)}
    with osmium.SimpleWriter(str(path)) as writer:
        for node, number in numbers.items():
            writer.add_node(osmium.osm.mutable.Node(id=number, location=places[node][::-1]))
        for number, way in enumerate((cut.ways[name] for name in ways), 1):
            tags = {key: text for key, text in way.tags.items() if _is_usable(key, text)}
            tags["highway"] = _READ_AS.get(way.tags["highway"], way.tags["highway"])
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=[numbers[n] for n in way.nodes], tags=tags))


def _is_usable(key: str, text: str) -> bool:
    if _COUNTS.fullmatch(key):
        return bool(re.fullmatch(r"[1-9]|1[0-6]", text))
    return bool(_TAGS.fullmatch(key)) and text.isprintable() and not key.endswith("conditional")
