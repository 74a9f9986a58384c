"""A bus route as the tracker uses it: a line to place fixes on, and a timetable."""

import numpy as np

from paxwave.corridor.bus_routes import BusRoute

SIGNAL_ALLOWANCE_S = 15
OFF_ROUTE_M = 80
BACKWARD_M = 50
"""Noise can put a fix this far behind the last."""
TOP_SPEED_MPS = 30


class Route:
    def __init__(self, spec: BusRoute) -> None:
        self.spec = spec
        points = np.array(spec.shape_m, dtype=np.float64)
        spans = np.diff(points, axis=0)
        lengths_m = np.hypot(*spans.T)
        keep = lengths_m > 0
        self._starts, self._spans, self._lengths_m = points[:-1][keep], spans[keep], lengths_m[keep]
        self._reached_m = self._lengths_m.cumsum() - self._lengths_m
        self.length_m = float(lengths_m.sum())

    def place(self, x_m: float, y_m: float, last_m: float | None, elapsed_s: float) -> float | None:
        """The distance along the route nearest to a fix that the bus can have reached; None if far off it.

        Where the route passes a place twice, the earlier pass wins unless the later is clearly nearer.
        """
        offsets = np.array([x_m, y_m]) - self._starts
        shares = ((offsets * self._spans).sum(axis=1) / self._lengths_m**2).clip(0, 1)
        misses_m = np.hypot(*(offsets - shares[:, None] * self._spans).T)
        along_m = self._reached_m + shares * self._lengths_m
        if last_m is not None:
            reach_m = last_m + BACKWARD_M + TOP_SPEED_MPS * elapsed_s
            misses_m[(along_m < last_m - BACKWARD_M) | (along_m > reach_m)] = np.inf
        nearest = int((misses_m + 0.05 * along_m).argmin())
        if misses_m[nearest] > OFF_ROUTE_M:
            nearest = int(misses_m.argmin())
        return float(along_m[nearest]) if misses_m[nearest] <= OFF_ROUTE_M else None

    def scheduled_s(self, distance_m: float) -> float:
        """The timetable's time from the start of the route to a place on it."""
        scale = self.spec.run_time_s / self._usual_s(self.length_m) if self.spec.run_time_s else 1.0
        return scale * self._usual_s(distance_m)

    def _usual_s(self, distance_m: float) -> float:
        dwell_s = sum(stop.dwell_s for stop in self.spec.stops if stop.at_m <= distance_m)
        signals = sum(line.at_m <= distance_m for line in self.spec.stop_lines)
        return distance_m / (self.spec.speed_kph / 3.6) + dwell_s + signals * SIGNAL_ALLOWANCE_S
