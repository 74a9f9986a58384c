"""Which legs of a junction face each other, what each approach is called, and which turns it has."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from scipy.optimize import linear_sum_assignment

from paxwave.corridor.signal import Turn
from paxwave_lab.osm.graph import Graph, Step, cos_between
from paxwave_lab.osm.junctions import Junction
from paxwave_lab.osm.legs import Leg
from paxwave_lab.osm.source import Restriction

FACING_COS = -0.72
SHARPEST_COS = 0.85
"""There is no turn between two legs that are within about 30 degrees."""
DIRECTIONS = ("EB", "NE", "NB", "NW", "WB", "SW", "SB", "SE")
DIAGONAL_COST = 0.6
"""A diagonal name is used only where the four usual ones do not fit."""


@dataclass(eq=False)
class Move:
    name: str
    """As in Synchro, such as NBL. It is the name of its signal group."""
    turn: Turn
    source: Leg
    to: Leg
    cars: bool
    """False if only buses may make it."""
    volume_vph: float = 0


def roads_of(legs: Sequence[Leg]) -> list[tuple[Leg, ...]]:
    """Each two legs that face each other, and each that has no such partner. The street's come first."""

    def fit(pair: tuple[Leg, Leg]) -> tuple[int, bool, float]:
        one, other = pair
        ours = sum(leg.on_street + leg.is_link for leg in pair)
        return -ours, one.name != other.name, cos_between(one.heading, other.heading)

    roads: list[tuple[Leg, ...]] = []
    for pair in sorted(combinations(legs, 2), key=fit):
        if (fit(pair)[2] < FACING_COS or len(legs) == 2) and not any(leg in road for road in roads for leg in pair):
            roads.append(pair)
    roads += [(leg,) for leg in legs if not any(leg in road for road in roads)]
    return sorted(
        roads, key=lambda road: min((not leg.is_link, not leg.on_street, -leg.step.kind.rank) for leg in road)
    )


def directions_of(legs: Sequence[Leg], along: complex) -> dict[Leg, str]:
    """By leg, the way that its traffic arrives. `along` is the whole street's line, so that its names stay the same."""

    def cost(leg: Leg, eighth: int) -> float:
        heading = -leg.heading
        if leg.on_street and along and abs(fit := cos_between(heading, along)) > math.cos(math.pi / 4):
            heading = along * fit
        return (DIAGONAL_COST * (eighth % 2) - cos_between(heading, cmath.rect(1, eighth * math.pi / 4))) * (
            1 + leg.on_street
        )

    rows, columns = linear_sum_assignment([[cost(leg, eighth) for eighth in range(8)] for leg in legs])
    return {legs[row]: DIRECTIONS[column] for row, column in zip(rows.tolist(), columns.tolist(), strict=True)}


def moves_of(
    graph: Graph, junction: Junction, source: Leg, roads: Sequence[tuple[Leg, ...]], directions: Mapping[Leg, str]
) -> list[Move]:
    """From the kerb to the centre line. Of several turns to one side, the two gentlest are kept."""
    partner = next((leg for road in roads if source in road for leg in road if leg is not source), None)
    rules = [rule for rule in graph.cut.restrictions if rule.node is None or rule.node in junction.nodes]
    cars, buses = (
        set(_exits(graph, junction, source, each)) for each in (rules, [r for r in rules if not r.buses_exempt])
    )
    along_street = [leg for leg in directions if leg.on_street and source.on_street]
    cars.update(gate.end for leg in along_street for gate in leg.gates)

    def round_rad(leg: Leg) -> float:
        """Anticlockwise from the approach, so the sharpest right turn comes first."""
        return cmath.phase(leg.heading / source.heading) % math.tau

    exits = [
        leg
        for leg in sorted(directions, key=round_rad)
        if leg is not source
        and leg.outward
        and any(gate.end in cars | buses for gate in leg.gates)
        and (leg in along_street or cos_between(leg.heading, source.heading) < SHARPEST_COS)
    ]
    ahead_rad = round_rad(partner) if partner else math.pi
    rights = [leg for leg in exits if leg is not partner and round_rad(leg) < ahead_rad][::-1]
    lefts = [leg for leg in exits if leg is not partner and round_rad(leg) >= ahead_rad]
    letters = dict(zip(rights, ("R", "R2"), strict=False)) | dict(zip(lefts, ("L", "L2"), strict=False))
    turns: dict[str, Turn] = {"R": "right", "T": "through", "L": "left"}
    return [
        Move(directions[source] + letter, turns[letter[0]], source, leg, any(gate.end in cars for gate in leg.gates))
        for leg in exits
        if (letter := "T" if leg is partner else letters.get(leg))
    ]


def _exits(graph: Graph, junction: Junction, source: Leg, rules: Sequence[Restriction]) -> Iterator[int]:
    """The first node outside the junction on each way through it that is allowed."""
    paths: list[tuple[Step, tuple[int, ...]]] = [
        (step, (step.way.id,)) for step in map(graph.back, source.gates) if step.road
    ]
    seen = set()
    for last, ways in paths:
        for step in (step for step in graph.steps[last.end] if step.road and step.end != last.start):
            taken = (*ways, step.way.id)[-4:] if step.way is not last.way else ways
            if any(_breaks(rule, last, step, taken) for rule in rules):
                continue
            if step.end not in junction.nodes:
                yield step.end
            elif (step.start, step.end, taken) not in seen:
                seen.add((step.start, step.end, taken))
                paths.append((step, taken))


def _breaks(rule: Restriction, last: Step, step: Step, ways: tuple[int, ...]) -> bool:
    """`ways` are the last few that were taken, with that of `step`."""
    if rule.node is None:
        applies = step.way is not last.way and ways[-len(rule.ways) : -1] == rule.ways[:-1]
    else:
        # A ban from a way to itself is on turning round, not on going ahead.
        applies = rule.node == last.end and rule.ways[0] == last.way.id != rule.ways[-1]
    return applies and rule.only != (step.way.id == rule.ways[-1])
