"""Where traffic passes from the signals of one arterial to those of another."""

from collections import defaultdict
from typing import NamedTuple

from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import LaneGroup


class Side(NamedTuple):
    arterial_id: str
    signal_id: str
    lanes: LaneGroup


class Link(NamedTuple):
    """From a lane group of one arterial to one of another."""

    source: Side
    target: Side
    share: float
    """The part of the source's traffic that takes it."""
    travel_s: float


def links_by_arterial(corridor: Corridor) -> defaultdict[str, list[Link]]:
    """The links that lead into or out of each arterial. The corridor has its derived fields filled in."""
    owners = {name: arterial.id for arterial in corridor.arterials for name in arterial.signals}
    sides = {
        lanes.id: Side(owners[signal.id], signal.id, lanes)
        for signal in corridor.signals
        if signal.id in owners
        for approach in signal.approaches
        for lanes in approach.lane_groups
    }
    found: defaultdict[str, list[Link]] = defaultdict(list)
    for target in sides.values():
        for feed in target.lanes.sources:
            if (source := sides.get(feed.lane_group)) and source.arterial_id != target.arterial_id:
                for side in (source, target):
                    found[side.arterial_id].append(Link(source, target, feed.share, feed.travel_s))
    return found
