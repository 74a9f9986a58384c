"""The gateway puts off a change while vehicles are in the dilemma zone, so a signal asks for that change early."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.compiled import inner_kernel
from paxwave.corridor.lanes import LaneMap
from paxwave.signals.changes import Change
from paxwave.signals.dilemma import SPEED_RANGE, Zone, zones_of
from paxwave.signals.timing import Timing

USUAL_SPEED_SHARE = sum(SPEED_RANGE) / 2


class Holds:
    """Those of one signal."""

    def __init__(self, lane_map: LaneMap, timing: Timing, lead: float) -> None:
        """A change is asked for early by `lead` times the hold that is expected."""
        layout, signal = lane_map.layout, timing.signal
        self._lead, self._longest_s = lead, signal.dilemma_extension_s
        self._delay_s = layout.corridor.sensors.in_effect.command_delay_s
        self._first_asked_s = self._asked_until_s = -math.inf
        zones = {
            lane - lane_map.of_signal[signal.id].start: zone
            for lanes in layout.lanes_at[signal.id]
            for zone in zones_of(lanes)
            for lane in lane_map.of_group[lanes.index]
        }
        self._windows = {
            (old, new): np.array(rows, np.int64)
            for old, changes in enumerate(timing.changes if lead and zones else ())
            for new, change in enumerate(changes)
            if (rows := list(_windows(zones, change, self._delay_s)))
        }

    def is_due(self, old: int, new: int, change_s: int, now_s: int, arrivals_veh: Floats) -> bool:
        """Whether to ask now for a change that should begin in `change_s`."""
        if (windows := self._windows.get((old, new))) is None:
            return False
        left_s = self._longest_s - (int(now_s - self._first_asked_s) if self._is_asking(now_s) else 0)
        hold_s = expected_hold_s(arrivals_veh, windows, self._delay_s, left_s)
        return change_s <= self._delay_s + round(self._lead * hold_s)

    def ask(self, now_s: int) -> None:
        """A plan that asks for a change stands until its command would have taken effect."""
        if not self._is_asking(now_s):
            self._first_asked_s = now_s
        self._asked_until_s = now_s + self._delay_s

    def _is_asking(self, now_s: int) -> bool:
        """The gateway counts a hold from when it was first asked without a break."""
        return now_s <= self._asked_until_s + 1


def _windows(zones: Mapping[int, Zone], change: Change, delay_s: int) -> Iterator[tuple[int, int, int]]:
    """Each lane that can hold the change, and between what times after it the vehicles that do so are due."""
    for lane, zone in zones.items():
        if ends_s := [change.ends_s[group] for group in zone.groups & change.ends_s.keys()]:
            due_s = min(ends_s) + zone.travel_s / USUAL_SPEED_SHARE
            felt_s = zone.travel_s / USUAL_SPEED_SHARE - delay_s  # no detector has felt one that is further off
            yield lane, max(0, round(due_s - zone.last_s)), round(min(due_s - zone.first_s, felt_s))


@inner_kernel
def expected_hold_s(arrivals_veh: Floats, windows: Ints, at_s: int, longest_s: int) -> float:
    """For a change that is asked for from `at_s` on, with arrivals at random.

    The hold ends in the first second that has nobody in the windows, which is just after someone has left them.
    """
    held, total_s, horizon_s = 1.0, 0.0, len(arrivals_veh)
    for second in range(at_s, at_s + longest_s):
        within_veh = left_veh = 0.0
        for row in range(len(windows)):
            lane, first_s, last_s = windows[row, 0], second + windows[row, 1], second + windows[row, 2]
            for due_s in range(first_s, min(last_s, horizon_s)):
                within_veh += arrivals_veh[due_s, lane]
            left_veh += arrivals_veh[min(max(0, first_s - 1), horizon_s - 1), lane]
        held -= math.exp(-within_veh) * (1.0 if second == at_s else 1 - math.exp(-left_veh))
        total_s += max(0.0, held)
    return total_s
