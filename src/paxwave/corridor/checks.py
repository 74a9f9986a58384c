"""Mistakes that a schema cannot see: ids that name nothing, unsafe stages, plans that do not add up."""

from collections.abc import Iterator

from paxwave.corridor import drawing
from paxwave.corridor.controller_checks import controller_mistakes, shared_controller_mistakes
from paxwave.corridor.mistake import Mistake, Place, repeats, unknown
from paxwave.corridor.model import BusRoute, Corridor
from paxwave.corridor.signal import Approach, Crossing, Greens, LaneGroup, Signal
from paxwave.signals.timing import Timing

SHORTEST_LINK_M = 40
ROOM_BEFORE_BAY_M = 40


def mistakes(corridor: Corridor) -> list[Mistake]:
    """Everything wrong with the corridor. Geometry and timing are checked once every id is sound."""
    if found := list(_id_mistakes(corridor)):
        return found
    drawn = not corridor.sumo_config
    if found := list(_drawing_mistakes(corridor) if drawn else _scenario_mistakes(corridor)):
        return found
    shapes = drawing.Shapes(corridor)
    for index, signal in enumerate(corridor.signals):
        timing = Timing(drawing.with_crossing_paths(signal, shapes.around(signal)) if drawn else signal)
        found += timing_mistakes(timing, ("signals", index)) or controller_mistakes(timing, ("signals", index))
    return found + list(shared_controller_mistakes(corridor.signals))


def timing_mistakes(timing: Timing, place: Place = ()) -> list[Mistake]:
    """Unsafe stages, or else an own plan that does not add up."""
    return list(_stage_mistakes(timing, place)) or list(_plan_mistakes(timing, place))


def _approaches(corridor: Corridor) -> Iterator[tuple[Place, Signal, Approach]]:
    for s, signal in enumerate(corridor.signals):
        for a, approach in enumerate(signal.approaches):
            yield ("signals", s, "approaches", a), signal, approach


def _lane_groups(corridor: Corridor) -> Iterator[tuple[Place, Signal, LaneGroup]]:
    for place, signal, approach in _approaches(corridor):
        for g, lane_group in enumerate(approach.lane_groups):
            yield (*place, "lane_groups", g), signal, lane_group


def _stages(signal: Signal, place: Place) -> Iterator[tuple[Place, Greens]]:
    yield from (((*place, "stages", index), stage) for index, stage in enumerate(signal.stages))
    yield from (((*place, "overlaps", index), overlap) for index, overlap in enumerate(signal.overlaps))


def _id_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    nodes: list[tuple[Place, str]] = [(("signals", i), s.id) for i, s in enumerate(corridor.signals)]
    nodes += [(("boundaries", i), boundary.id) for i, boundary in enumerate(corridor.boundaries)]
    node_ids = {name for _, name in nodes}
    lane_group_ids = {lane_group.id for _, _, lane_group in _lane_groups(corridor)}
    yield from repeats("signal or boundary", nodes)
    yield from repeats("approach", ((place, approach.id) for place, _, approach in _approaches(corridor)))
    yield from repeats("lane group", ((place, group.id) for place, _, group in _lane_groups(corridor)))
    yield from repeats("bus route", ((("bus_routes", i), r.id) for i, r in enumerate(corridor.bus_routes)))
    yield from _arterial_mistakes(corridor)
    for index, pin in enumerate(corridor.pins):
        yield from unknown(("pins", index), "signal", [pin.signal], {signal.id for signal in corridor.signals})
    for index, signal in enumerate(corridor.signals):
        yield from _signal_id_mistakes(signal, ("signals", index))
    for place, _, approach in _approaches(corridor):
        yield from unknown((*place, "upstream"), "signal or boundary", [approach.upstream], node_ids)
    for place, signal, lane_group in _lane_groups(corridor):
        sources = [source.lane_group for source in lane_group.sources]
        yield from unknown((*place, "sources"), "lane group", sources, lane_group_ids)
        for m, movement in enumerate(lane_group.movements):
            here = (*place, "movements", m)
            yield from unknown(here, "signal group", [movement.group], {g.id for g in signal.groups})
            yield from unknown(here, "signal or boundary", [movement.to], node_ids)
        if lane_group.bus_only and lane_group.volume_vph > 0:
            yield Mistake(place, f"lane group {lane_group.id!r} is bus-only but has a car volume")
    for index, route in enumerate(corridor.bus_routes):
        yield from unknown(("bus_routes", index, "via"), "signal or boundary", route.via, node_ids)
        crossed = [line.lane_group for line in route.stop_lines]
        yield from unknown(("bus_routes", index, "stop_lines"), "lane group", crossed, lane_group_ids)
    yield from _setting_mistakes(corridor)


def _setting_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    stages = {signal.id: {stage.id for stage in signal.stages} for signal in corridor.signals}
    for signal, weights in corridor.control.reliable.stage_weights.items():
        place = ("control", "reliable", "stage_weights")
        yield from unknown(place, "signal", [signal], set(stages))
        yield from unknown(place, "stage", weights, stages.get(signal, set(weights)))
    approaches = {approach.id for _, _, approach in _approaches(corridor)}
    for step in corridor.twin.demand_steps:
        yield from unknown(("twin", "demand_steps"), "approach", step.by_approach, approaches)
    if corridor.twin.demand_steps and corridor.sumo_config:
        yield Mistake(("twin", "demand_steps"), "a SUMO scenario has its own demand; use twin.demand_scale")


def _arterial_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    yield from repeats("arterial", ((("arterials", i), a.id) for i, a in enumerate(corridor.arterials)))
    owners: dict[str, str] = {}
    for index, arterial in enumerate(corridor.arterials):
        place = ("arterials", index, "signals")
        yield from unknown(place, "signal", arterial.signals, {signal.id for signal in corridor.signals})
        for name in arterial.signals:
            if name in owners:
                yield Mistake(place, f"signal {name!r} already belongs to arterial {owners[name]!r}")
            owners[name] = arterial.id
    for index, signal in enumerate(corridor.signals):
        if signal.id not in owners:
            yield Mistake(("signals", index), f"signal {signal.id!r} is in no arterial")


def _signal_id_mistakes(signal: Signal, place: Place) -> Iterator[Mistake]:
    groups = {group.id for group in signal.groups}
    heads = [((*place, "groups", i), g.id) for i, g in enumerate(signal.groups)]
    yield from repeats(
        "signal group", heads + [((*place, "crossings", i), c.id) for i, c in enumerate(signal.crossings)]
    )
    yield from repeats("stage", ((here, stage.id) for here, stage in _stages(signal, place)))
    stages = {stage.id for stage in signal.stages}
    yield from unknown((*place, "coordinated_stage"), "stage", [signal.coordinated_stage], stages)
    for index, group in enumerate(signal.groups):
        here = (*place, "groups", index)
        yield from unknown(here, "signal group", group.conflicts + group.yields_to, groups)
        if group.max_green_s is not None and group.max_green_s < group.min_green_s:
            yield Mistake(here, f"group {group.id!r} has a maximum green below its minimum green")
    for index, overlap in enumerate(signal.overlaps):
        yield from unknown((*place, "overlaps", index, "after"), "stage", [overlap.after], stages)
    for index, crossing in enumerate(signal.crossings):
        yield from unknown((*place, "crossings", index), "signal group", [crossing.group], groups)
    for here, stage in _stages(signal, place):
        yield from unknown(here, "signal group", stage.groups + stage.permitted, groups)
        yield from repeats("signal group", ((here, name) for name in stage.groups + stage.permitted))


def _scenario_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    needed = "is needed when the corridor names a SUMO scenario"
    for index, signal in enumerate(corridor.signals):
        if signal.sumo is None:
            yield Mistake(("signals", index), f"`sumo` {needed}")
            continue
        for g, group in enumerate(signal.groups):
            if max(group.sumo_links, default=0) >= len(signal.sumo.idle_state):
                yield Mistake(("signals", index, "groups", g), "`sumo_links` goes beyond the signal's links")
    for place, _, approach in _approaches(corridor):
        if approach.length_m is None or not approach.sumo_edges:
            yield Mistake(place, f"each of `length_m` and `sumo_edges` {needed}")
    for place, _, lane_group in _lane_groups(corridor):
        if len(lane_group.sumo_lanes) != lane_group.lanes:
            yield Mistake(place, f"one entry in `sumo_lanes` for each lane {needed}")
    for index, route in enumerate(corridor.bus_routes):
        if len(set(route.shape_m)) < 2 or not route.sumo_edges:
            yield Mistake(("bus_routes", index), f"each of `shape_m` and `sumo_edges` {needed}")


def _drawing_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    shapes, signals = drawing.Shapes(corridor), {signal.id: signal for signal in corridor.signals}
    roads = {(approach.upstream, signal.id) for _, signal, approach in _approaches(corridor)}
    yield from repeats("road", ((p, f"{a.upstream} to {s.id}") for p, s, a in _approaches(corridor)))
    for place, signal, approach in _approaches(corridor):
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
    for place, signal, lane_group in _lane_groups(corridor):
        for m, movement in enumerate(lane_group.movements):
            if movement.to is None:
                yield Mistake((*place, "movements", m), "`to` is needed: the signal or boundary it leads to")
            elif movement.to in signals and (signal.id, movement.to) not in roads:
                yield Mistake((*place, "movements", m), f"{movement.to!r} has no approach from {signal.id!r}")
    for index, signal in enumerate(corridor.signals):
        legs = sorted(drawing.legs_of(signal))
        places = [(("signals", index, "crossings", c), crossing.leg) for c, crossing in enumerate(signal.crossings)]
        yield from repeats("crossing of the road from", ((place, leg) for place, leg in places if leg))
        for place, leg in places:
            if leg not in legs:
                yield Mistake(place, f"`leg` must name the road that it crosses: one of {', '.join(legs)}")
    for index, boundary in enumerate(corridor.boundaries):
        if boundary.upstream_signal and boundary.upstream_signal.green_s > boundary.upstream_signal.cycle_s:
            yield Mistake(("boundaries", index), "the upstream signal's green is longer than its cycle")
    for index, route in enumerate(corridor.bus_routes):
        yield from _route_mistakes(route, ("bus_routes", index), signals, shapes)


def _route_mistakes(
    route: BusRoute, place: Place, signals: dict[str, Signal], shapes: drawing.Shapes
) -> Iterator[Mistake]:
    via = route.via
    if len(via) < 3 or via[0] in signals or via[-1] in signals or not set(via[1:-1]) <= set(signals):
        yield Mistake((*place, "via"), "`via` must list a boundary, the signals passed, and a boundary")
        return
    for upstream, node, to in zip(via, via[1:], via[2:], strict=False):
        if drawing.bus_lane_group(signals[node], upstream, to) is None:
            yield Mistake((*place, "via"), f"signal {node!r} has no movement from {upstream!r} to {to!r}")
    length_m = shapes.length_m(*via)
    for index, stop in enumerate(route.stops):
        if stop.at_m > length_m:
            yield Mistake((*place, "stops", index), f"the stop is beyond the route's end at {length_m:.0f} m")


def _stage_mistakes(timing: Timing, place: Place) -> Iterator[Mistake]:
    signal, served = timing.signal, frozenset().union(*timing.green[: timing.stage_count])
    for index, (here, stage) in enumerate(_stages(signal, place)):
        for pair in timing.clashes(timing.protected[index], timing.green[index]):
            names = " and ".join(repr(name) for name in sorted(pair))
            cause = f"stage {stage.id!r} shows conflicting groups {names} green together"
            if len(pair) == 1:
                cause = f"group {names} conflicts with itself: give its crossing movements separate groups"
            elif pair not in timing.conflicts:
                cause += "; list the one that gives way under `permitted`"
            yield Mistake(here, cause)
    for index, crossing in enumerate(signal.crossings):
        for cause in crossing_faults(timing, crossing):
            yield Mistake((*place, "crossings", index), cause)
    used = set()
    for a, approach in enumerate(signal.approaches):
        for g, lane_group in enumerate(approach.lane_groups):
            groups = {movement.group for movement in lane_group.movements}
            used |= groups
            for group in sorted(groups - served):
                cause = f"no stage serves lane group {lane_group.id!r} (signal group {group!r})"
                yield Mistake((*place, "approaches", a, "lane_groups", g), cause)
    for index, signal_group in enumerate(signal.groups):
        if signal_group.id not in served | used:
            yield Mistake((*place, "groups", index), f"no stage serves signal group {signal_group.id!r}")


def crossing_faults(timing: Timing, crossing: Crossing) -> Iterator[str]:
    """Only a free right, and right or permitted turns into its road, which give way, may run with a crossing."""
    paths = [(a.upstream, m) for a in timing.signal.approaches for g in a.lane_groups for m in g.movements]
    free = frozenset.intersection(*timing.green).difference(*timing.protected)
    paths = [(upstream, m) for upstream, m in paths if m.turn != "right" or m.group not in free]
    for stage, green in enumerate(timing.green):
        for upstream, movement in paths if crossing.leg and crossing.group in green else ():
            gives_way = movement.turn == "right" or movement.group not in timing.protected[stage]
            if movement.group in green and (
                upstream == crossing.leg or (movement.to == crossing.leg and not gives_way)
            ):
                yield f"stage {timing.stage_ids[stage]!r} sends group {movement.group!r} over crossing {crossing.id!r}"
                return


def _plan_mistakes(timing: Timing, place: Place) -> list[Mistake]:
    signal = timing.signal
    for greens_s, kind, wrong in (
        (sum(timing.stage_min_s), "minimum greens", sum(timing.stage_min_s) + timing.lost_s > signal.cycle_s),
        (sum(timing.own_greens_s), "stage greens", sum(timing.own_greens_s) + timing.lost_s != signal.cycle_s),
    ):
        if wrong:
            total_s = greens_s + timing.lost_s
            verb = "exceed" if total_s > signal.cycle_s else "fall short of"
            cause = f"{kind} ({greens_s} s) and clearances ({timing.lost_s} s) of signal {signal.id!r}"
            return [Mistake((*place, "cycle_s"), f"{cause} {verb} its {signal.cycle_s} s cycle: {total_s} s in all")]
    return [
        Mistake(
            (*place, "stages", index),
            f"stage {stage.id!r} has {stage.green_s} s of green; its minimum green is {needed_s} s",
        )
        for index, (stage, needed_s) in enumerate(zip(signal.stages, timing.stage_min_s, strict=True))
        if stage.green_s < needed_s
    ]
