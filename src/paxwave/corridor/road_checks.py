"""Roads and routes that cannot be built, or found in the SUMO scenario."""

from collections.abc import Iterator

from paxwave.corridor import drawing
from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.mistake import Mistake, Place, repeats
from paxwave.corridor.model import Corridor
from paxwave.corridor.parts import placed_approaches, placed_lane_groups
from paxwave.corridor.signal import Signal

SHORTEST_LINK_M = 40
ROOM_BEFORE_BAY_M = 40
DRAWN_TRAFFIC = {"turn_on_red", "heavy_share", "peak_hour_factor"}
"""The keys of a movement that only a drawn corridor's twin can follow."""


def scenario_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    needed = "is needed when the corridor names a SUMO scenario"
    for index, signal in enumerate(corridor.signals):
        if signal.sumo is None:
            yield Mistake(("signals", index), f"`sumo` {needed}")
            continue
        for g, group in enumerate(signal.groups):
            if max(group.sumo_links, default=0) >= len(signal.sumo.idle_state):
                yield Mistake(("signals", index, "groups", g), "`sumo_links` goes beyond the signal's links")
    for place, _, approach in placed_approaches(corridor):
        if approach.length_m is None or not approach.sumo_edges:
            yield Mistake(place, f"each of `length_m` and `sumo_edges` {needed}")
    for place, _, lane_group in placed_lane_groups(corridor):
        if len(lane_group.sumo_lanes) != lane_group.lanes:
            yield Mistake(place, f"one entry in `sumo_lanes` for each lane {needed}")
        for m, movement in enumerate(lane_group.movements):
            for key in movement.model_dump(include=DRAWN_TRAFFIC, exclude_defaults=True):
                cause = f"`{key}` is for drawn corridors; a SUMO scenario runs with its own traffic and signals"
                yield Mistake((*place, "movements", m, key), cause)
    for index, route in enumerate(corridor.bus_routes):
        if len(set(route.shape_m)) < 2 or not route.sumo_edges:
            yield Mistake(("bus_routes", index), f"each of `shape_m` and `sumo_edges` {needed}")


def drawing_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    shapes, signals = drawing.Shapes(corridor), {signal.id: signal for signal in corridor.signals}
    roads = {(approach.upstream, signal.id) for _, signal, approach in placed_approaches(corridor)}
    yield from repeats("road", ((p, f"{a.upstream} to {s.id}") for p, s, a in placed_approaches(corridor)))
    for place, signal, approach in placed_approaches(corridor):
        if approach.upstream is None:
            yield Mistake(place, f"approach {approach.id!r} needs `upstream`: the signal or boundary it comes from")
            continue
        length_m = shapes.length_m(approach.upstream, signal.id)
        bays_m = [group.bay_length_m for group in approach.lane_groups if group.bay_length_m]
        if length_m < max([SHORTEST_LINK_M, *(bay_m + ROOM_BEFORE_BAY_M for bay_m in bays_m)]):
            cause = f"a road needs {SHORTEST_LINK_M} m, and {ROOM_BEFORE_BAY_M} m more than its longest bay"
            yield Mistake(place, f"approach {approach.id!r} is {length_m:.0f} m long; {cause}")
        if len(bays_m) == len(approach.lane_groups):
            yield Mistake(place, f"approach {approach.id!r} has only turn bays; one lane must run its length")
    for place, signal, lane_group in placed_lane_groups(corridor):
        for m, movement in enumerate(lane_group.movements):
            if movement.to is None:
                yield Mistake((*place, "movements", m), "`to` is needed: the signal or boundary it leads to")
            elif movement.to in signals and (signal.id, movement.to) not in roads:
                yield Mistake((*place, "movements", m), f"{movement.to!r} has no approach from {signal.id!r}")
            if movement.turn_on_red and movement.turn != "right":
                yield Mistake((*place, "movements", m, "turn_on_red"), "only a right turn may turn on red")
    for index, signal in enumerate(corridor.signals):
        legs = sorted(drawing.legs_of(signal))
        drawn = [(c, crossing) for c, crossing in enumerate(signal.crossings) if crossing.leg or crossing.volume_pph]
        places = [(("signals", index, "crossings", c), crossing.leg) for c, crossing in drawn]
        yield from repeats("crossing of the road from", ((place, leg) for place, leg in places if leg))
        for place, leg in places:
            if leg not in legs:
                yield Mistake(place, f"`leg` must name the road that it crosses: one of {', '.join(legs)}")
    for index, boundary in enumerate(corridor.boundaries):
        if boundary.upstream_signal and boundary.upstream_signal.green_s > boundary.upstream_signal.cycle_s:
            yield Mistake(("boundaries", index), "the upstream signal's green is longer than its cycle")
    for index, route in enumerate(corridor.bus_routes):
        place = ("bus_routes", index)
        yield from list(_via_mistakes(route.via, place, signals)) or _stop_mistakes(route, place, shapes)
    for index, run in enumerate(corridor.twin.runs):
        yield from _via_mistakes(run.via, ("twin", "runs", index), signals)


def _via_mistakes(via: tuple[str, ...], place: Place, signals: dict[str, Signal]) -> Iterator[Mistake]:
    if len(via) < 3 or via[0] in signals or via[-1] in signals or not set(via[1:-1]) <= set(signals):
        yield Mistake((*place, "via"), "`via` must list a boundary, the signals passed, and a boundary")
        return
    for upstream, node, to in zip(via, via[1:], via[2:], strict=False):
        if drawing.bus_lane_group(signals[node], upstream, to) is None:
            yield Mistake((*place, "via"), f"signal {node!r} has no movement from {upstream!r} to {to!r}")


def _stop_mistakes(route: BusRoute, place: Place, shapes: drawing.Shapes) -> Iterator[Mistake]:
    length_m = shapes.length_m(*route.via)
    for index, stop in enumerate(route.stops):
        if stop.at_m > length_m:
            yield Mistake((*place, "stops", index), f"the stop is beyond the route's end at {length_m:.0f} m")
