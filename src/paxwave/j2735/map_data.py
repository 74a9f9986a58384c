"""A signal's lanes as the values of a MAP message."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from paxwave.corridor.signal import Movement
from paxwave.errors import InputError
from paxwave.j2735.drawn import LANE_WIDTH_M
from paxwave.j2735.frames import Value
from paxwave.j2735.lanes import Connection, Lane
from paxwave.j2735.placing import Placed
from paxwave.j2735.requests import UNITS_A_DEGREE

Bits = tuple[int, int]
"""A value and its length, as pycrate has a bit string."""

MOST_NODES, MOST_CONNECTIONS, LONGEST_NAME = 63, 16, 63
NODE_BITS = {"node-XY1": 10, "node-XY2": 11, "node-XY3": 12, "node-XY4": 13, "node-XY5": 14, "node-XY6": 16}
MANEUVER_BITS = {"through": 0, "left": 1, "right": 2, "u-turn": 3}
RIGHT_ON_RED_BIT, BUTTON_BIT = 5, 5
DIRECTION_BITS = {"inbound": (0,), "outbound": (1,), "crosswalk": (0, 1)}
LANE_TYPES: dict[str | None, tuple[str, int, tuple[int, ...]]] = {
    None: ("vehicle", 8, ()),
    "buses": ("vehicle", 8, (3,)),
    "trams": ("trackedVehicle", 16, (2,)),
    "bicycles": ("bikeLane", 16, ()),
}
"""By whom it is reserved for: the type, its number of attributes, and those that are set."""


def map_data(name: str, reference: Value, revision: int, placed: Placed, lanes: Iterable[Lane]) -> Value:
    latitude, longitude = placed.degrees
    intersection = {
        "name": _ascii(name),
        "id": reference,
        "revision": revision,
        "refPoint": {
            "lat": round(latitude * UNITS_A_DEGREE),
            "long": round((180 - (180 - longitude) % 360) * UNITS_A_DEGREE),
        },
        "laneWidth": round(100 * LANE_WIDTH_M),
        "laneSet": [_lane(lane, placed) for lane in lanes],
    }
    return {"msgIssueRevision": revision, "layerType": "intersectionData", "intersections": [intersection]}


def readable(value: Any) -> Any:
    """For JSON: a choice as an object with one key, and a bit string as its ones and zeros."""
    if isinstance(value, dict):
        return {key: readable(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return {value[0]: readable(value[1])} if isinstance(value[0], str) else f"{value[0]:0{value[1]}b}"
    return [readable(each) for each in value] if isinstance(value, list) else value


def _lane(lane: Lane, placed: Placed) -> Value:
    kind, length, attributes = LANE_TYPES[lane.reserved_for]
    if lane.use == "crosswalk":
        kind, length, attributes = "crosswalk", 16, (BUTTON_BIT,) * lane.has_button
    value: Value = {
        "laneID": lane.number,
        "laneAttributes": {
            "directionalUse": _bits(2, DIRECTION_BITS[lane.use]),
            "sharedWith": _bits(10, ()),
            "laneType": (kind, _bits(length, attributes)),
        },
        "nodeList": ("nodes", _nodes([placed.east_north_m(point) for point in lane.points])),
    }
    if lane.approach:
        value["ingressApproach" if lane.use == "inbound" else "egressApproach"] = lane.approach
    if movements := [each.movement for each in lane.connections if each.movement]:
        value["maneuvers"] = _maneuvers(movements)
    if lane.connections:
        value["connectsTo"] = [_connection(each) for each in lane.connections[:MOST_CONNECTIONS]]
    return value


def _connection(connection: Connection) -> Value:
    value: Value = {"connectingLane": {"lane": connection.to_lane}, "signalGroup": connection.signal_group}
    if connection.movement:
        value["connectingLane"]["maneuver"] = _maneuvers([connection.movement])
        value["connectionID"] = connection.number
    return value


def _maneuvers(movements: Sequence[Movement]) -> Bits:
    on_red = [RIGHT_ON_RED_BIT for each in movements if each.turn_on_red]
    return _bits(12, [*(MANEUVER_BITS[each.turn] for each in movements), *on_red])


def _nodes(points_m: Sequence[complex]) -> list[Value]:
    """Each is an offset from the one before, in the smallest form that holds it. The first is from the centre."""
    points_cm = [0j, *(complex(round(100 * point.real), round(100 * point.imag)) for point in points_m)]
    nodes = []
    for start, end in pairwise(points_cm):
        x, y = int((end - start).real), int((end - start).imag)
        form = next((form for form, bits in NODE_BITS.items() if max(abs(x), abs(y)) < 2 ** (bits - 1)), None)
        if form is None:
            raise InputError(f"a lane starts {abs(end) / 100:.0f} m from the signal, which is too far for a MAP")
        nodes.append({"delta": (form, {"x": x, "y": y})})
    return nodes[:MOST_NODES]


def _bits(length: int, ones: Iterable[int]) -> Bits:
    """Bit 0 is the first."""
    return sum(1 << (length - 1 - bit) for bit in set(ones)), length


def _ascii(name: str) -> str:
    return "".join(letter if " " <= letter <= "~" else "?" for letter in name)[:LONGEST_NAME]
