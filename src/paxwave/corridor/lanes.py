"""An arterial lane by lane: what feeds each lane, and how freely it moves in each stage."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.layout import Feed, Lanes, Layout
from paxwave.signals.timing import Timing

TURNING_LANE_SHARE = 0.5
"""In a lane where more than this share gives way, any one vehicle is taken to."""
WHOLE = 0.999
"""A share above this is all of a lane's traffic."""


class Lane(NamedTuple):
    group: Lanes
    stop_bar_id: str
    volume_vph: float
    """An even share of its lane group's cars and buses."""


class RightOfWay(NamedTuple):
    """By stage or overlap of one signal, then by its lanes."""

    moving: Floats
    """The share of the lane's traffic that has green."""
    yielding: Floats
    """The share that has green but gives way."""
    foes: Floats
    """1 for each lane that it gives way to."""


class LaneMap:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        buses_vph: Counter[str] = Counter()
        for route in layout.routes.values():
            buses_vph.update({line.lane_group: round(3600 / route.headway_s) for line in route.stop_lines})
        self.lanes: list[Lane] = []
        self.of_group: list[range] = []
        for group in layout.lanes:
            self.of_group.append(range(len(self.lanes), len(self.lanes) + group.spec.lanes))
            routes_vph = 0 if group.spec.reserved_for else buses_vph[group.spec.id]  # a track's volume has its trams
            volume_vph = (group.spec.volume_vph + routes_vph) / group.spec.lanes
            self.lanes += [Lane(group, name, volume_vph) for name in group.stop_bar_ids]
        self.of_signal: dict[str, range] = {}
        first = 0
        for signal_id, groups in layout.lanes_at.items():
            self.of_signal[signal_id] = range(first, first := first + sum(group.spec.lanes for group in groups))
        pairs = (
            Feed(source, target, feed.share / len(self.of_group[feed.target]), feed.travel_s)
            for feed in layout.feeds
            for source in self.of_group[feed.source]
            for target in self.of_group[feed.target]
        )
        self.feeds = sorted(pairs, key=lambda feed: (feed.target, feed.source))
        """By lane, not by lane group."""
        self.most_stages = max(len(timing.stages) for timing in layout.timings.values())
        self.right_of_way = {name: self._right_of_way(timing) for name, timing in layout.timings.items()}

    def _right_of_way(self, timing: Timing) -> RightOfWay:
        here = [self.lanes[index].group for index in self.of_signal[timing.signal.id]]
        shape = len(timing.stages), len(here)
        found = RightOfWay(np.zeros(shape), np.zeros(shape), np.zeros((*shape, len(here))))
        for stage, row in np.ndindex(shape):
            lanes, protected = here[row], timing.protected[stage]
            movements = [(m.group, m.volume_vph or 1e-6) for m in lanes.spec.movements]
            total_vph = sum(vph for _, vph in movements)
            for group, vph in (movement for movement in movements if movement[0] in timing.green[stage]):
                found.moving[stage, row] += vph / total_vph
                foes = [
                    column
                    for column, other in enumerate(here)
                    if other.approach is not lanes.approach
                    and group not in protected
                    and other.main_group in protected
                    and frozenset((group, other.main_group)) in timing.yielding
                ]
                found.foes[stage, row, foes] = 1
                found.yielding[stage, row] += vph / total_vph * bool(foes)
        return found
