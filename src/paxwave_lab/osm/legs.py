"""The roads that meet at a junction. A divided road is one leg, with its slip lanes and frontage roads."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from paxwave_lab.osm import lines
from paxwave_lab.osm.graph import SERVICE, Graph, Step, cos_between
from paxwave_lab.osm.junctions import Junction

SIDE_LEG_M, END_LEG_M = 150, 250
HEADING_M = 50
SAME_LEG_COS = 0.88
"""Roads within 28 degrees of each other are one leg."""
DRIVEWAY_COS = 0.5
LANE_M, WIDEST_MEDIAN_M = 3.4, 12


@dataclass(eq=False)
class Leg:
    inward: list[Step] = field(default_factory=list)
    """The carriageway that traffic arrives on, in its direction but from the stop line backwards. Empty if none."""
    outward: list[Step] = field(default_factory=list)
    """The one that traffic leaves on."""
    gates: list[Step] = field(default_factory=list)
    """The first step out of the junction on each of its roads."""
    line: list[complex] = field(default_factory=list)
    """From the junction's centre."""
    place: str = ""
    """The signal or boundary at its far end."""
    is_link: bool = False
    """Whether that is a signal."""
    on_street: bool = False

    @property
    def heading(self) -> complex:
        return (self.line[1] - self.line[0]) / abs(self.line[1] - self.line[0])

    @property
    def step(self) -> Step:
        return (self.inward or self.outward)[0]

    @property
    def name(self) -> str:
        return next((step.way.name for step in (*self.inward, *self.outward) if step.way.name), "")


def legs_of(graph: Graph, junction: Junction, links: Sequence[Leg]) -> tuple[list[Leg], list[str]]:
    """`links` lead to the signals on either side, and come first. Also gives the roads that are left out."""
    gates = [step for node in sorted(junction.nodes) for step in graph.steps[node] if step.end not in junction.nodes]
    gates.sort(key=lambda step: (not graph.on_street(step), -step.kind.rank, -step.lanes))
    legs, left_out = list(links), []
    nodes = {leg: {step.end for step in (*leg.inward, *leg.outward)} - junction.nodes for leg in legs}
    for gate in gates:
        road = list(graph.onward(gate, END_LEG_M if graph.on_street(gate) else SIDE_LEG_M))
        first = lines.line_of(0, road).point(HEADING_M)
        near = {step.end for step in graph.onward(gate, 2 * HEADING_M)} - junction.nodes
        closest = max(legs, key=lambda leg: cos_between(leg.heading, first), default=None)
        closeness = cos_between(closest.heading, first) if closest else -1
        leg = next((leg for leg in legs if near & nodes[leg] and cos_between(leg.heading, first) > 0), None)
        leg = leg or (closest if closeness > SAME_LEG_COS else None)
        if gate.kind is SERVICE and not graph.on_street(gate):
            if not (leg and leg.step.kind is SERVICE) and (leg or closeness > DRIVEWAY_COS):
                continue
        elif leg and gate.way.name and gate.kind.rank > 1 and not graph.on_street(gate):
            left_out += [gate.way.name] * (leg.name != gate.way.name and not leg.on_street)
        if leg is None:
            legs.append(leg := Leg(on_street=graph.on_street(gate)))
        leg.gates.append(gate)
        nodes[leg] = nodes.get(leg, set()) | near
        if not leg.is_link:
            _add_road(graph, junction, leg, road)
        elif not leg.inward and graph.on_street(gate) and graph.back(gate).road:
            # The street is two-way for only part of the block, so this traffic joins it between the signals.
            leg.inward = [back for step in road if (back := graph.back(step)).road]
    return legs, left_out


def width_m(graph: Graph, leg: Leg) -> float:
    """From kerb to kerb. A wider median is taken to be a refuge."""
    lanes_m = LANE_M * sum(steps[0].lanes for steps in (leg.inward, leg.outward) if steps)
    return lanes_m + min(WIDEST_MEDIAN_M, max(0.0, apart_m(graph, leg) - lanes_m / 2))


def apart_m(graph: Graph, leg: Leg) -> float:
    """Between the middles of its two carriageways; 0 unless it is divided."""
    if not (leg.inward and leg.outward):
        return 0.0
    across = graph.cut.points[leg.inward[0].end] - graph.cut.points[leg.outward[0].start]
    return abs((across / leg.heading).imag)


def _add_road(graph: Graph, junction: Junction, leg: Leg, road: list[Step]) -> None:
    """The first road in each direction gives the leg its lanes and its line."""
    leg.inward = leg.inward or [back for step in road if (back := graph.back(step)).road and graph.back(road[0]).road]
    leg.outward = leg.outward or (road if road[0].road else [])
    carriageways = [steps for steps in (leg.outward, [graph.back(step) for step in leg.inward]) if steps]
    length_m = END_LEG_M if leg.on_street else SIDE_LEG_M
    leg.line = lines.outward(junction.centre, [lines.line_of(0, steps) for steps in carriageways], length_m)
    if not leg.inward:  # only an approach can have bends
        leg.line = [junction.centre, junction.centre + leg.heading * length_m / 2]
