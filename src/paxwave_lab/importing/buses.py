"""Group the scenario's bus trips into routes, with their shapes, stops and stop lines."""

from collections.abc import Iterator
from itertools import accumulate, chain, count, pairwise
from math import dist
from statistics import mean
from typing import Any

from paxwave.corridor.bus_routes import BusRoute, BusStop, StopLine
from paxwave_lab.importing.approaches import Approaches
from paxwave_lab.importing.demand import BusTrip, Demand

MOST_LINES_NAMED = 3


def import_bus_routes(net: Any, demand: Demand, approaches: Approaches) -> Iterator[BusRoute]:
    """Trips over the same roads with the same stops make a route."""
    alike: dict[tuple[object, ...], list[BusTrip]] = {}
    for trip in demand.buses:
        alike.setdefault((trip.edges, *(halt[:3] for halt in trip.halts)), []).append(trip)
    names: set[str] = set()
    for trips in alike.values():
        stem = "+".join(sorted({trip.line for trip in trips})[:MOST_LINES_NAMED])
        name = next(n for n in chain([stem], (f"{stem} ({k})" for k in count(2))) if n not in names)
        names.add(name)
        yield _route(name, trips, net, demand, approaches)


def _route(name: str, trips: list[BusTrip], net: Any, demand: Demand, approaches: Approaches) -> BusRoute:
    ids, bus_lanes = (
        trips[0].edges,
        {g.id for found in approaches.by_signal.values() for a in found for g in a.lane_groups if g.bus_only},
    )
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
    stop_lines = [
        StopLine(
            lane_group=max(crossing.shares, key=lambda lanes: (lanes in bus_lanes, crossing.shares[lanes])),
            at_m=round(spans_m[crossing.edge_index][1], 1),
        )
        for crossing in approaches.crossings(ids)
    ]
    limit_mps = sum(edge.getLength() for edge in edges) / sum(edge.getLength() / edge.getSpeed() for edge in edges)
    return BusRoute(
        id=name,
        headway_s=max(10, round(demand.hours * 3600 / len(trips))),
        speed_kph=round(limit_mps * 3.6, 1),
        stops=tuple(stops),
        stop_lines=tuple(stop_lines),
        shape_m=tuple(points),
        sumo_edges=ids,
    )
