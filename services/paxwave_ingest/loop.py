"""One detector's recent history, and the judgement of its health."""

import math
from collections import deque

from paxwave.v1 import traffic_pb2 as traffic
from paxwave_ingest.limits import SILENT_MISSED_VEH, SILENT_S, Limits


class Loop:
    def __init__(self, limits: Limits, now_s: float) -> None:
        self.expected_vph, self._limits = limits.expected_vph, limits
        self.on_since_s: float | None = None
        self._last_change_s = now_s
        self._recent_s: deque[float] = deque(maxlen=limits.chatter_count)
        self._chatters_until_s, self._missed_veh = -math.inf, 0.0
        self._ended_on_s = 0.0
        """Of the times on that have ended, how much lay in the second of the last change."""
        self.pulse_s = 0.0
        """How long it was on for the last vehicle; 0 if that is not known."""
        self.in_doubt = True
        """Whether events may have been missed, so that the next is believed even if it repeats the state."""

    def change(self, time_s: float, on: bool) -> int:
        """Take an event and return the vehicles it counts. An event that repeats the state counts none."""
        if on == (self.on_since_s is not None) and not self.in_doubt:
            return 0
        if not on:
            self.pulse_s = 0.0 if self.on_since_s is None else time_s - self.on_since_s
        self.in_doubt = False
        second_starts_s = math.ceil(time_s) - 1
        if self._last_change_s <= second_starts_s:
            self._ended_on_s = 0.0
        if self.on_since_s is not None:
            self._ended_on_s += max(0.0, time_s - max(self.on_since_s, second_starts_s))
        self.on_since_s, self._last_change_s, self._missed_veh = time_s if on else None, time_s, 0.0
        if not on:
            self._recent_s.append(time_s)
            if len(self._recent_s) == self._limits.chatter_count:
                self._chatters_until_s = self._recent_s[0] + self._limits.chatter_period_s
        return int(not on)

    def late_change(self, time_s: float, on: bool) -> int:
        """Take an event of a report that was overtaken. It counts, but does not undo a later event."""
        self.in_doubt = True
        count_veh = self.change(time_s, on) if time_s >= self._last_change_s else int(not on)
        self.in_doubt = True
        return count_veh

    def on_s(self, now_s: int) -> float:
        """The time on in the second that ends at `now_s`."""
        ended_s = self._ended_on_s if self._last_change_s > now_s - 1 else 0.0
        running_s = 0.0 if self.on_since_s is None else max(0.0, now_s - self.on_since_s)
        return min(1.0, ended_s + running_s)

    def off_s(self, now_s: int) -> float:
        return max(0.0, now_s - self._last_change_s) if self.on_since_s is None else 0.0

    def expect(self, usual_s: float) -> None:
        """Note that the other loops have counted the traffic that this much time usually brings."""
        self._missed_veh += self.expected_vph * usual_s / 3600

    def health(self, now_s: int) -> traffic.DetectorHealth:
        unchanged_s = now_s - self._last_change_s
        if self.on_since_s is not None:
            if unchanged_s > self._limits.stuck_s:
                return traffic.DETECTOR_HEALTH_STUCK_ON
        elif unchanged_s > SILENT_S and self._missed_veh > SILENT_MISSED_VEH:
            return traffic.DETECTOR_HEALTH_SILENT
        return traffic.DETECTOR_HEALTH_CHATTERING if now_s < self._chatters_until_s else traffic.DETECTOR_HEALTH_GOOD
