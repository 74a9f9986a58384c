"""Build a SUMO network from a drawn corridor, and note in the corridor where each part of it lies."""

import math
import tempfile
import xml.etree.ElementTree as ET
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from paxwave.corridor.drawing import STOP_LINE_SETBACK_M, Point, Shapes
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Approach, LaneGroup, Movement, Signal, SumoProgram
from paxwave.signals.controller import Controller
from paxwave.signals.state import Colour
from paxwave.signals.timing import Timing
from paxwave_lab.sumo_tools import add, run_tool, write_xml

FOOTWAY_M = 2
FOOTWAY_KPH = 10.0


class Link(NamedTuple):
    """One lane-to-lane connection through a signal."""

    approach: Approach
    lane: int
    movement: Movement
    to_lane: int


def sumo_id(name: str) -> str:
    return quote(name, safe="")


class Roads:
    """The SUMO edges between each two places. A road with turn bays is two edges."""

    def __init__(self, corridor: Corridor) -> None:
        self.approaches = {(a.upstream or "", s.id): a for s in corridor.signals for a in s.approaches}
        self.kerb = int(corridor.twin.pedestrians and any(signal.crossings for signal in corridor.signals))
        """SUMO's number for the first lane of a road: 1 where roads have footways."""
        self.exits: dict[tuple[str, str], tuple[int, float]] = {}
        """Roads to a boundary, with their lanes and speed."""
        for (_, signal_id), approach in self.approaches.items():
            lanes = Counter(m.to or "" for group in approach.lane_groups for _, m in _lane_movements(group))
            for to, count in lanes.items():
                if (signal_id, to) not in self.approaches:
                    known = self.exits.get((signal_id, to), (0, 0.0))
                    self.exits[signal_id, to] = max(known[0], count), max(known[1], approach.speed_kph)
        crossed = [(s.id, c.leg or "") for s in corridor.signals for c in s.crossings if self.kerb]
        both_ways = {road for ends in crossed for road in (ends, ends[::-1])}
        self.footways = sorted(both_ways - self.approaches.keys() - self.exits.keys())
        """The far sides of the one-way roads that have a crossing."""

    def edges(self, start: str, end: str) -> list[str]:
        name, approach = f"{sumo_id(start)}+{sumo_id(end)}", self.approaches.get((start, end))
        return [name, f"{name}+bays"] if approach and _bay_m(approach) else [name]

    def path(self, places: list[str] | tuple[str, ...]) -> list[str]:
        return [edge for start, end in pairwise(places) for edge in self.edges(start, end)]

    def sides(self, signal_id: str, leg: str) -> tuple[str, str]:
        """The edges into and out of a signal that a crossing of one road spans."""
        return self.edges(leg, signal_id)[-1], self.edges(signal_id, leg)[0]

    def entry_lanes(self, start: str, end: str, cars: bool) -> list[int]:
        """The lanes at the start of a road that cars, or buses, may use."""
        if (start, end) in self.exits:
            return list(range(self.exits[start, end][0]))
        groups = _lanes(self.approaches[start, end], bays=False)
        return [lane for lane, group in enumerate(groups) if not (cars and group.bus_only)] or [0]


def build_network(corridor: Corridor, path: Path) -> Corridor:
    """Write the network of a completed corridor, and return the corridor with its SUMO fields filled in."""
    roads, shapes = Roads(corridor), Shapes(corridor)
    kerb = roads.kerb
    nodes, edges, connections, programs = (ET.Element(tag) for tag in ("nodes", "edges", "connections", "tlLogics"))
    for name, (x_m, y_m) in shapes.points.items():
        kind = "traffic_light" if any(signal.id == name for signal in corridor.signals) else "dead_end"
        add(nodes, "node", id=sumo_id(name), x=x_m, y=y_m, type=kind)
    for (start, end), (lanes, speed_kph) in (roads.exits | dict.fromkeys(roads.footways, (0, FOOTWAY_KPH))).items():
        ends = {"from_": sumo_id(start), "to": sumo_id(end), **_bends(shapes.along(start, end))}
        add(edges, "edge", id=roads.edges(start, end)[0], **ends, numLanes=lanes + kerb, speed=speed_kph / 3.6)
    for (start, end), approach in roads.approaches.items():
        places, names = [sumo_id(start), sumo_id(end)], roads.edges(start, end)
        lines = [shapes.along(start, end)]
        if bay_m := _bay_m(approach):
            lines = [line[::-1] for line in split(lines[0][::-1], bay_m + STOP_LINE_SETBACK_M)[::-1]]
            x_m, y_m = lines[1][0]
            places.insert(1, names[1])
            add(nodes, "node", id=names[1], x=x_m, y=y_m, type="priority")
            for lane, to_lane in _bay_connections(approach):
                add(connections, "connection", from_=names[0], to=names[1], fromLane=lane + kerb, toLane=to_lane + kerb)
        for name, (tail, head), line in zip(names, pairwise(places), lines, strict=True):
            groups = _lanes(approach, bays=name == names[-1])
            ends = {"from_": tail, "to": head, **_bends(line)}
            edge = add(edges, "edge", id=name, **ends, numLanes=len(groups) + kerb, speed=approach.speed_kph / 3.6)
            for lane in (lane for lane, group in enumerate(groups) if group.bus_only):
                add(edge, "lane", index=lane + kerb, allow="bus")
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


def split(line: list[Point], at_m: float) -> tuple[list[Point], list[Point]]:
    """The line up to a distance along it, and the rest."""
    passed = 1
    while passed < len(line) - 1 and at_m > (length_m := math.dist(line[passed - 1], line[passed])):
        at_m, passed = at_m - length_m, passed + 1
    share = at_m / (math.dist(line[passed - 1], line[passed]) or math.inf)
    x_m, y_m = (near + share * (far - near) for near, far in zip(line[passed - 1], line[passed], strict=True))
    return [*line[:passed], (x_m, y_m)], [(x_m, y_m), *line[passed:]]


def _bends(line: list[Point]) -> dict[str, str]:
    return {"shape": " ".join(f"{x_m},{y_m}" for x_m, y_m in line)} if len(line) > 2 else {}


def own_program(signal: Signal, parent: ET.Element, program_id: str) -> None:
    """Add the signal's own plan as a static SUMO program, so that the network also runs by itself."""
    assert signal.sumo is not None
    controller = Controller(Timing(signal), signal.offset_s)
    phases: list[list[str]] = []
    for now_s in range(signal.offset_s, signal.offset_s + signal.cycle_s):
        controller.step(now_s, None)
        state = state_string(signal, controller.colours(now_s))
        if not phases or phases[-1][0] != state:
            phases.append([])
        phases[-1].append(state)
    program = add(parent, "tlLogic", id=sumo_id(signal.id), type="static", programID=program_id, offset=signal.offset_s)
    for phase in phases:
        add(program, "phase", duration=len(phase), state=phase[0])


def state_string(signal: Signal, colours: Mapping[str, Colour]) -> str:
    assert signal.sumo is not None
    state = list(signal.sumo.idle_state)
    for group in signal.groups:
        for link in group.sumo_links if colours[group.id] is not Colour.RED else ():
            state[link] = colours[group.id].value
    for crossing in signal.crossings:
        for link in crossing.sumo_links:
            state[link] = colours[crossing.id].value
    return "".join(state)


def _wire(signal: Signal, roads: Roads, connections: ET.Element, programs: ET.Element) -> Signal:
    links = [link for approach in signal.approaches for link in _links(signal.id, approach, roads)]
    groups = tuple(
        g.model_copy(update={"sumo_links": tuple(i for i, link in enumerate(links) if link.movement.group == g.id)})
        for g in signal.groups
    )
    approaches = tuple(_placed(a, roads.edges(a.upstream or "", signal.id), roads.kerb) for a in signal.approaches)
    crossings = tuple(
        crossing.model_copy(update={"sumo_links": (len(links) + number,)})
        for number, crossing in enumerate(signal.crossings if roads.kerb else ())
    )
    for crossing in crossings:
        footways = {roads.edges(*road)[0] for road in roads.footways}
        sides = " ".join(edge for edge in roads.sides(signal.id, crossing.leg or "") if edge not in footways)
        add(connections, "crossing", node=sumo_id(signal.id), edges=sides, linkIndex=crossing.sumo_links[0])
    program = SumoProgram(idle_state="r" * (len(links) + len(crossings)))
    placed = {"groups": groups, "approaches": approaches, "crossings": crossings, "sumo": program}
    wired = signal.model_copy(update=placed)
    own_program(wired, programs, "0")
    for index, link in enumerate(links):
        ends = {
            "from_": roads.edges(link.approach.upstream or "", signal.id)[-1],
            "to": roads.edges(signal.id, link.movement.to or "")[0],
            "fromLane": link.lane + roads.kerb,
            "toLane": link.to_lane + roads.kerb,
        }
        add(connections, "connection", **ends)
        add(programs, "connection", **ends, tl=sumo_id(signal.id), linkIndex=index)
    return wired


def _placed(approach: Approach, edges: list[str], kerb: int) -> Approach:
    lanes = _lanes(approach, bays=True)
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
        for lane, movement in _lane_movements(group):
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


def _lane_movements(group: LaneGroup) -> Iterator[tuple[int, Movement]]:
    """Turns that share a lane group with another movement use its outermost lane only."""
    turns = {movement.turn for movement in group.movements}
    for movement in group.movements:
        if movement.turn == "through" or len(turns) == 1:
            yield from ((lane, movement) for lane in range(group.lanes))
        elif movement.turn == "right":
            yield 0, movement
        else:
            first = group.lanes - 1 if "through" in turns or movement.turn == "u-turn" else min(1, group.lanes - 1)
            yield from ((lane, movement) for lane in range(first, group.lanes))


def _lanes(approach: Approach, bays: bool) -> list[LaneGroup]:
    """The lane group of each lane, from the kerb."""
    return [g for g in approach.lane_groups if bays or g.bay_length_m is None for _ in range(g.lanes)]


def _bay_m(approach: Approach) -> float:
    return max(group.bay_length_m or 0 for group in approach.lane_groups)


def _bay_connections(approach: Approach) -> Iterator[tuple[int, int]]:
    """Full lanes carry on, and each bay opens off the nearest lane that its traffic may use."""
    groups = _lanes(approach, bays=True)
    full = [lane for lane, group in enumerate(groups) if group.bay_length_m is None]
    for to_lane, group in enumerate(groups):
        usable = [lane for lane in full if group.bus_only or not groups[lane].bus_only] or full
        yield full.index(min(usable, key=lambda lane: abs(lane - to_lane))), to_lane
