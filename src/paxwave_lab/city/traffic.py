"""Cars as queues at stop lines: they cross the loops, wait for green, and go on to the next signal."""

import random
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from paxwave.corridor.layout import Lanes, Layout
from paxwave.v1.field_pb2 import ControllerReport

Green = Callable[[str, str], bool]
"""Takes a signal and a signal group."""

MOST_PULSES_A_SECOND = 2
FILLING_S = 60
"""At first every approach gets its whole volume from outside, in place of the cars that would be on their way."""


@dataclass
class _Lane:
    group: Lanes
    stop_bar_id: str
    loops_before: list[tuple[str, int]]
    """Each with its travel time to the stop line."""
    onward: list[tuple[float, int, int]] = field(default_factory=list)
    """The cumulative share, the lane group and the travel time of where its cars go."""
    queue_veh: int = 0
    may_leave_veh: float = 0.0
    occupied: bool = False


class Traffic:
    def __init__(self, layout: Layout, seed: str) -> None:
        self._draw = random.Random(seed)
        self._counts = np.random.default_rng(self._draw.getrandbits(32))
        self._groups = [[_lane(layout, group, lane) for lane in range(group.spec.lanes)] for group in layout.lanes]
        entering_vph = np.array([group.spec.volume_vph for group in layout.lanes], np.float64)
        self._filling_vps, self._seconds = entering_vph / 3600, 0
        for feed in layout.feeds:
            entering_vph[feed.target] -= layout.feed_vph(feed)
            for lane in self._groups[feed.source]:
                before = lane.onward[-1][0] if lane.onward else 0.0
                lane.onward.append((before + feed.share, feed.target, round(feed.travel_s)))
        self._entering_vps = entering_vph.clip(0) / 3600
        self._pulses: defaultdict[int, list[str]] = defaultdict(list)
        self._arrivals: defaultdict[int, list[_Lane]] = defaultdict(list)

    def move(self, report: ControllerReport, green: Green) -> None:
        """Run the second that the report covers, and add what the loops felt."""
        now_s, add = report.time_s, report.detector_events.add
        self._seconds += 1
        entering = self._counts.poisson(self._filling_vps if self._seconds <= FILLING_S else self._entering_vps)
        for index in np.repeat(np.arange(len(entering)), entering).tolist():
            self._send(index, now_s, 0)
        pulsed: dict[str, int] = {}
        for name in self._pulses.pop(now_s, ()):
            pulsed[name] = before = pulsed.get(name, -1) + 1
            if before < MOST_PULSES_A_SECOND:
                add(detector_id=name, time_s=now_s - 0.95 + before / 2, on=True)
                add(detector_id=name, time_s=now_s - 0.6 + before / 2, on=False)
            else:
                self._pulses[now_s + 1].append(name)
        for lane in self._arrivals.pop(now_s, ()):
            lane.queue_veh += 1
        for lanes in self._groups:
            group = lanes[0].group
            rate_vps = group.saturation_vps / len(lanes) if green(group.signal_id, group.main_group) else 0.0
            for lane in lanes:
                lane.may_leave_veh = min(lane.may_leave_veh, 1.0) + rate_vps if rate_vps else 0.0
                if lane.queue_veh and not lane.occupied:
                    lane.occupied = True
                    add(detector_id=lane.stop_bar_id, time_s=now_s - 0.8, on=True)
                if lane.queue_veh and lane.may_leave_veh >= 1:
                    lane.queue_veh, lane.may_leave_veh, lane.occupied = (
                        lane.queue_veh - 1,
                        lane.may_leave_veh - 1,
                        False,
                    )
                    add(detector_id=lane.stop_bar_id, time_s=now_s - 0.3, on=False)
                    self._pass_on(lane, now_s)

    def _pass_on(self, lane: _Lane, now_s: int) -> None:
        chance = self._draw.random()
        if way := next((way for way in lane.onward if chance < way[0]), None):
            self._send(way[1], now_s, round(way[2] * self._draw.uniform(0.9, 1.2)))

    def _send(self, group: int, now_s: int, travel_s: int) -> None:
        lane = self._draw.choice(self._groups[group])
        due_s = now_s + 1 + max([travel_s, *(before_s for _, before_s in lane.loops_before)])
        self._arrivals[due_s].append(lane)
        for name, before_s in lane.loops_before:
            self._pulses[due_s - before_s].append(name)


def _lane(layout: Layout, group: Lanes, lane: int) -> _Lane:
    """A car for a turn bay crosses the road's innermost advance loop, and then the bay's own."""
    loops = [(name, round(group.advance_travel_s)) for name in group.advance_ids[lane : lane + 1]]
    if group.spec.bay_length_m:
        road = next(other for other in layout.lanes if other.approach is group.approach and other is not group)
        loops += [(name, round(road.advance_travel_s)) for name in road.advance_ids[-1:]]
    return _Lane(group, group.stop_bar_ids[lane], loops)
