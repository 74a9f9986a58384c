"""When one bus will reach the places ahead of it, from its fixes and its way's running times."""

from collections.abc import Sequence

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.model import UpstreamSignal
from paxwave.transit.running import PAST_LINE_M, QUEUE_M, STOP_LOSS_S, STOP_ZONE_M, RunningTimes
from paxwave.transit.trails import LONGEST_GAP_S

USUAL_PACE_S = 3600.0
"""The running times count for as much as this long of the bus's own pace."""


class Journey:
    def __init__(
        self,
        times: RunningTimes,
        at_m: float,
        time_s: float,
        signals_m: Sequence[float] = (),
        entry: UpstreamSignal | None = None,
    ) -> None:
        """`signals_m` are the stop lines whose waits the running times leave out. `entry` is a signal at 0 m."""
        self.times, self.at_m, self.time_s = times, at_m, time_s
        self._signals_m, self._entry = (*signals_m, *(0.0,) * bool(entry)), entry
        self._took_s = self._usual_s = USUAL_PACE_S
        self.stop = times.stops_up_to(at_m - STOP_ZONE_M)
        """The first stop that the bus has yet to leave."""
        self._halted_s = self._half_way_s() if self._is_at_stop() else None
        """When it came to stand at that stop."""

    def move(self, at_m: float, time_s: float) -> None:
        """Take a later fix. Those of a standing bus are averaged."""
        times, from_m, took_s = self.times, self.at_m, time_s - self.time_s
        stop = max(self.stop, times.stops_up_to(at_m - STOP_ZONE_M))
        due_s = float(self.at_stops_s()[stop]) if stop < len(times.stop_m) else time_s
        if stop > self.stop:
            self._halted_s = None
        self.at_m = (from_m + at_m) / 2 if abs(at_m - from_m) < STOP_ZONE_M else at_m
        self.time_s, self.stop = time_s, stop
        if self._halted_s is None and self._is_at_stop():
            held_up = time_s - due_s > times.dwell_s[stop] + times.dwell_spread_s[stop]
            self._halted_s = self._half_way_s() if held_up else min(due_s, time_s + STOP_LOSS_S)
        at_signal = any(from_m - PAST_LINE_M < line_m < at_m + QUEUE_M for line_m in self._signals_m)
        if took_s <= LONGEST_GAP_S and not at_signal:
            self._took_s, self._usual_s = self._took_s + took_s, self._usual_s + times.run_s(from_m, self.at_m)

    @property
    def pace(self) -> float:
        """How many times the usual time this bus takes."""
        return self._took_s / self._usual_s

    @property
    def is_dwelling(self) -> bool:
        return self._halted_s is not None

    def sets_off(self) -> tuple[float, float]:
        """The place and the time from which the bus runs on: its fix's, or its stop's once it has dwelt there."""
        if self._halted_s is None:
            return self.at_m, self.time_s
        times, stop = self.times, self.stop
        shortest_s, longest_s = (times.dwell_s[stop] + sign * times.dwell_spread_s[stop] for sign in (-1, 1))
        dwelt_s = min(self.time_s - self._halted_s, longest_s)
        leaves_s = self._halted_s + (max(shortest_s, dwelt_s) + longest_s + times.loss_s[stop]) / 2
        return float(times.stop_m[stop]), max(float(leaves_s), self.time_s)

    def reaches_s(self, to_m: float) -> float:
        """With the dwells at the stops up to that place, and no wait at the corridor's signals."""
        from_m, from_s = self.sets_off()
        if self._entry and from_m < 0 <= to_m:
            from_m, from_s = -1e-6, self._entry.next_green_s(from_s + self.pace * self.times.moving_s(from_m, 0.0))
        return from_s + self.pace * self.times.run_s(from_m, to_m)

    def at_stops_s(self) -> Floats:
        """When it comes to stand at each stop. Those that it has reached get the time of its fix."""
        times, first = self.times, self.stop + self.is_dwelling
        found = np.full(len(times.stop_m), self.time_s, np.float64)
        if first < len(found):
            left_s = np.interp(times.stop_m[first:], times.edges_m, times.moved_s) + times.halted_s[first + 1 :]
            beyond_s = left_s - left_s[0] - times.dwell_s[first:] - times.loss_s[first:] / 2
            found[first:] = self.reaches_s(times.stop_m[first]) + self.pace * beyond_s
        return found

    def _is_at_stop(self) -> bool:
        return self.stop < len(self.times.stop_m) and self.at_m > self.times.stop_m[self.stop] - STOP_ZONE_M

    def _half_way_s(self) -> float:
        return self.time_s - float(self.times.dwell_s[self.stop]) / 2
