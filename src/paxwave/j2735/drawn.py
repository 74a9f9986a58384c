"""Lay out the lanes of a drawn signal beside the centre lines of its roads. Traffic keeps right."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from paxwave.corridor.drawing import STOP_LINE_SETBACK_M, Shapes
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Movement, Signal
from paxwave.j2735.lanes import LONGEST_ENTRY_M, LONGEST_EXIT_M, Lane, crosswalk, entry_lane, stretch, turn_to
from paxwave.j2735.numbers import Entry, Numbers

LANE_WIDTH_M = 3.5
CROSSWALK_WIDTH_M = 4
LEFTWARD = ("left", "u-turn")


class DrawnSignal:
    def __init__(self, corridor: Corridor, signal: Signal) -> None:
        self._corridor, self._signal, self._numbers = corridor, signal, Numbers(signal)
        shapes, entries = Shapes(corridor), self._numbers.entries
        self._roads = {leg: [complex(*p) for p in shapes.along(leg, signal.id)[::-1]] for leg in self._numbers.exits}
        self._lanes_in = {leg: sum(each.approach.upstream == leg for each in entries) for leg in self._roads}
        self._lanes_out = {leg: self._exit_width(leg) for leg in self._roads}
        widest = max(*self._lanes_in.values(), *self._lanes_out.values())
        self._setback_m = max(STOP_LINE_SETBACK_M, widest * LANE_WIDTH_M + CROSSWALK_WIDTH_M)

    def lanes(self) -> list[Lane]:
        return [*map(self._entry, self._numbers.entries), *self._exits(), *self._crosswalks()]

    def _exit_width(self, leg: str) -> int:
        """Those of the next signal's approach, or else as many as lead into it."""
        feeding = [
            sum(entry.approach is approach and any(m.to == leg for m in turns_from(entry)) for entry in entries)
            for approach, entries in ((each, self._numbers.entries) for each in self._signal.approaches)
        ]
        onward = (a for s in self._corridor.signals if s.id == leg for a in s.approaches)
        return next((a.road_lanes for a in onward if a.upstream == self._signal.id and max(feeding)), max(feeding))

    def _entry(self, entry: Entry) -> Lane:
        leg = entry.approach.upstream or ""
        from_centre = self._lanes_in[leg] - entry.number % 10
        length_m = min(entry.lane_group.bay_length_m or LONGEST_ENTRY_M, LONGEST_ENTRY_M)
        connections = [turn_to(self._target(entry, each), each, self._numbers) for each in turns_from(entry)]
        return entry_lane(entry, self._beside(leg, (from_centre + 0.5) * LANE_WIDTH_M, length_m), connections)

    def _target(self, entry: Entry, movement: Movement) -> int:
        """Left turns fill the exit from its centre line, and the others from its kerb."""
        leg = movement.to or ""
        together = [
            each
            for each in self._numbers.entries
            if each.approach is entry.approach and any(other.to == leg for other in turns_from(each))
        ]
        place, width = together.index(entry), self._lanes_out[leg]
        index = max(0, width - len(together) + place) if movement.turn in LEFTWARD else min(place, width - 1)
        return self._numbers.exit_lane(self._numbers.exits[leg], index)

    def _exits(self) -> Iterator[Lane]:
        for leg, number in self._numbers.exits.items():
            for index in range(width := self._lanes_out[leg]):
                points = self._beside(leg, -(width - index - 0.5) * LANE_WIDTH_M, LONGEST_EXIT_M)
                yield Lane(self._numbers.exit_lane(number, index), "outbound", f"to {leg}", points, number)

    def _crosswalks(self) -> Iterator[Lane]:
        for index, crossing in enumerate(self._signal.crossings):
            if (leg := crossing.leg or "") in self._roads:
                middle, further, *_ = stretch(self._roads[leg], self._setback_m - CROSSWALK_WIDTH_M / 2, 1)
                left = 1j * _unit(further - middle) * LANE_WIDTH_M
                ends = [middle + left * self._lanes_in[leg], middle - left * self._lanes_out[leg]]
                yield crosswalk(
                    self._numbers.crosswalk(index), crossing.id, ends, self._numbers.walk_group(crossing), True
                )

    def _beside(self, leg: str, left_m: float, length_m: float) -> list[complex]:
        """A line that runs `left_m` to the left of a road, as seen from the intersection."""
        points = stretch(self._roads[leg], self._setback_m, length_m)
        headings = [_unit(end - start) for start, end in pairwise(points)]
        corners = [headings[0], *(_unit(a + b) for a, b in pairwise(headings)), headings[-1]]
        return [point + 1j * heading * left_m for point, heading in zip(points, corners, strict=True)]


def turns_from(entry: Entry) -> Sequence[Movement]:
    """In a group with several turns, only the outer lanes turn off, unless a lane would be left with nothing."""
    group = entry.lane_group
    outer = {"right": 0, "through": entry.place} | dict.fromkeys(LEFTWARD, group.lanes - 1)
    return [movement for movement in group.movements if outer[movement.turn] == entry.place] or group.movements


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1
