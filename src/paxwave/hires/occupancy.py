"""How long a phase's presence zones were occupied, with lost detector events repaired as atspm repairs them."""

from collections.abc import Sequence

import numpy as np

from paxwave.arrays import Ints
from paxwave.hires.batch import HOUR_MS, LATEST_MS
from paxwave.hires.events import Code
from paxwave.hires.timeline import Pairs

CLOSE_FOLLOWING_MS = 2000
"""A zone that comes on twice within this time was never empty."""
LONGEST_REPAIR_MS = 12 * HOUR_MS
"""A lost event is put no further back than this, so that older cycles can be judged and forgotten."""


class Occupancy:
    """The approach is occupied while any of its channels is on. This covers one unbroken stretch of the log."""

    def __init__(self, channels: Sequence[int]) -> None:
        self._channels = channels
        self.known_ms = LATEST_MS
        """When the first of the channels first showed its state."""
        self._times_ms, self._steps = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        """Each change in the number of channels that are on."""

    def add(self, pairs: Pairs) -> None:
        """Between two events that are alike, the opposite one is put halfway."""
        changes, before, paired = pairs.where(np.flatnonzero(np.isin(pairs.events.parameters, self._channels)))
        on, was_on = changes.codes == Code.DETECTOR_ON, paired & (before.codes == Code.DETECTOR_ON)
        apart_ms, steps = changes.times_ms - before.times_ms, np.where(on, 1, -1)
        back_ms = np.where(paired, np.minimum(apart_ms // 2, LONGEST_REPAIR_MS), 1)
        back_ms[on & (apart_ms <= CLOSE_FOLLOWING_MS)] = 0
        lost = on == was_on
        self._times_ms.append(np.concatenate([changes.times_ms, (changes.times_ms - back_ms)[lost]]))
        self._steps.append(np.concatenate([steps, -steps[lost]]))
        self.known_ms = int(self._times_ms[-1].min(initial=self.known_ms))

    def occupied_ms(self, starts_ms: Ints, ends_ms: Ints) -> Ints:
        """Within each span, none of which may start before `known_ms`."""
        times_ms, steps = self._in_order()
        occupied = np.cumsum(steps) > 0
        so_far_ms = np.concatenate([[0], np.cumsum(occupied[:-1] * np.diff(times_ms))])

        def by(moments_ms: Ints) -> Ints:
            last = times_ms.searchsorted(moments_ms, "right") - 1
            total_ms: Ints = so_far_ms[last] + occupied[last] * (moments_ms - times_ms[last])
            return total_ms

        return by(ends_ms) - by(starts_ms)

    def forget_before(self, time_ms: int) -> None:
        times_ms, steps = self._in_order()
        if old := int(times_ms.searchsorted(time_ms)):
            self._times_ms, self._steps = [times_ms[old - 1 :]], [np.r_[steps[:old].sum(), steps[old:]]]

    def _in_order(self) -> tuple[Ints, Ints]:
        if len(self._times_ms) > 1:
            times_ms = np.concatenate(self._times_ms)
            order = np.argsort(times_ms, kind="stable")
            self._times_ms, self._steps = [times_ms[order]], [np.concatenate(self._steps)[order]]
        return self._times_ms[0], self._steps[0]
