"""A signal's groups and crossings, from its movements and phases."""

import math
from collections.abc import Iterator, Mapping, Sequence

from paxwave.corridor.controller import Phase
from paxwave.corridor.drawing import Points, crossing_movements, with_crossing_paths
from paxwave.corridor.signal import Crossing, Movement, Signal, SignalGroup
from paxwave.corridor.timing_checks import crossing_faults
from paxwave.signals.timing import Timing
from paxwave.signals.traps import new_yellow_traps
from paxwave.utdf.lanes import Flow
from paxwave.utdf.network import Network
from paxwave.utdf.omissions import Omissions


def settle_right_of_way(
    node: int, network: Network, flows: Sequence[Flow], phases: Sequence[Phase], omissions: Omissions
) -> Flow | None:
    """Make turns give way to what they cross. Returns a through movement that cannot be kept, if there is one."""
    by_name, by_number = {flow.name: flow for flow in flows}, {phase.number: phase for phase in phases}

    def together(ours: set[int], theirs: set[int]) -> set[int]:
        return {p for p in ours for q in theirs if p == q or by_number[p].runs_with(by_number[q])}

    paths = [(str(f.upstream), Movement(turn=f.turn, group=f.name, volume_vph=0, to=str(f.to))) for f in flows]
    points = {str(neighbour): network.points[neighbour] for neighbour in network.legs(node)}
    for first, second, may_yield in crossing_movements(network.points[node], paths, points):
        one, other = by_name[first.group], by_name[second.group]
        if not together(one.protected | one.permitted, other.protected | other.permitted):
            continue
        if one.turn == "through":
            return min(one, other, key=lambda flow: flow.volume_vph)
        if not may_yield:
            one.yields_to.add(other.name)
        if shared := together(one.protected, other.protected):
            one.protected, one.permitted = one.protected - shared, one.permitted | shared
            if one.lanes and one.turn != "right":
                omissions.add("Turns marked protected give way, as their paths are not clear", f"{node} {one.name}")
    return None


def with_groups(phase: Phase, flows: Sequence[Flow]) -> Phase:
    groups = tuple(flow.name for flow in flows if phase.number in flow.protected)
    permitted = tuple(flow.name for flow in flows if phase.number in flow.permitted)
    return phase.model_copy(update={"groups": groups, "permitted": permitted})


def group_of(flow: Flow, phases: Sequence[Phase]) -> SignalGroup:
    """A movement of several phases is sure of only the least of their times."""
    own = [phase for phase in phases if phase.number in flow.protected | flow.permitted]
    yellow_s = max(1, min(phase.yellow_s for phase in own))
    recalled = [p for p in own if p.recall == "pedestrian" and len(own) == 1 and _walk_fits(p)]
    return SignalGroup(
        id=flow.name,
        min_green_s=max(1, math.ceil(min(phase.min_green_s for phase in own))),
        yellow_s=yellow_s,
        red_clearance_s=max(0, round(min(phase.yellow_s + phase.red_clearance_s for phase in own) - yellow_s, 3)),
        walk_s=recalled[0].walk_s if recalled else 0,
        pedestrian_clearance_s=recalled[0].pedestrian_clearance_s if recalled else 0,
        yields_to=tuple(sorted(flow.yields_to)),
    )


def _walk_fits(phase: Phase) -> bool:
    return phase.walk_s + phase.pedestrian_clearance_s + phase.yellow_s + phase.red_clearance_s <= phase.split_s


def without_traps(signal: Signal, points: Points, omissions: Omissions) -> Signal:
    """UTDF does not say which left turns have flashing yellow arrows, so none is taken to."""

    def trapped(signal: Signal) -> set[str]:
        return {name for trap in new_yellow_traps(Timing(with_crossing_paths(signal, points))) for name in trap[:2]}

    if trapped(signal.model_copy(update={"overlaps": ()})):
        omissions.add("Stages keep their order, as skipping one could make a yellow trap, at", signal.id)
        signal = signal.model_copy(update={"sequence": "fixed"})
    assert signal.controller
    unsafe = trapped(signal) & {overlap.id for overlap in signal.overlaps}
    stages = {name: phases for name, phases in signal.controller.stages.items() if name not in unsafe}
    overlaps = tuple(overlap for overlap in signal.overlaps if overlap.id in stages)
    controller = signal.controller.model_copy(update={"stages": stages})
    return signal.model_copy(update={"overlaps": overlaps, "controller": controller})


def crossings(
    signal: Signal, points: Points, calls_pph: Mapping[int, float], omissions: Omissions
) -> Iterator[tuple[int, Crossing]]:
    """By phase. UTDF does not say which road a walk crosses: it is taken to be on the right of the phase's traffic."""
    assert signal.controller
    timing, crossed = Timing(signal), set[str | None]()
    for phase in (phase for phase in signal.controller.phases if phase.walk_s and phase.pedestrian_clearance_s):
        for group, leg in _beside(signal, phase, points):
            crossing = Crossing(
                id=f"walk-{phase.number}",
                group=group,
                leg=leg,
                walk_s=math.ceil(phase.walk_s),
                clearance_s=math.ceil(phase.pedestrian_clearance_s),
                volume_pph=calls_pph[phase.number],
            )
            if leg not in crossed and not any(crossing_faults(timing, crossing)):
                crossed.add(leg)
                yield phase.number, crossing
                break
        else:
            place = f"{signal.id} phase {phase.number}"
            omissions.add("Walks with no road of their own to cross are kept in `controller` but not simulated", place)


def _beside(signal: Signal, phase: Phase, points: Points) -> Iterator[tuple[str, str]]:
    """The phase's groups, through movements first, each with the leg on its right."""

    def bearing(leg: str | None) -> float:
        return math.atan2(points[leg or ""][1] - signal.y_m, points[leg or ""][0] - signal.x_m)

    moves = [(a, m) for a in signal.approaches for g in a.lane_groups for m in g.movements]
    for approach, movement in sorted(moves, key=lambda move: move[1].turn != "through"):
        if movement.group in phase.groups + phase.permitted:
            sides = {leg: math.sin(bearing(leg) - bearing(approach.upstream)) for leg in sorted(points)}
            if max(sides.values()) > 0.5:
                yield movement.group, max(sides, key=sides.__getitem__)
