"""A bus route as the tracker uses it: a line to place fixes on, and a timetable."""

import numpy as np

from paxwave.corridor.bus_routes import BusRoute
from paxwave.transit.running import RunningTimes, running_times

SIGNAL_ALLOWANCE_S = 15
OFF_ROUTE_M = 80
BACKWARD_M = 50
"""Noise can put a fix this far behind the last."""
TOP_SPEED_MPS = 30


class Route:
    def __init__(self, spec: BusRoute, upstream_m: float = 0.0) -> None:
        """The line goes on straight for `upstream_m` before its start, where distances are negative."""
        self.spec = spec
        self._times: dict[tuple[bool, ...], RunningTimes] = {}
        """By which of the learned entries hold."""
        points = np.array(spec.shape_m, dtype=np.float64)
        spans = np.diff(points, axis=0)
        lengths_m = np.hypot(*spans.T)
        keep = lengths_m > 0
        self._starts, self._spans, self._lengths_m = points[:-1][keep], spans[keep], lengths_m[keep]
        self._reached_m = self._lengths_m.cumsum() - self._lengths_m
        self.length_m = float(lengths_m.sum())
        self._least_shares = np.zeros(len(self._lengths_m))
        self._least_shares[0] = -upstream_m / self._lengths_m[0]

    def place(self, x_m: float, y_m: float, last_m: float | None, elapsed_s: float) -> float | None:
        """The distance along the route nearest to a fix that the bus can have reached; None if far off it.

        Where the route passes a place twice, the earlier pass wins unless the later is clearly nearer.
        """
        offsets = np.array([x_m, y_m]) - self._starts
        shares = ((offsets * self._spans).sum(axis=1) / self._lengths_m**2).clip(self._least_shares, 1)
        misses_m = np.hypot(*(offsets - shares[:, None] * self._spans).T)
        along_m = self._reached_m + shares * self._lengths_m
        if last_m is not None:
            reach_m = last_m + BACKWARD_M + TOP_SPEED_MPS * elapsed_s
            misses_m[(along_m < last_m - BACKWARD_M) | (along_m > reach_m)] = np.inf
        nearest = int((misses_m + 0.05 * along_m).argmin())
        if misses_m[nearest] > OFF_ROUTE_M:
            nearest = int(misses_m.argmin())
        return float(along_m[nearest]) if misses_m[nearest] <= OFF_ROUTE_M else None

    def scheduled_s(self, distance_m: float, week_s: int | None = None) -> float:
        """The timetable's time from the start of the route to a place on it."""
        holding = tuple(entry.holds(week_s) for entry in self.spec.learned if week_s is not None)
        if (times := self._times.get(holding)) is None:
            times = self._times[holding] = running_times(self.spec, week_s, self.spec.speed_kph / 3.6)
        scale = self.spec.run_time_s / self._usual_s(times, self.length_m) if self.spec.run_time_s else 1.0
        return scale * self._usual_s(times, distance_m)

    def _usual_s(self, times: RunningTimes, distance_m: float) -> float:
        dwell_s = float(times.dwell_s[: times.stops_up_to(distance_m)].sum())
        signals = sum(line.at_m <= distance_m for line in self.spec.stop_lines)
        return times.moving_s(0.0, distance_m) + dwell_s + signals * SIGNAL_ALLOWANCE_S
