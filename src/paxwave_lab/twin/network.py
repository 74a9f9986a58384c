"""Build a SUMO network from a drawn corridor, and note in the corridor where each part of it lies."""

import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from paxwave.corridor.drawing import STOP_LINE_SETBACK_M, Point, Shapes
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Approach, GoLetter, Movement, Signal, SumoProgram
from paxwave.signals.timing import Timing
from paxwave_lab.sumo_files import add, write_xml
from paxwave_lab.sumo_tools import run_tool
from paxwave_lab.twin.programs import TURN_ON_RED, own_program
from paxwave_lab.twin.roads import Roads, lane_movements, lanes_of, longest_bay_m, split, sumo_id
from paxwave_lab.twin.runs import sumo_class

FOOTWAY_M = 2
FOOTWAY_KPH = 10.0
WAIT_AT_THE_LINE = {"contPos": 0}
"""Given a place to wait inside the junction, a turn on red skips its stop, and can lock with an opposing left turn."""


class Link(NamedTuple):
    """One lane-to-lane connection through a signal."""

    approach: Approach
    lane: int
    movement: Movement
    to_lane: int


def build_network(corridor: Corridor, path: Path) -> Corridor:
    """Write the network of a completed corridor, and return the corridor with its SUMO fields filled in."""
    roads, shapes = Roads(corridor), Shapes(corridor)
    kerb = roads.kerb
    nodes, edges, connections, programs = (ET.Element(tag) for tag in ("nodes", "edges", "connections", "tlLogics"))
    kinds = {signal.id: _junction_type(signal) for signal in corridor.signals}
    for name, (x_m, y_m) in shapes.points.items():
        add(nodes, "node", id=sumo_id(name), x=x_m, y=y_m, type=kinds.get(name, "dead_end"))
    for (start, end), (lanes, speed_kph) in (roads.exits | dict.fromkeys(roads.footways, (0, FOOTWAY_KPH))).items():
        ends = {"from_": sumo_id(start), "to": sumo_id(end), **_bends(shapes.along(start, end))}
        add(edges, "edge", id=roads.edges(start, end)[0], **ends, numLanes=lanes + kerb, speed=speed_kph / 3.6)
    class_ids = {route.vehicle_class for route in corridor.bus_routes} | {r.vehicle_class for r in corridor.twin.runs}
    in_bus_lanes = {"bus", *(sumo_class(corridor, name) for name in class_ids)}
    for (start, end), approach in roads.approaches.items():
        places, names = [sumo_id(start), sumo_id(end)], roads.edges(start, end)
        lines = [shapes.along(start, end)]
        if bay_m := longest_bay_m(approach):
            lines = [line[::-1] for line in split(lines[0][::-1], bay_m + STOP_LINE_SETBACK_M)[::-1]]
            x_m, y_m = lines[1][0]
            places.insert(1, names[1])
            add(nodes, "node", id=names[1], x=x_m, y=y_m, type="priority")
            for lane, to_lane in _bay_connections(approach):
                add(connections, "connection", from_=names[0], to=names[1], fromLane=lane + kerb, toLane=to_lane + kerb)
        for name, (tail, head), line in zip(names, pairwise(places), lines, strict=True):
            groups = lanes_of(approach, bays=name == names[-1])
            ends = {"from_": tail, "to": head, **_bends(line)}
            edge = add(edges, "edge", id=name, **ends, numLanes=len(groups) + kerb, speed=approach.speed_kph / 3.6)
            for lane in (lane for lane, group in enumerate(groups) if group.bus_only):
                add(edge, "lane", index=lane + kerb, allow=" ".join(sorted(in_bus_lanes)))
    for edge in edges if kerb else ():
        edge.set("disallow", "pedestrian")
        edge.insert(0, ET.Element("lane", index="0", allow="pedestrian", width=str(FOOTWAY_M)))
    signals = tuple(_wire(signal, roads, connections, programs) for signal in corridor.signals)
    files = {"node": nodes, "edge": edges, "connection": connections, "tllogic": programs}
    with tempfile.TemporaryDirectory() as scratch:
        inputs = [f"--{kind}-files={write_xml(root, Path(scratch, f'{kind}.xml'))}" for kind, root in files.items()]
        run_tool("netconvert", *inputs, "--no-turnarounds", "--offset.disable-normalization", "-o", path)
    routes = tuple(r.model_copy(update={"sumo_edges": tuple(roads.path(r.via))}) for r in corridor.bus_routes)
    return corridor.model_copy(update={"signals": signals, "bus_routes": routes})


def _junction_type(signal: Signal) -> str:
    """Only at a junction of the first type does SUMO make a turn on red give way to all that has green."""
    on_red = any(m.turn_on_red for approach in signal.approaches for g in approach.lane_groups for m in g.movements)
    return "traffic_light_right_on_red" if on_red else "traffic_light"


def _bends(line: list[Point]) -> dict[str, str]:
    return {"shape": " ".join(f"{x_m},{y_m}" for x_m, y_m in line)} if len(line) > 2 else {}


def _wire(signal: Signal, roads: Roads, connections: ET.Element, programs: ET.Element) -> Signal:
    links = [link for approach in signal.approaches for link in _links(signal.id, approach, roads)]
    groups = tuple(
        g.model_copy(update={"sumo_links": tuple(i for i, link in enumerate(links) if link.movement.group == g.id)})
        for g in signal.groups
    )
    approaches = tuple(_placed(a, roads.edges(a.upstream or "", signal.id), roads.kerb) for a in signal.approaches)
    crossings = tuple(
        crossing.model_copy(update={"sumo_links": (len(links) + number,)})
        for number, crossing in enumerate(crossing for crossing in signal.crossings if roads.kerb and crossing.leg)
    )
    for crossing in crossings:
        footways = {roads.edges(*road)[0] for road in roads.footways}
        sides = " ".join(edge for edge in roads.sides(signal.id, crossing.leg or "") if edge not in footways)
        add(connections, "crossing", node=sumo_id(signal.id), edges=sides, linkIndex=crossing.sumo_links[0])
    reds = "".join(TURN_ON_RED if link.movement.turn_on_red else "r" for link in links)
    ways = [(link.approach.id, link.movement, link.to_lane) for link in links]
    # Where a movement loses a lane, SUMO lets the two that merge collide unless one gives way.
    merging: dict[int, GoLetter] = {index: "g" for index, way in enumerate(ways) if ways.index(way) < index}
    unopposed: dict[int, GoLetter] = dict.fromkeys(_unopposed_right_turns(signal, links), "G")
    program = SumoProgram(idle_state=reds + "r" * len(crossings), go_letters=unopposed | merging)
    undrawn = tuple(crossing for crossing in signal.crossings if roads.kerb and not crossing.leg)
    placed = {"groups": groups, "approaches": approaches, "crossings": crossings + undrawn, "sumo": program}
    wired = signal.model_copy(update=placed)
    own_program(wired, programs, "0")
    for index, link in enumerate(links):
        ends = {
            "from_": roads.edges(link.approach.upstream or "", signal.id)[-1],
            "to": roads.edges(signal.id, link.movement.to or "")[0],
            "fromLane": link.lane + roads.kerb,
            "toLane": link.to_lane + roads.kerb,
        }
        add(connections, "connection", **ends, **(WAIT_AT_THE_LINE if link.movement.turn_on_red else {}))
        add(programs, "connection", **ends, tl=sumo_id(signal.id), linkIndex=index)
    return wired


def _unopposed_right_turns(signal: Signal, links: list[Link]) -> Iterator[int]:
    """The links of right turns whose green gives way to pedestrians alone.

    With SUMO's minor green, such a turn would stand behind an opposing left turn that is itself waiting for a gap.
    """
    timing = Timing(signal)
    for index, link in enumerate(links):
        group = link.movement.group
        beside = (protected for green, protected in zip(timing.green, timing.protected, strict=True) if group in green)
        foes = {other for protected in beside for other in protected if frozenset((group, other)) in timing.yielding}
        if link.movement.turn == "right" and not foes:
            yield index


def _placed(approach: Approach, edges: list[str], kerb: int) -> Approach:
    lanes = lanes_of(approach, bays=True)
    groups = tuple(
        g.model_copy(
            update={"sumo_lanes": tuple(f"{edges[-1]}_{i}" for i, other in enumerate(lanes, kerb) if other is g)}
        )
        for g in approach.lane_groups
    )
    return approach.model_copy(update={"sumo_edges": tuple(edges), "lane_groups": groups})


def _links(signal_id: str, approach: Approach, roads: Roads) -> Iterator[Link]:
    """Left turns fill the receiving lanes from the centre line; everything else from the kerb."""
    leaving: dict[str, list[tuple[int, Movement, bool]]] = {}
    first_lane = 0
    for group in approach.lane_groups:
        for lane, movement in lane_movements(group):
            leaving.setdefault(movement.to or "", []).append((first_lane + lane, movement, group.bus_only))
        first_lane += group.lanes
    for to, lanes in leaving.items():
        leftward = lanes[0][1].turn in ("left", "u-turn")
        taken: set[int] = set()
        for lane, movement, bus_only in lanes[::-1] if leftward else lanes:
            options = roads.entry_lanes(signal_id, to, cars=not bus_only)[:: -1 if leftward else 1]
            free = [option for option in options if option not in taken] or options[-1:]
            taken.add(free[0])
            yield Link(approach, lane, movement, free[0])


def _bay_connections(approach: Approach) -> Iterator[tuple[int, int]]:
    """Full lanes carry on, and each bay opens off the nearest lane that its traffic may use."""
    groups = lanes_of(approach, bays=True)
    full = [lane for lane, group in enumerate(groups) if group.bay_length_m is None]
    for to_lane, group in enumerate(groups):
        usable = [lane for lane in full if group.bus_only or not groups[lane].bus_only] or full
        yield full.index(min(usable, key=lambda lane: abs(lane - to_lane))), to_lane
