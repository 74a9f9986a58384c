"""Where in a SUMO network a detector's zones lie."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from paxwave.corridor.detectors import Detector, Zone
from paxwave.corridor.layout import Lanes, Layout
from paxwave.errors import InputError
from paxwave_lab.sumo_network import junction_length_m, road_lanes

ENTRY_CLEARANCE_M = 8.0
"""Vehicles appear within this distance of the start of the edge that their trip begins on."""
SHORTEST_PIECE_M = 0.1
TAIL_OF_NEW_VEHICLE_M = 0.2
"""SUMO's loop misses a vehicle that appears wholly inside it, so a zone starts beyond where that one's tail is."""
UNDER_FIRST_VEHICLE_M = 2.0
"""It also misses one that changes lanes wholly inside it. So a second loop starts this far from the stop line."""


class Piece(NamedTuple):
    """A part of a zone that lies on one SUMO lane."""

    lane_id: str
    position_m: float
    length_m: float


def pieces_of(detector: Detector, layout: Layout, net: Any) -> Iterator[Piece]:
    """A presence zone runs on across the ends of SUMO's lanes. A counting loop is cut short, so that it counts once."""
    for zone in detector.zones:
        lanes = layout.lanes_by_id[zone.lane_groups[0]]
        if zone.across_road:
            yield from _across_road(net, lanes, zone)
            continue
        for lane in (lane_named(net, lanes.spec.sumo_lanes[number]) for number in zone.lanes):
            if detector.kind == "presence":
                cut_m = min(max(zone.setback_m, UNDER_FIRST_VEHICLE_M), zone.reach_m)
                yield from _stretch(lane, cut_m, zone.reach_m)
                yield from _stretch(lane, zone.setback_m, cut_m)
            elif zone.place == "advance" and lanes.spec.bay_length_m:
                yield _piece(lane, lane.getLength() - zone.reach_m, zone.length_m)
            else:
                yield from _upstream(lane, zone.reach_m, zone.length_m)


def lane_named(net: Any, lane_id: str) -> Any:
    try:
        return net.getLane(lane_id)
    except (KeyError, IndexError, ValueError):
        raise InputError(f"the SUMO network has no lane {lane_id!r}; import the scenario again") from None


def _piece(lane: Any, position_m: float, length_m: float) -> Piece:
    position_m = max(0.0, position_m)
    return Piece(lane.getID(), position_m, min(length_m, lane.getLength() - position_m))


def lanes_before(lane: Any) -> list[Any]:
    # A connection that runs through the junction ends here by way of its internal lane's own connection.
    return [c.getFromLane() for c in lane.getIncomingConnections() if c.getViaLaneID() in ("", lane.getID())]


def _upstream(lane: Any, distance_m: float, length_m: float) -> Iterator[Piece]:
    """A loop at every place that is this far before the lane's end."""
    if lane.getLength() >= distance_m or not lanes_before(lane):
        yield _piece(lane, lane.getLength() - distance_m, length_m)
        return
    for other in lanes_before(lane):
        yield from _upstream(other, distance_m - lane.getLength(), length_m)


def _stretch(lane: Any, from_m: float, to_m: float) -> Iterator[Piece]:
    """All the road between these two distances before the lane's end."""
    lane_m = lane.getLength()
    if (length_m := min(to_m, lane_m) - max(from_m, 0.0)) >= SHORTEST_PIECE_M:
        trimmed_m = max(0.0, TAIL_OF_NEW_VEHICLE_M - max(0.0, lane_m - to_m)) * (length_m > 2 * TAIL_OF_NEW_VEHICLE_M)
        yield _piece(lane, max(0.0, lane_m - to_m) + trimmed_m, length_m - trimmed_m)
    for other in lanes_before(lane) if to_m > lane_m else ():
        yield from _stretch(other, from_m - lane_m, to_m - lane_m)


def _across_road(net: Any, lanes: Lanes, zone: Zone) -> Iterator[Piece]:
    """At the zone's distance, or as near as an edge allows. The last lane stands for any more that the road has."""
    ahead_m, edges = zone.reach_m, [lane_named(net, f"{name}_0").getEdge() for name in lanes.approach.sumo_edges]
    while len(edges) > 1 and ahead_m > edges[-1].getLength():
        last = edges.pop()
        ahead_m -= last.getLength() + junction_length_m(net, edges[-1], last)
    edge = edges[-1]
    position_m = max(edge.getLength() - max(ahead_m, zone.length_m), ENTRY_CLEARANCE_M)
    position_m = min(position_m, edge.getLength() - zone.length_m)
    for number, lane in enumerate(road_lanes(edge, lanes.spec.reserved_for or "road")):
        if min(number, lanes.approach.road_lanes - 1) in zone.lanes:
            yield _piece(lane, position_m, zone.length_m)
