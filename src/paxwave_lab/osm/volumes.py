"""Standard volumes for a run of signals, by class of road and number of lanes."""

import math
from collections.abc import Mapping, Sequence

from paxwave.transit.geometry import Line
from paxwave_lab.osm.lanes import Lanes
from paxwave_lab.osm.legs import Leg
from paxwave_lab.osm.site import Site
from paxwave_lab.osm.turns import Move

TURN_WEIGHT = 0.2
"""A turn draws this much of the traffic that going straight on into the same road would."""
FEWEST_TURNING, MOST_TURNING = 0.03, 0.3
"""The shares of the street's traffic that may leave it at one signal."""
EMPTIEST = 0.6
"""Where a signal sends less than this part of the next road's usual traffic, the rest joins between the two."""
OPPOSED_LEFT_VPH, SHARED_LEFT_VPH = 60, 30
"""The most that turn left through oncoming traffic, from a lane of their own and from a shared one."""
SHORT_BLOCK_M = 65
"""None do so into or out of a shorter block, where two that wait for each other's queue would lock both signals."""


def set_volumes(sites: Sequence[Site], most_vph: Mapping[Leg, float]) -> None:
    """What leaves one signal arrives at the next, unless that is more than `most_vph` allows on its approach."""
    for site in sites:
        for each in site.approaches:
            _share_out(site, each, min(_usual_vph(site, each), most_vph.get(each, math.inf)))
    for order in (sites, sites[::-1]):
        for before, site, after in zip([None, *order], order, [*order[1:], None], strict=False):
            from_before = _approach_from(site, before)
            onward = next((leg for leg in site.legs if after and leg.place == after.id), None)
            entries = (m.source for m in site.moves if m.to is onward and m.source.on_street and not m.source.is_link)
            if not (leg := from_before or next(entries, None)):
                continue
            sent_vph = sum(move.volume_vph for move in before.moves if move.to.place == site.id) if before else 0
            least_vph = _usual_vph(site, leg) * (EMPTIEST if from_before else 1)
            arriving_vph = min(max(least_vph, sent_vph if from_before else 0), most_vph.get(leg, math.inf))
            wanted_vph = None
            if after and (ahead := _approach_from(after, site)):
                joining_vph = sum(
                    move.volume_vph for move in site.moves if move.to is onward and move.source is not leg
                )
                wanted_vph = min(_usual_vph(after, ahead), most_vph.get(ahead, math.inf)) - joining_vph
            _share_out(site, leg, arriving_vph, onward, wanted_vph)


def _approach_from(site: Site, other: Site | None) -> Leg | None:
    return next((leg for leg in site.approaches if other and leg.place == other.id), None)


def _usual_vph(site: Site, leg: Leg) -> float:
    groups = [group for group in site.approaches[leg] if not group.bus_only and not group.bay_m]
    through = sum(group.count for group in groups if group.main.turn == "through")
    return leg.step.kind.lane_vph * (through or sum(group.count for group in groups))


def _share_out(
    site: Site, leg: Leg, total_vph: float, onward: Leg | None = None, wanted_vph: float | None = None
) -> None:
    """By the size of the roads that the movements lead to. As nearly as may be, `wanted_vph` go `onward`."""
    groups = {move: group for group in site.approaches[leg] for move in group.moves if move.cars and not group.bus_only}
    weights = {move: _draw(move) for move in groups}
    main = max(weights, key=lambda move: (move.to is onward, move.turn == "through", weights[move]), default=None)
    if main is None:
        return
    turning = 1 - weights.pop(main) / (sum(weights.values()) + _draw(main))
    if wanted_vph is not None and main.to is onward and total_vph:
        turning = min(MOST_TURNING, max(FEWEST_TURNING, 1 - wanted_vph / total_vph))
    for move, weight in weights.items():
        share = turning * weight / sum(weights.values())
        move.volume_vph = round(min(total_vph * share, _most_vph(site, move, groups[move])))
    main.volume_vph = max(0, round(total_vph) - sum(move.volume_vph for move in weights))


def _draw(move: Move) -> float:
    step = move.to.outward[0]
    straight = move.turn == "through" or (move.source.on_street and move.to.on_street)
    return step.kind.lane_vph * math.sqrt(step.lanes) * (1 if straight else TURN_WEIGHT)


def _most_vph(site: Site, move: Move, group: Lanes) -> float:
    """No more than the road that it leads to usually carries, or than can find gaps."""
    usual_vph = move.to.outward[0].kind.lane_vph * move.to.outward[0].lanes
    if not gives_way(site, move):
        return usual_vph
    if any(leg.is_link and Line(leg.line).length_m < SHORT_BLOCK_M for leg in (move.source, move.to)):
        return 0
    return min(usual_vph, OPPOSED_LEFT_VPH if group.moves[0].turn == "left" else SHARED_LEFT_VPH)


def gives_way(site: Site, move: Move) -> bool:
    """Whether it is a left turn that must find gaps in oncoming traffic."""
    own = next(slot for slot in site.slots if move in slot.moves)
    opposed = any(slot.barrier == own.barrier and slot.ring != own.ring for slot in site.slots)
    return move.turn == "left" and opposed and not own.is_arrow
