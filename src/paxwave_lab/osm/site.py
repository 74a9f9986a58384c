"""A signal's junction with its legs, lanes and NEMA phases, before it has any times or volumes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from paxwave.errors import InputError
from paxwave_lab.osm.graph import Graph, cos_between
from paxwave_lab.osm.junctions import Junction
from paxwave_lab.osm.lanes import FAST_KPH, Lanes, lane_groups, narrowed
from paxwave_lab.osm.legs import Leg, apart_m, legs_of, width_m
from paxwave_lab.osm.names import parsed, shortened
from paxwave_lab.osm.turns import DIRECTIONS, Move, directions_of, moves_of, roads_of

MOST_ROADS = 4
DIVIDED_M = 5


@dataclass(eq=False)
class Slot:
    """A phase."""

    number: int
    ring: int
    barrier: int
    lanes: list[Lanes]
    """None for a phase of pedestrians alone."""
    is_arrow: bool = False
    """Whether it is a protected left turn."""
    crossed: list[Leg] = field(default_factory=list)

    @property
    def moves(self) -> list[Move]:
        return list(dict.fromkeys(move for group in self.lanes for move in group.moves))


class Site:
    def __init__(self, graph: Graph, junction: Junction, name: str, links: Sequence[Leg], along: complex) -> None:
        """`along` is the direction in which the signals are numbered. Raises InputError if it cannot be a signal."""
        self.id, self.junction = name, junction
        arriving = [leg for leg in links if leg.inward]
        self.legs, self.merged = legs_of(graph, junction, links)
        roads = roads_of(self.legs)
        if len(roads) > MOST_ROADS:
            raise InputError(f"more than {MOST_ROADS} roads meet there")
        self.directions = directions_of(self.legs, along)
        self.widths_m = {leg: width_m(graph, leg) for leg in self.legs}
        self.approaches: dict[Leg, list[Lanes]] = {}
        self.lanes_assumed = False
        for leg in self.legs:
            # A boundary is named for the side that it lies on.
            leg.place = leg.place or f"{name}-{DIRECTIONS[DIRECTIONS.index(self.directions[leg]) - 4].rstrip('B')}"
            if leg.inward and (moves := moves_of(graph, junction, leg, roads, self.directions)):
                self.approaches[leg], assumed = lane_groups(leg, moves, apart_m(graph, leg) > DIVIDED_M)
                self.lanes_assumed |= assumed
        if not self.approaches or any(leg not in self.approaches for leg in arriving):
            raise InputError("the map has no road on from it, as at a map's edge")
        self._roads, self._along = [road for road in roads if any(leg in self.approaches for leg in road)], along
        self.slots: list[Slot] = []

    def lanes_from(self, other: "Site") -> int | None:
        """Those that run the whole way from a neighbour, for cars."""
        groups = (group for leg, each in self.approaches.items() if leg.place == other.id for group in each)
        return sum(group.count for group in groups if not (group.bay_m or group.bus_only)) or None

    def lay_out(self, room: Mapping[str, int]) -> None:
        """Fit its lanes to those that lead into each neighbour, and give it phases and crossings."""
        self.approaches = {leg: narrowed(groups, room) for leg, groups in self.approaches.items()}
        self.slots = [slot for barrier, road in enumerate(self._roads, 1) for slot in self._slots(barrier, road)]
        self._add_crossings()

    @property
    def moves(self) -> list[Move]:
        return [move for slot in self.slots for move in slot.moves]

    @property
    def name(self) -> str:
        names: dict[tuple[str, str], str] = {}
        for leg in sorted((leg for leg in self.legs if leg.name), key=lambda leg: not leg.on_street):
            names.setdefault(parsed(leg.name)[:2], shortened(leg.name))
        unnamed = ["pedestrian crossing" if len(self.legs) < 3 else "unnamed road"] * (len(names) < 2)
        return " & ".join([*names.values(), *unnamed])

    def _slots(self, barrier: int, road: Sequence[Leg]) -> Iterator[Slot]:
        """Phase 2 runs the way that the signals are numbered. Left turns lead, in the ring of the oncoming traffic."""
        ours = [leg for leg in road if leg in self.approaches]
        ours.sort(key=lambda leg: cos_between(leg.heading, self._along * (1 if barrier == 1 else 1j)))
        lefts = [self._protected_left(*pair) for pair in (ours, ours[::-1])] if len(ours) == 2 else [None]
        for ring, (leg, left, oncoming) in enumerate(zip(ours, lefts, lefts[::-1], strict=True), 1):
            number = 2 * barrier + 4 * (ring - 1) + 4 * (barrier > 2)
            if oncoming:
                yield Slot(number - 1, ring, barrier, [oncoming], is_arrow=True)
            yield Slot(number, ring, barrier, [group for group in self.approaches[leg] if group is not left])

    def _protected_left(self, leg: Leg, oncoming: Leg) -> Lanes | None:
        """A left turn with lanes of its own is protected if it has two, or crosses fast traffic or three lanes."""
        groups = self.approaches[leg]
        crossed = sum(group.count for group in self.approaches[oncoming] if group.main.turn == "through")
        hard = groups[-1].count > 1 or crossed > 2 or oncoming.step.speed_kph >= FAST_KPH
        return groups[-1] if crossed and hard and len(groups) > 1 and groups[-1].moves[0].turn == "left" else None

    def _add_crossings(self) -> None:
        """Each leg is crossed beside the traffic that has it on its right, or else beside any that leaves it clear."""
        used = [leg for leg in self.legs if any(leg in (move.source, move.to) for move in self.moves)]
        for leg in used:
            clear = [slot for slot in self.slots if not slot.is_arrow and self._leaves_clear(slot, leg)]
            if clear:
                on_right = max(clear, key=lambda slot: (leg.heading / slot.moves[0].source.heading).imag)
                on_right.crossed.append(leg)
        if self.slots[-1].barrier == 1:
            crossed = [leg for leg in used if leg not in (each for slot in self.slots for each in slot.crossed)]
            self.slots.append(Slot(4, 1, 2, [], crossed=crossed[: 1 if len(self.legs) < 3 else None]))

    def _leaves_clear(self, slot: Slot, leg: Leg) -> bool:
        beside = [s for s in self.slots if s is slot or (s.barrier == slot.barrier and s.ring != slot.ring)]
        return not any(
            move.source is leg or (move.to is leg and (move.turn == "through" or each.is_arrow))
            for each in beside
            for move in each.moves
        )
