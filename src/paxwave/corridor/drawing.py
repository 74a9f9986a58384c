"""Work out what follows from a drawn corridor's coordinates: lengths, sources, conflicts and bus paths."""

import math
from collections.abc import Iterable, Iterator
from itertools import accumulate, combinations, pairwise

from paxwave.corridor.bus_routes import BusRoute, StopLine
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Approach, LaneGroup, Movement, Signal, Source

Point = tuple[float, float]
Points = dict[str, Point]

STOP_LINE_SETBACK_M = 12.0
KEEP_RIGHT_RAD = 0.01


def points_of(corridor: Corridor) -> Points:
    return {s.id: (s.x_m, s.y_m) for s in corridor.signals} | {b.id: (b.x_m, b.y_m) for b in corridor.boundaries}


class Shapes:
    """The centre lines of a drawn corridor's roads. A road with no approach of its own follows the one opposite."""

    def __init__(self, corridor: Corridor) -> None:
        self.points = points_of(corridor)
        bends = {(a.upstream or "", signal.id): a.bends_m for signal in corridor.signals for a in signal.approaches}
        self._bends = {(end, start): along[::-1] for (start, end), along in bends.items()} | bends

    def along(self, *places: str) -> list[Point]:
        line = [self.points[places[0]]]
        for start, end in pairwise(places):
            line += [*self._bends.get((start, end), ()), self.points[end]]
        return line

    def length_m(self, *places: str) -> float:
        return sum(math.dist(a, b) for a, b in pairwise(self.along(*places)))

    def around(self, signal: Signal) -> Points:
        """By leg, the next point along its road."""
        return {leg: self.along(leg, signal.id)[-2] for leg in legs_of(signal)}


def legs_of(signal: Signal) -> set[str]:
    """The signals and boundaries that traffic comes from or goes to."""
    exits = {m.to for approach in signal.approaches for group in approach.lane_groups for m in group.movements}
    return {leg for leg in exits | {approach.upstream for approach in signal.approaches} if leg}


def completed(corridor: Corridor) -> Corridor:
    """The corridor with every derived field filled in. An imported one has them already."""
    if corridor.sumo_config:
        return corridor
    shapes = Shapes(corridor)
    signals = {signal.id: signal for signal in corridor.signals}
    return corridor.model_copy(
        update={
            "signals": tuple(_completed_signal(signal, signals, shapes) for signal in corridor.signals),
            "bus_routes": tuple(_completed_route(route, signals, shapes) for route in corridor.bus_routes),
        }
    )


def bus_lane_group(signal: Signal, upstream: str, to: str) -> LaneGroup | None:
    """The lanes a bus takes for this turn: a bus lane if there is one, else those nearest the kerb."""
    options = [
        lane_group
        for approach in signal.approaches
        if approach.upstream == upstream
        for lane_group in approach.lane_groups
        if any(movement.to == to for movement in lane_group.movements)
    ]
    return max(options, key=lambda lane_group: lane_group.bus_only, default=None)


def with_crossing_paths(signal: Signal, points: Points) -> Signal:
    """Add the conflicts that the movements' paths imply to those the file declares.

    A through movement may be declared to give way only if no stage protects it, as at a stop sign.
    """
    protected = {group for stage in (*signal.stages, *signal.overlaps) for group in stage.groups}
    conflicts = {group.id: set(group.conflicts) for group in signal.groups}
    yields_to = {group.id: set(group.yields_to) for group in signal.groups}
    declared = {(group.id, other) for group in signal.groups for other in group.yields_to}
    paths = [(a.upstream or "", m) for a in signal.approaches for group in a.lane_groups for m in group.movements]
    for one, other, may_yield in crossing_movements((signal.x_m, signal.y_m), paths, points):
        pair = one.group, other.group
        if may_yield or (one.turn != "through" and pair in declared):
            yields_to[one.group].add(other.group)
        elif not any(each in declared and each[0] not in protected for each in (pair, pair[::-1])):
            conflicts[one.group].add(other.group)
    groups = tuple(
        group.model_copy(
            update={"conflicts": tuple(sorted(conflicts[group.id])), "yields_to": tuple(sorted(yields_to[group.id]))}
        )
        for group in signal.groups
    )
    return signal.model_copy(update={"groups": groups})


def crossing_movements(
    centre: Point, movements: Iterable[tuple[str, Movement]], points: Points
) -> Iterator[tuple[Movement, Movement, bool]]:
    """Pairs that cross or merge, and whether the first may run by giving way. Each comes with the leg it is from."""

    def bearing(node: str | None) -> float:
        x_m, y_m = points[node or ""]
        return math.atan2(y_m - centre[1], x_m - centre[0])

    paths = [
        (movement, bearing(upstream) + KEEP_RIGHT_RAD, bearing(movement.to) - KEEP_RIGHT_RAD)
        for upstream, movement in movements
    ]
    gives_way = ["u-turn", "left", "right", "through"]
    paths.sort(key=lambda path: gives_way.index(path[0].turn))
    for (one, entry, leave), (other, other_entry, other_leave) in combinations(paths, 2):
        if entry == other_entry:
            continue
        arc = (leave - entry) % math.tau
        crosses = ((other_entry - entry) % math.tau < arc) != ((other_leave - entry) % math.tau < arc)
        if crosses or one.to == other.to:
            opposite = math.cos(entry - other_entry) < -0.7
            yield one, other, one.turn == "right" or (one.turn != "through" and opposite)


def _completed_signal(signal: Signal, signals: dict[str, Signal], shapes: Shapes) -> Signal:
    approaches = tuple(_completed_approach(approach, signal, signals, shapes) for approach in signal.approaches)
    return with_crossing_paths(signal, shapes.around(signal)).model_copy(update={"approaches": approaches})


def _completed_approach(approach: Approach, signal: Signal, signals: dict[str, Signal], shapes: Shapes) -> Approach:
    length_m = shapes.length_m(approach.upstream or "", signal.id)
    upstream = signals.get(approach.upstream or "")
    feeders = [
        (lane_group, sum(m.volume_vph for m in lane_group.movements if m.to == signal.id))
        for other in (upstream.approaches if upstream else ())
        for lane_group in other.lane_groups
    ]
    # What is counted upstream and not here has turned off mid-block.
    total_vph = max(approach.volume_vph, sum(vph for _, vph in feeders))

    def sources(lane_group: LaneGroup) -> tuple[Source, ...]:
        return tuple(
            Source(
                lane_group=feeder.id,
                share=vph / feeder.volume_vph * lane_group.volume_vph / total_vph,
                travel_s=length_m / (approach.speed_kph / 3.6),
            )
            for feeder, vph in feeders
            if vph > 0 and lane_group.volume_vph > 0
        )

    lane_groups = tuple(group.model_copy(update={"sources": sources(group)}) for group in approach.lane_groups)
    between_lines_m = length_m - STOP_LINE_SETBACK_M * (2 if upstream else 1)
    return approach.model_copy(update={"length_m": between_lines_m, "lane_groups": lane_groups})


def _completed_route(route: BusRoute, signals: dict[str, Signal], shapes: Shapes) -> BusRoute:
    shape_m = tuple(shapes.along(*route.via))
    reached_m = accumulate(shapes.length_m(*road) for road in pairwise(route.via))
    stop_lines = []
    for upstream, node, to, at_m in zip(route.via, route.via[1:], route.via[2:], reached_m, strict=False):
        lane_group = bus_lane_group(signals[node], upstream, to)
        assert lane_group is not None, "the checks refuse a route with no lane for its turn"
        stop_lines.append(StopLine(lane_group=lane_group.id, at_m=at_m - STOP_LINE_SETBACK_M))
    return route.model_copy(update={"shape_m": shape_m, "stop_lines": tuple(stop_lines)})
