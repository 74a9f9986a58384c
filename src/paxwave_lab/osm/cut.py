"""The part of a map that lies along one street."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

from paxwave.errors import InputError
from paxwave.transit.geometry import Plane
from paxwave_lab.osm.source import MapFile, Restriction
from paxwave_lab.osm.street import Way, ways_of

CELL_M = 200
"""A road is kept if it has a node in a cell that the street passes, or in one beside that."""
LONGEST_SPAN_M = 1000
"""A way is not looked at if it starts farther away than this for each of its nodes."""
LONGEST_STREET_M, MOST_WAYS = 100_000, 50_000
NOT_LEGS = ("alley", "drive-through", "emergency_access")
"""Service roads that a signal is taken not to control."""


@dataclass(frozen=True)
class Cut:
    plane: Plane
    ways: Mapping[int, Way]
    street: frozenset[int]
    """The ways of the street itself."""
    points: Mapping[int, complex]
    """By node."""
    signals: Mapping[int, bool]
    """By node: whether it is mapped as a signal for pedestrians alone."""
    restrictions: Sequence[Restriction]


def cut_out(file: MapFile, street: Sequence[Way]) -> Cut:
    plane = Plane(*sorted(place for way in street for place in way.places)[sum(len(w.places) for w in street) // 2])
    lines = [[plane.point(*place) for place in way.places] for way in street]
    reach_m = max(abs(point) for line in lines for point in line)
    if reach_m > LONGEST_STREET_M:
        raise InputError(f"{file.path}: the street reaches over {LONGEST_STREET_M // 1000} km. Cut the map smaller")
    steps = ((a, b, int(abs(b - a) // CELL_M) + 1) for line in lines for a, b in pairwise(line))
    passed = {_cell(a + (b - a) * step / count) for a, b, count in steps for step in range(count + 1)}
    near = {(x + east, y + north) for x, y in passed for east, north in product((-1, 0, 1), repeat=2)}

    def is_near(nodes: Any) -> bool:
        first = file.place(nodes[0]) if len(nodes) else None
        if first and abs(plane.point(*first)) > reach_m + LONGEST_SPAN_M * len(nodes):
            return False
        return any((place := file.place(node)) and _cell(plane.point(*place)) in near for node in nodes)

    ways = {way.id: way for way in street}
    for road in file.roads():
        if is_near(road.nodes) and road.tags.get("service") not in NOT_LEGS:
            ways |= {way.id: way for way in ways_of(road, file)}
        if len(ways) > MOST_WAYS:
            raise InputError(f"{file.path}: over {MOST_WAYS:,} roads lie along the street. Cut the map smaller")
    points = {n: plane.point(*place) for way in ways.values() for n, place in zip(way.nodes, way.places, strict=True)}
    return Cut(
        plane,
        ways,
        frozenset(way.id for way in street),
        points,
        {node: for_pedestrians for node, for_pedestrians in file.signals.items() if node in points},
        [each for each in file.restrictions() if each.ways[0] in ways],
    )


def _cell(point: complex) -> tuple[int, int]:
    return int(point.real // CELL_M), int(point.imag // CELL_M)
