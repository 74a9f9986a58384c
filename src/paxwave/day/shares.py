"""How much of each lane group's traffic goes to each one downstream, when the volumes change."""

from collections import Counter
from collections.abc import Mapping

from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Approach, LaneGroup, Signal


def reshared(usual: Corridor, changed: Corridor) -> Corridor:
    """Each source's share follows the turns that lead here, and the lane group's part of its approach."""
    before, after = _lane_groups(usual), _lane_groups(changed)

    def weight(groups: Mapping[str, tuple[Signal, Approach, LaneGroup]], source: str, target: str) -> float:
        (signal, approach, group), feeder = groups[target], groups[source][2]
        sent_vph = sum(movement.volume_vph for movement in feeder.movements if movement.to in (signal.id, None))
        return sent_vph / (feeder.volume_vph or 1) * group.volume_vph / (approach.volume_vph or 1)

    shares, totals = dict[tuple[str, str], float](), Counter[str]()
    for name, (_, _, group) in before.items():
        for source in group.sources:
            pair, known = (source.lane_group, name), source.lane_group in before
            usual_weight = weight(before, *pair) if known else 0
            shares[pair] = source.share * (weight(after, *pair) / usual_weight if usual_weight else 1)
            totals.update({source.lane_group: shares[pair]})

    def with_shares(group: LaneGroup) -> LaneGroup:
        sources = (
            each.model_copy(update={"share": shares[each.lane_group, group.id] / max(1, totals[each.lane_group])})
            for each in group.sources
        )
        return group.model_copy(update={"sources": tuple(sources)})

    def within(signal: Signal) -> Signal:
        roads = (
            a.model_copy(update={"lane_groups": tuple(map(with_shares, a.lane_groups))}) for a in signal.approaches
        )
        return signal.model_copy(update={"approaches": tuple(roads)})

    return changed.model_copy(update={"signals": tuple(map(within, changed.signals))})


def _lane_groups(corridor: Corridor) -> dict[str, tuple[Signal, Approach, LaneGroup]]:
    return {group.id: (s, a, group) for s in corridor.signals for a in s.approaches for group in a.lane_groups}
