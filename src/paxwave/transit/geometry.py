"""Latitude and longitude on a local plane, and places along a line. A point is a complex number: east + north·i."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paxwave.errors import InputError

EQUATOR_M, ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438
STEP_M = 10
LONGEST_LINE_M = 2_000_000
TURNED_BACK_M = 15
"""A line passes a place twice if it gets this much farther from it in between."""


def check_degrees(latitude: float, longitude: float, where: str) -> None:
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(f"{where}: {latitude:g}, {longitude:g} is not a latitude and a longitude in degrees")


class Plane:
    """Metres from an origin on the WGS 84 ellipsoid. Within 50 km, lengths are true to under 1%."""

    def __init__(self, latitude: float, longitude: float) -> None:
        self._latitude, self._longitude = latitude, longitude
        squashed = 1 - ECCENTRICITY_SQUARED * math.sin(math.radians(latitude)) ** 2
        self._north_m = math.radians(EQUATOR_M) * (1 - ECCENTRICITY_SQUARED) / squashed**1.5
        self._east_m = math.radians(EQUATOR_M) * math.cos(math.radians(latitude)) / squashed**0.5

    def point(self, latitude: float, longitude: float) -> complex:
        east = (longitude - self._longitude + 180) % 360 - 180
        return complex(east * self._east_m, (latitude - self._latitude) * self._north_m)

    def degrees(self, point: complex) -> tuple[float, float]:
        return self._latitude + point.imag / self._north_m, self._longitude + point.real / self._east_m


class Pass(NamedTuple):
    at_m: float
    miss_m: float
    heading: complex
    """Of length 1."""


class Line:
    def __init__(self, points: Sequence[complex]) -> None:
        every = np.array(points, np.complex128)
        self.points = every[np.r_[True, every[1:] != every[:-1]]]
        if len(self.points) < 2:
            self.points = np.array([every[0], every[0] + 0.01])
        self._spans = np.diff(self.points)
        self._lengths_m = np.abs(self._spans)
        self._reached_m = np.r_[0, self._lengths_m.cumsum()]
        self.length_m = float(self._reached_m[-1])

    def point(self, at_m: float) -> complex:
        return complex(np.interp(at_m, self._reached_m, self.points))

    def nearest(self, point: complex) -> complex:
        along_m, misses_m = self._feet(point)
        return self.point(along_m[misses_m.argmin()])

    def passes(self, point: complex, within_m: float) -> list[Pass]:
        """The nearest place of each time that the line comes by, in order. Shapely would give only one."""
        along_m, misses_m = self._feet(point)
        near, corners_m = np.flatnonzero(misses_m <= within_m).tolist(), np.abs(self.points - point)
        best: list[int] = []
        for at in near:
            if best and corners_m[best[-1] + 1 : at + 1].max() < max(misses_m[best[-1]], misses_m[at]) + TURNED_BACK_M:
                best[-1] = min(best[-1], at, key=misses_m.__getitem__)
            else:
                best.append(at)
        return [
            Pass(float(along_m[at]), float(misses_m[at]), complex(self._spans[at] / self._lengths_m[at])) for at in best
        ]

    def in_order(self, points: Sequence[complex]) -> NDArray[np.float64]:
        """Places that never go backwards and are together nearest to the points, so that loops are followed."""
        grid_m = np.linspace(0, self.length_m, int(min(self.length_m, LONGEST_LINE_M) / STEP_M) + 2)
        grid, cost, choices = np.interp(grid_m, self._reached_m, self.points), np.zeros(len(grid_m)), []
        steps = np.arange(len(grid_m), dtype=np.int32)
        for point in points:
            cost = cost + np.abs(grid - point)
            least = np.minimum.accumulate(cost)
            choices.append(np.maximum.accumulate(np.where(np.r_[True, least[1:] < least[:-1]], steps, 0)))
            cost = least
        at, places_m = len(grid_m) - 1, []
        for point, choice in zip(reversed(points), reversed(choices), strict=True):
            at = choice[at]
            heading = grid[min(at + 1, len(grid) - 1)] - grid[max(at - 1, 0)]
            beyond_m = ((point - grid[at]) * np.exp(-1j * np.angle(heading))).real
            places_m.append(grid_m[at] + np.clip(beyond_m, -STEP_M, STEP_M))
        return np.maximum.accumulate(np.clip(places_m[::-1], 0, self.length_m))

    def _feet(self, point: complex) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        offsets = point - self.points[:-1]
        shares = (offsets / self._spans).real.clip(0, 1)
        return self._reached_m[:-1] + shares * self._lengths_m, np.abs(offsets - shares * self._spans)
