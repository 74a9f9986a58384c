"""Standard timing for a run of signals: clearances, walks, one cycle, splits and offsets."""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from paxwave.corridor.controller import Phase, RingController
from paxwave.signals.rings import barriers_of
from paxwave.transit.geometry import Line
from paxwave.utdf import rings
from paxwave_lab.osm.lanes import FAST_KPH, Lanes
from paxwave_lab.osm.legs import Leg
from paxwave_lab.osm.site import Site, Slot
from paxwave_lab.osm.volumes import gives_way, set_volumes

REACTION_S, BRAKING_MPS2, VEHICLE_M = 1.0, 3.05, 6.1
SHORTEST_YELLOW_S, LONGEST_YELLOW_S, SHORTEST_RED_S, LONGEST_RED_S = 3.0, 6.0, 1.0, 4.0
CORNER_M = 6
"""From the stop line to the kerb of the cross street."""
WALK_S, WALKING_MPS = 7, 1.07
STREET_MIN_S, SIDE_MIN_S, ARROW_MIN_S = 10, 7, 5
TOWN_CYCLE_S, FAST_CYCLE_S, LONGEST_COMMON_CYCLE_S = 80, 100, 150
STREET_SHARE = 0.4
"""The least part of the cycle that the street's phases should have."""
SATURATION_VPHPL = 1700
LEFT_AS_THROUGH_CARS, RIGHT_AS_THROUGH_CARS = 5, 1.3
FULLEST = 0.75
"""No lane group is given more than this part of its capacity."""


class Clearance(NamedTuple):
    yellow_s: float
    red_s: float


def clearance(speed_kph: float, width_m: float) -> Clearance:
    """The kinematic equations, on the level: time to react and stop, and time to cross with the whole vehicle."""
    speed_mps = speed_kph / 3.6
    yellow_s = min(LONGEST_YELLOW_S, max(SHORTEST_YELLOW_S, REACTION_S + speed_mps / (2 * BRAKING_MPS2)))
    red_s = min(LONGEST_RED_S, max(SHORTEST_RED_S, (width_m + VEHICLE_M) / speed_mps))
    return Clearance(math.ceil(10 * yellow_s) / 10, math.ceil(10 * red_s) / 10)


def pedestrian_clearance_s(width_m: float) -> int:
    return math.ceil(width_m / WALKING_MPS)


def timed(sites: Sequence[Site]) -> list[RingController]:
    """Their controllers, whose phases have no signal groups yet. This also sets their volumes."""
    shortest = [[_shortest(site, slot) for slot in site.slots] for site in sites]
    needs_s = [10 * math.ceil(_needed_s(phases) / 10) for phases in shortest]
    fast = 2 * sum(site.legs[0].step.speed_kph >= FAST_KPH for site in sites) > len(sites)
    common_s = max(FAST_CYCLE_S if fast else TOWN_CYCLE_S, *(min(s, LONGEST_COMMON_CYCLE_S) for s in needs_s))
    set_volumes(sites, {})
    plans = [_split(site, phases, max(common_s, s)) for site, phases, s in zip(sites, shortest, needs_s, strict=True)]
    most_vph: dict[Leg, float] = {}
    while over := {leg: vph for site, plan in zip(sites, plans, strict=True) for leg, vph in _over(site, plan).items()}:
        most_vph |= {leg: min(vph, most_vph.get(leg, math.inf) - 1) for leg, vph in over.items()}
        set_volumes(sites, most_vph)
    for at, (one, other) in enumerate(pairwise(sites)):
        offset_s = plans[at].offset_s + _middle_s(plans[at]) + _lag_s(one, other, common_s) - _middle_s(plans[at + 1])
        plans[at + 1] = plans[at + 1].model_copy(update={"offset_s": float(round(offset_s) % common_s)})
    return plans


def _shortest(site: Site, slot: Slot) -> Phase:
    """With the least split that holds its minimum green and its walk. One road's phases have the same clearances."""
    road = {move.source for each in site.slots if each.barrier == slot.barrier for move in each.moves}
    ahead = {move.to for move in site.moves if move.source in road and move.turn == "through"}
    across_m = max((width_m for leg, width_m in site.widths_m.items() if leg not in road | ahead), default=0)
    yellow_s, red_s = clearance(max((leg.step.speed_kph for leg in road), default=0) or 1, across_m + CORNER_M)
    red_s = red_s if road else SHORTEST_RED_S
    coordinated = slot.barrier == 1 and not slot.is_arrow
    min_green_s = STREET_MIN_S if coordinated else ARROW_MIN_S if slot.is_arrow else SIDE_MIN_S
    flashing_s = max((pedestrian_clearance_s(site.widths_m[leg]) for leg in slot.crossed), default=0)
    walk_s = WALK_S if slot.crossed else 0
    return Phase(
        number=slot.number,
        ring=slot.ring,
        barrier=slot.barrier,
        min_green_s=min_green_s,
        yellow_s=yellow_s,
        red_clearance_s=red_s,
        walk_s=walk_s,
        pedestrian_clearance_s=flashing_s,
        split_s=max(min_green_s + 3 * slot.is_arrow, walk_s + flashing_s) + math.ceil(yellow_s) + math.ceil(red_s),
        recall="min" if coordinated else "none",
        coordinated=coordinated,
    )


def _needed_s(phases: Sequence[Phase]) -> float:
    others_s = rings.laid_out([phase for phase in phases if phase.barrier > 1])[1]
    return max(rings.laid_out(phases)[1], others_s / (1 - STREET_SHARE))


def _split(site: Site, phases: Sequence[Phase], cycle_s: int) -> RingController:
    """Each spare second goes where the lanes are fullest: first to a barrier, and then to a phase of each ring."""
    slots, splits_s = {slot.number: slot for slot in site.slots}, {phase.number: phase.split_s for phase in phases}
    flows = {n: max((_flow_ratio(site, group) for group in slot.lanes), default=0) for n, slot in slots.items()}

    def fullness(phase: Phase) -> float:
        return flows[phase.number] / (splits_s[phase.number] - phase.yellow_s - phase.red_clearance_s)

    def length_s(run: Sequence[Phase]) -> float:
        return sum(splits_s[phase.number] for phase in run)

    barriers = barriers_of(phases)
    lengths_s = [max(map(length_s, runs)) for runs in barriers]
    while True:
        for runs, barrier_s in zip(barriers, lengths_s, strict=True):
            for run in runs:
                while length_s(run) < barrier_s:
                    splits_s[max(run[::-1], key=fullness).number] += 1
        if sum(lengths_s) >= cycle_s:
            break
        fullest = [max(fullness(phase) for run in runs for phase in run) for runs in barriers]
        lengths_s[0 if lengths_s[0] < STREET_SHARE * cycle_s else fullest.index(max(fullest))] += 1
    split = tuple(
        p.model_copy(
            update={"split_s": (s := splits_s[p.number]), "max_green_s": round(s - p.yellow_s - p.red_clearance_s, 1)}
        )
        for p in phases
    )
    return RingController(id=site.id, cycle_s=cycle_s, phases=split, stages={})


def _flow_ratio(site: Site, group: Lanes) -> float:
    """Its volume, as cars that go straight on, over its saturation flow."""
    cars = {"right": RIGHT_AS_THROUGH_CARS}
    vph = sum(m.volume_vph * (LEFT_AS_THROUGH_CARS if gives_way(site, m) else cars.get(m.turn, 1)) for m in group.moves)
    return 0 if group.bus_only else vph / (group.count * SATURATION_VPHPL)


def _over(site: Site, plan: RingController) -> Mapping[Leg, float]:
    """By approach that is too full: the volume that would fit."""
    greens = {phase.number: (phase.max_green_s or 0) / plan.cycle_s for phase in plan.phases}
    fullness: dict[Leg, float] = {}
    for slot in site.slots:
        for group in slot.lanes:
            leg = group.main.source
            fullness[leg] = max(fullness.get(leg, 0), _flow_ratio(site, group) / greens[slot.number] / FULLEST)
    volumes_vph = {leg: sum(group.volume_vph for group in groups) for leg, groups in site.approaches.items()}
    return {leg: math.floor(volumes_vph[leg] / each) for leg, each in fullness.items() if each > 1}


def _middle_s(plan: RingController) -> float:
    """From the offset to the middle of the street's green."""
    starts_s, anchor_s = rings.laid_out(plan.phases)[0], rings.anchor_s(plan.phases)
    middles_s = [starts_s[p.number] - anchor_s + (p.max_green_s or 0) / 2 for p in plan.phases if p.coordinated]
    return sum(middles_s) / len(middles_s)


def _lag_s(one: Site, other: Site, cycle_s: int) -> float:
    """From the middle of one's green to that of the other's. Each direction pulls towards its own travel time."""
    pull = 0j
    for site, upstream, sign in ((other, one, 1), (one, other, -1)):
        for leg in (leg for leg in site.approaches if leg.place == upstream.id):
            travel_s = Line(leg.line).length_m / (leg.step.speed_kph / 3.6)
            volume_vph = sum(group.volume_vph for group in site.approaches[leg])
            pull += cmath.rect(volume_vph, sign * math.tau * travel_s / cycle_s)
    return cmath.phase(pull) / math.tau * cycle_s
