"""Group the scenario's bus and tram trips into routes, with their shapes, stops and stop lines."""

from collections.abc import Iterator, Mapping
from itertools import accumulate, chain, count, pairwise
from math import dist
from statistics import mean
from typing import Any

from paxwave.corridor.bus_routes import BusRoute, BusStop, StopLine
from paxwave.corridor.signal import LaneGroup
from paxwave_lab.importing.approaches import Approaches
from paxwave_lab.importing.demand import ROUTE_CLASSES, BusTrip, Demand

MOST_LINES_NAMED = 3


def import_bus_routes(net: Any, demand: Demand, approaches: Mapping[str, Approaches]) -> Iterator[BusRoute]:
    """Trips of one class over the same roads with the same stops make a route. `approaches` is by kind of lane."""
    alike: dict[tuple[object, ...], list[BusTrip]] = {}
    for trip in demand.buses:
        alike.setdefault((ROUTE_CLASSES[trip.sumo_class], trip.edges, *(halt[:3] for halt in trip.halts)), []).append(
            trip
        )
    names: set[str] = set()
    for trips in alike.values():
        stem = "+".join(sorted({trip.line for trip in trips})[:MOST_LINES_NAMED])
        name = next(n for n in chain([stem], (f"{stem} ({k})" for k in count(2))) if n not in names)
        names.add(name)
        yield _route(name, trips, net, demand, approaches)


def _route(name: str, trips: list[BusTrip], net: Any, demand: Demand, approaches: Mapping[str, Approaches]) -> BusRoute:
    ids = trips[0].edges
    edges = [net.getEdge(edge) for edge in ids]
    shapes = [[(round(x, 1), round(y, 1)) for x, y in edge.getShape()] for edge in edges]
    points = [point for shape in shapes for point in shape]
    reached_m = list(accumulate((dist(a, b) for a, b in pairwise(points)), initial=0.0))
    firsts = list(accumulate(map(len, shapes), initial=0))
    spans_m = [(reached_m[first], reached_m[following - 1]) for first, following in pairwise(firsts)]
    stops, index = [], 0
    for number, halt in enumerate(trips[0].halts):
        if halt.edge in ids[index:]:
            index = ids.index(halt.edge, index)
            length_m, (start_m, end_m) = edges[index].getLength(), spans_m[index]
            position_m = length_m if halt.position_m is None else halt.position_m + length_m * (halt.position_m < 0)
            at_m = start_m + (end_m - start_m) * min(1.0, position_m / length_m)
            dwell_s = mean(trip.halts[number].dwell_s for trip in trips)
            stops.append(BusStop(name=halt.name, at_m=round(at_m, 1), dwell_s=round(dwell_s, 1)))
    stop_lines = _stop_lines(trips[0], net, approaches, [end_m for _, end_m in spans_m])
    limit_mps = sum(edge.getLength() for edge in edges) / sum(edge.getLength() / edge.getSpeed() for edge in edges)
    return BusRoute(
        id=name,
        vehicle_class=ROUTE_CLASSES[trips[0].sumo_class],
        headway_s=max(10, round(demand.hours * 3600 / len(trips))),
        speed_kph=round(limit_mps * 3.6, 1),
        stops=tuple(stops),
        stop_lines=tuple(stop_lines),
        shape_m=tuple(points),
        sumo_edges=ids,
    )


def _stop_lines(trip: BusTrip, net: Any, approaches: Mapping[str, Approaches], ends_m: list[float]) -> list[StopLine]:
    """At each signal it takes its own track, else a bus lane, else the most used of the lanes that admit it."""
    found = {}
    for own in (approaches[users] for users in dict.fromkeys(("road", trip.users))):
        groups = {g.id: g for each in own.by_signal.values() for approach in each for g in approach.lane_groups}
        for crossing in own.crossings(trip.edges):
            at = crossing.edge_index
            ways = {name: _ways(groups[name], trip, at, net) for name in crossing.shares}
            fitness = {n: (bool(ways[n]), groups[n].bus_only, share) for n, share in crossing.shares.items()}
            name = max(fitness, key=fitness.__getitem__)
            heads = [head for way in ways[name] if (head := own.group_of(crossing.signal_id, way))]
            own_signal = trip.users != "road" and len({m.group for m in groups[name].movements}) > 1
            group = heads[0] if heads and own_signal else None
            found[at] = StopLine(lane_group=name, at_m=round(ends_m[at], 1), group=group)
    return [found[at] for at in sorted(found)]


def _ways(group: LaneGroup, trip: BusTrip, at: int, net: Any) -> list[Any]:
    """The connections that it may take from the lane group to its next edge."""
    ways = (way for lane in group.sumo_lanes for way in net.getLane(lane).getOutgoing())
    onward = (way for way in ways if way.getTo().getID() == trip.edges[at + 1])
    return [way for way in onward if all(e.allows(trip.sumo_class) for e in (way.getFromLane(), way.getToLane()))]
