"""Ids that name nothing, or that appear twice."""

from collections.abc import Iterator

from paxwave.corridor.class_checks import class_mistakes
from paxwave.corridor.mistake import Mistake, Place, repeats, unknown
from paxwave.corridor.model import Corridor
from paxwave.corridor.parts import placed_approaches, placed_lane_groups, placed_stages
from paxwave.corridor.signal import Signal


def id_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    nodes: list[tuple[Place, str]] = [(("signals", i), s.id) for i, s in enumerate(corridor.signals)]
    nodes += [(("boundaries", i), boundary.id) for i, boundary in enumerate(corridor.boundaries)]
    node_ids = {name for _, name in nodes}
    groups_of = {each.id: {m.group for m in each.movements} for _, _, each in placed_lane_groups(corridor)}
    lane_group_ids = set(groups_of)
    yield from repeats("signal or boundary", nodes)
    yield from repeats("approach", ((place, approach.id) for place, _, approach in placed_approaches(corridor)))
    yield from repeats("lane group", ((place, group.id) for place, _, group in placed_lane_groups(corridor)))
    yield from repeats("bus route", ((("bus_routes", i), r.id) for i, r in enumerate(corridor.bus_routes)))
    yield from _arterial_mistakes(corridor)
    for index, pin in enumerate(corridor.pins):
        yield from unknown(("pins", index), "signal", [pin.signal], {signal.id for signal in corridor.signals})
    for index, signal in enumerate(corridor.signals):
        yield from _signal_id_mistakes(signal, ("signals", index))
    for place, _, approach in placed_approaches(corridor):
        yield from unknown((*place, "upstream"), "signal or boundary", [approach.upstream], node_ids)
    for place, signal, lane_group in placed_lane_groups(corridor):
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
        for line in (line for line in route.stop_lines if line.lane_group in groups_of):
            kind = f"movement in lane group {line.lane_group!r} under signal group"
            yield from unknown(("bus_routes", index, "stop_lines"), kind, [line.group], groups_of[line.lane_group])
    yield from _setting_mistakes(corridor)
    yield from class_mistakes(corridor)


def _setting_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    stages = {signal.id: {stage.id for stage in signal.stages} for signal in corridor.signals}
    for signal, weights in corridor.control.reliable.stage_weights.items():
        place = ("control", "reliable", "stage_weights")
        yield from unknown(place, "signal", [signal], set(stages))
        yield from unknown(place, "stage", weights, stages.get(signal, set(weights)))
    approaches = {approach.id for _, _, approach in placed_approaches(corridor)}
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
    yield from repeats("stage", ((here, stage.id) for here, stage in placed_stages(signal, place)))
    stages = {stage.id for stage in signal.stages}
    yield from unknown((*place, "coordinated_stage"), "stage", [signal.coordinated_stage], stages)
    for index, group in enumerate(signal.groups):
        here = (*place, "groups", index)
        yield from unknown(here, "signal group", [*group.conflicts, *group.yields_to], groups)
        yield from unknown(here, "signal group", [*group.intergreens_s, *group.head_starts_s], groups - {group.id})
        if group.max_green_s is not None and group.max_green_s < group.min_green_s:
            yield Mistake(here, f"group {group.id!r} has a maximum green below its minimum green")
    for index, overlap in enumerate(signal.overlaps):
        yield from unknown((*place, "overlaps", index, "after"), "stage", [overlap.after], stages)
    for index, crossing in enumerate(signal.crossings):
        yield from unknown((*place, "crossings", index), "signal group", [crossing.group], groups)
    for here, stage in placed_stages(signal, place):
        yield from unknown(here, "signal group", stage.groups + stage.permitted, groups)
        yield from repeats("signal group", ((here, name) for name in stage.groups + stage.permitted))
