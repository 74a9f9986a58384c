"""Where traffic passes from the signals of one arterial to those of another."""

from collections import defaultdict
from itertools import pairwise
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
    travel_s: float
    """The part of the source's traffic that takes it, and its free travel time. Both are 0 if only buses do."""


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
    by_bus = (pair for r in corridor.bus_routes for pair in pairwise(sorted(r.stop_lines, key=lambda line: line.at_m)))
    ways = {(before.lane_group, after.lane_group): (0.0, 0.0) for before, after in by_bus}
    for name, side in sides.items():
        ways.update({(feed.lane_group, name): (feed.share, feed.travel_s) for feed in side.lanes.sources})
    found: defaultdict[str, list[Link]] = defaultdict(list)
    for (start, end), figures in ways.items():
        if (source := sides.get(start)) and (target := sides.get(end)) and source.arterial_id != target.arterial_id:
            for side in (source, target):
                found[side.arterial_id].append(Link(source, target, *figures))
    return found
