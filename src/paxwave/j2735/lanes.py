"""The lanes of a MAP, on the corridor's own plane. A point is a complex number: x + y·i."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from paxwave.corridor.signal import Movement
from paxwave.j2735.numbers import Entry, Numbers
from paxwave.transit.geometry import Line

LONGEST_ENTRY_M, LONGEST_EXIT_M = 300, 50


class Connection(NamedTuple):
    to_lane: int
    signal_group: int
    number: int | None = None
    movement: Movement | None = None
    """None across a crosswalk."""


class Lane(NamedTuple):
    number: int
    use: Literal["inbound", "outbound", "crosswalk"]
    name: str
    points: Sequence[complex]
    """From the intersection outwards."""
    approach: int | None = None
    connections: Sequence[Connection] = ()
    reserved_for: Literal["buses", "trams", "bicycles"] | None = None
    has_button: bool = False


def entry_lane(entry: Entry, points: Sequence[complex], connections: Sequence[Connection]) -> Lane:
    group = entry.lane_group
    reserved_for = group.reserved_for or ("buses" if group.bus_only else None)
    return Lane(entry.number, "inbound", group.id, points, entry.approach_number, connections, reserved_for)


def turn_to(to_lane: int, movement: Movement, numbers: Numbers) -> Connection:
    return Connection(to_lane, numbers.signal_group(movement.group), numbers.connection(movement), movement)


def crosswalk(number: int, name: str, points: Sequence[complex], signal_group: int, has_button: bool) -> Lane:
    """It connects to itself, which is how a MAP with no pavements gives a crosswalk its signal group."""
    return Lane(number, "crosswalk", name, points, None, [Connection(number, signal_group)], None, has_button)


def stretch(points: Sequence[complex], from_m: float, length_m: float) -> list[complex]:
    """The part of a line that starts `from_m` along it, as far as the line goes."""
    line = Line(points)
    from_m = min(from_m, line.length_m / 2)
    to_m, reached_m, corners = min(from_m + length_m, line.length_m), 0.0, []
    for before, corner in zip(line.points, line.points[1:], strict=False):
        if from_m < (reached_m := reached_m + abs(corner - before)) < to_m - 0.01:
            corners.append(complex(corner))
    return [line.point(from_m), *corners, line.point(to_m)]
