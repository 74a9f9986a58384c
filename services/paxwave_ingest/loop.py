"""One loop's recent history, and the judgement of its health."""

from collections import deque

from paxwave.v1 import traffic_pb2 as traffic

STUCK_ON_S = 600
SILENT_S = 900
SILENT_MISSED_VEH = 50
CHATTER_COUNT, CHATTER_PERIOD_S = 90, 60
"""No lane carries this many vehicles in this time."""


class Loop:
    def __init__(self, expected_vph: float, now_s: float) -> None:
        self.on_since_s: float | None = None
        self._last_change_s = now_s
        self._recent_s: deque[float] = deque(maxlen=CHATTER_COUNT)
        self._silent_s = max(SILENT_S, SILENT_MISSED_VEH * 3600 / max(expected_vph, 1e-9))

    def change(self, time_s: float, on: bool) -> int:
        """Take an event and return the vehicles it counts. An event that repeats the state counts none."""
        if on == (self.on_since_s is not None):
            return 0
        self.on_since_s, self._last_change_s = time_s if on else None, time_s
        if not on:
            self._recent_s.append(time_s)
        return int(not on)

    def health(self, now_s: int) -> traffic.DetectorHealth:
        unchanged_s = now_s - self._last_change_s
        if self.on_since_s is not None and unchanged_s > STUCK_ON_S:
            return traffic.DETECTOR_HEALTH_STUCK_ON
        if self.on_since_s is None and unchanged_s > self._silent_s:
            return traffic.DETECTOR_HEALTH_SILENT
        if len(self._recent_s) == CHATTER_COUNT and now_s - self._recent_s[0] < CHATTER_PERIOD_S:
            return traffic.DETECTOR_HEALTH_CHATTERING
        return traffic.DETECTOR_HEALTH_GOOD
