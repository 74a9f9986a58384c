"""When in the cycle each entry road's traffic comes, as far as a stop-bar zone can tell.

While a lane is empty, the zone shows each arrival as it happens. While a queue stands, it shows only how many came in
all, once the queue has cleared. Those are shared over the seconds of that wait as the pattern so far would have it.
"""

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.compiled import kernel
from paxwave.corridor.layout import Layout
from paxwave_predictor.demand import CyclicPattern
from paxwave_predictor.presence.upstream import FiledPattern

FLAT_SHARE = 0.15
"""Counts rule out no second of the cycle."""


class Rhythm:
    def __init__(self, layout: Layout, entries: Flags) -> None:
        self.cycle_s = cycle_s = layout.longest_cycle_s
        roads: dict[str, list[int]] = {}
        for lanes in (lanes for lanes in layout.lanes if entries[lanes.index]):
            roads.setdefault(lanes.approach.id, []).append(lanes.index)
        self._rows = np.flatnonzero(entries)
        self._waiting_veh, self._settled_veh = np.zeros((2, len(layout.lanes), cycle_s))
        self.pattern = np.ones((len(layout.lanes), cycle_s))
        """By lane group and second of the cycle, with mean 1."""
        upstream, self._roads = {b.id: b.upstream_signal for b in layout.corridor.boundaries}, []
        for rows in roads.values():
            approach = layout.lanes[rows[0]].approach
            signal = upstream.get(approach.upstream or "")
            filed = FiledPattern(approach, signal, cycle_s) if signal and cycle_s % signal.cycle_s == 0 else None
            self._roads.append((rows, CyclicPattern(cycle_s), filed))
        self.close_cycle(1.0)

    def count(self, phase_s: int, expected_veh: Floats, came_veh: Floats, was_empty: Floats, is_empty: Floats) -> None:
        """Take a second. The last two are the chances that a lane group had no queue at its start, and at its end."""
        _count(self._rows, phase_s, expected_veh, came_veh, was_empty, is_empty, self._waiting_veh, self._settled_veh)

    def close_cycle(self, level: float) -> None:
        """`level` is the arterial's demand, as a multiple of the file's."""
        for rows, counted, filed in self._roads:
            came_veh = self._settled_veh[rows].sum(axis=0)
            counted.count_cycle(came_veh)
            learned = FLAT_SHARE + (1 - FLAT_SHARE) * counted.close_cycle()
            self.pattern[rows] = filed.close_cycle(came_veh, learned, level) if filed else learned
        self._settled_veh[:] = 0.0


@kernel
def _count(
    rows: Ints,
    phase_s: int,
    expected_veh: Floats,
    came_veh: Floats,
    was_empty: Floats,
    is_empty: Floats,
    waiting_veh: Floats,
    settled_veh: Floats,
) -> None:
    for row in rows:
        waiting, surprise_veh = waiting_veh[row], came_veh[row] - expected_veh[row]
        waiting[phase_s] += max(0.0, expected_veh[row] + was_empty[row] * surprise_veh)
        scale = max(0.0, 1 + (1 - was_empty[row]) * surprise_veh / (waiting.sum() + 1e-6))
        for second in range(len(waiting)):
            settled_veh[row, second] += scale * waiting[second] * is_empty[row]
            waiting[second] *= scale * (1 - is_empty[row])
