"""A made-up street network. Main streets run east and west, and cross streets north and south."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Literal

Node = tuple[int, int]
"""A column and a row. The first and last of each are the ends of streets, and the others are signals."""
Street = list[Node]
"""One direction of a street, from end to end."""


@dataclass(frozen=True)
class Grid:
    blocks_m: tuple[int, ...]
    """Between the cross streets."""
    depths_m: tuple[int, ...] = ()
    """Between the main streets. With none, the network is one arterial."""
    load: float = 0.7
    """The busiest signal's demand as a share of its capacity."""
    main_lanes: int = 2
    cross_lanes: int = 1
    """Both are in each direction, and leave out bus lanes and turn bays."""
    cross_share: float = 0.45
    """A cross street's traffic in each lane, as a share of a main street's."""
    speed_kph: int = 50
    one_way: Literal["none", "main", "all"] = "none"
    """Such streets run in turn one way and the other."""
    bay_m: int = 0
    """The length of the main streets' left-turn bays."""
    bus_lanes: bool = False
    """Along the kerb of the main streets."""
    bus_headway_s: int = 480
    cross_buses: bool = False
    """Buses run on every main street, and with this also on every second cross street."""
    stops: Literal["near", "far"] = "far"
    """On which side of every second signal the buses stop."""
    end_m: int = 300
    """The length of a street beyond its last signal."""
    turning_buses: bool = False
    """More lines come in by each cross street, and turn left off the main street at the next signal, nonstop."""

    def streets(self) -> Iterator[Street]:
        columns, rows = range(len(self.blocks_m) + 3), range(len(self.depths_m) + 3)
        for row in rows[1:-1]:
            yield from _directions([(column, row) for column in columns], row, self.one_way != "none")
        for column in columns[1:-1]:
            yield from _directions([(column, row) for row in rows], column, self.one_way == "all")

    def links(self) -> list[tuple[Node, Node]]:
        return [link for street in self.streets() for link in pairwise(street)]

    def is_signal(self, node: Node) -> bool:
        return 0 < node[0] < len(self.blocks_m) + 2 and 0 < node[1] < len(self.depths_m) + 2

    def place_m(self, node: Node) -> tuple[int, int]:
        gaps_m = ((0, self.end_m, *inner_m, self.end_m) for inner_m in (self.blocks_m, self.depths_m))
        east_m, north_m = (list(accumulate(each)) for each in gaps_m)
        return east_m[node[0]], north_m[node[1]]

    def lanes(self, start: Node, end: Node) -> int:
        return self.main_lanes if is_main(start, end) else self.cross_lanes

    def has_bay(self, start: Node, end: Node) -> bool:
        return bool(self.bay_m) and is_main(start, end) and self.is_signal(end)

    def edge_ids(self, start: Node, end: Node) -> list[str]:
        """SUMO's edges for a link. The part with a turn bay is an edge of its own."""
        name = f"{node_id(start)}-{node_id(end)}"
        return [name, f"{name}.bay"] if self.has_bay(start, end) else [name]


def is_main(start: Node, end: Node) -> bool:
    return start[1] == end[1]


def node_id(node: Node) -> str:
    return f"c{node[0]}r{node[1]}"


def _directions(street: Street, number: int, one_way: bool) -> list[Street]:
    both = [street, street[::-1]]
    return [both[1 - number % 2]] if one_way else both
