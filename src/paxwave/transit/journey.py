"""When one bus will reach the places ahead of it, from its fixes and its way's running times."""

from paxwave.corridor.model import UpstreamSignal
from paxwave.transit.running import STOP_LOSS_S, STOP_ZONE_M, RunningTimes


class Journey:
    def __init__(self, times: RunningTimes, at_m: float, time_s: float, entry: UpstreamSignal | None = None) -> None:
        """`entry` is a signal that stands at 0 m."""
        self.times, self.at_m, self.time_s, self._entry = times, at_m, time_s, entry
        self.stop = times.stops_up_to(at_m - STOP_ZONE_M)
        """The first stop that the bus has yet to leave."""
        self._halted_s = self._half_way_s() if self._is_at_stop() else None
        """When it came to stand at that stop."""

    def move(self, at_m: float, time_s: float) -> None:
        """Take a later fix. Those of a standing bus are averaged."""
        stop = max(self.stop, self.times.stops_up_to(at_m - STOP_ZONE_M))
        due_s = self.at_stop_s(stop) if stop < len(self.times.stop_m) else time_s
        if stop > self.stop:
            self._halted_s = None
        standing = abs(at_m - self.at_m) < STOP_ZONE_M
        self.at_m, self.time_s, self.stop = (self.at_m + at_m) / 2 if standing else at_m, time_s, stop
        if self._halted_s is None and self._is_at_stop():
            held_up = time_s - due_s > self.times.dwell_s[stop] + self.times.dwell_spread_s[stop]
            self._halted_s = self._half_way_s() if held_up else min(due_s, time_s + STOP_LOSS_S)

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
        leaves_s = self._halted_s + (max(shortest_s, dwelt_s) + longest_s + STOP_LOSS_S) / 2
        return float(times.stop_m[stop]), max(float(leaves_s), self.time_s)

    def reaches_s(self, to_m: float) -> float:
        """With the dwells at the stops up to that place, and no wait at the corridor's signals."""
        from_m, from_s = self.sets_off()
        if self._entry and from_m < 0 <= to_m:
            from_m, from_s = -1e-6, self._entry.next_green_s(from_s + self.times.moving_s(from_m, 0.0))
        return from_s + self.times.run_s(from_m, to_m)

    def at_stop_s(self, stop: int) -> float:
        """When it comes to stand there. A stop that it has reached gets the time of its fix."""
        if stop < self.stop + self.is_dwelling:
            return self.time_s
        return self.reaches_s(self.times.stop_m[stop]) - float(self.times.dwell_s[stop]) - STOP_LOSS_S / 2

    def _is_at_stop(self) -> bool:
        return self.stop < len(self.times.stop_m) and self.at_m > self.times.stop_m[self.stop] - STOP_ZONE_M

    def _half_way_s(self) -> float:
        return self.time_s - float(self.times.dwell_s[self.stop]) / 2
