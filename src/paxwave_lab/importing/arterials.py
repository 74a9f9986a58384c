"""String the signals into arterials along their heaviest links."""

import cmath
import math
from collections import Counter
from itertools import pairwise

from paxwave.corridor.model import Arterial
from paxwave.corridor.signal import Signal

SHARPEST_BEND_RAD = math.radians(60)
LONGEST_LINK_S = 90
"""Platoons do not survive a longer trip between two signals."""


def find_arterials(signals: list[Signal]) -> tuple[Arterial, ...]:
    """Take links from the heaviest down, wherever they join the ends of two arterials without a corner."""
    lane_groups = {g.id: (s.id, g) for s in signals for a in s.approaches for g in a.lane_groups}
    links_vph: Counter[tuple[str, ...]] = Counter()
    for signal in signals:
        for approach in signal.approaches:
            if approach.upstream:  # neighbours even where the scenario has no traffic
                links_vph[tuple(sorted((approach.upstream, signal.id)))] += 0
    for signal_id, lane_group in lane_groups.values():
        for source in (source for source in lane_group.sources if source.travel_s <= LONGEST_LINK_S):
            upstream_id, upstream = lane_groups[source.lane_group]
            links_vph[tuple(sorted((upstream_id, signal_id)))] += round(upstream.volume_vph * source.share)
    paths = [[signal.id] for signal in signals]
    points = {signal.id: complex(signal.x_m, signal.y_m) for signal in signals}
    for (one, other), _ in links_vph.most_common():
        first, second = (next(path for path in paths if name in path) for name in (one, other))
        if first is not second and one in (first[0], first[-1]) and other in (second[0], second[-1]):
            joined = first[:: 1 if first[-1] == one else -1] + second[:: 1 if second[0] == other else -1]
            if _runs_straight([points[name] for name in joined]):
                paths = [*(path for path in paths if path is not first and path is not second), joined]
    place = {signal.id: signal.x_m + signal.y_m for signal in signals}
    return tuple(
        Arterial(id=f"arterial-{number}", signals=tuple(path[:: 1 if place[path[0]] <= place[path[-1]] else -1]))
        for number, path in enumerate(sorted(paths, key=len, reverse=True), start=1)
    )


def _runs_straight(points: list[complex]) -> bool:
    legs = [end - start for start, end in pairwise(points)]
    return all(abs(cmath.phase(after * before.conjugate())) <= SHARPEST_BEND_RAD for before, after in pairwise(legs))
