"""Which way a bus is going along a line: by where it came from, or else by its bearing."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from paxwave.transit.geometry import Pass

MOVED_M = 70
"""A standing bus's fixes scatter by less."""
ALONG_M = 55
"""Of that move, this much must be along the line."""
ALONG_DESPITE_BEARING_M = 150
ON_LINE_M = 25
"""A bus that is farther from the line may be on a road that winds, so its move must be longer by twice the excess."""
WINDING, WINDING_M = 3, 200
"""A move along the line that is longer than this many times the straight one, plus this, was not made along it."""
AGAINST = 0.7
"""A bearing is against a line if it is within 45 degrees of the opposite way."""


class Course(NamedTuple):
    mark: complex
    """Where the bus was when it had last moved by `MOVED_M`."""
    came_from: complex | None = None
    """The mark before that."""

    def to(self, point: complex) -> "Course":
        return Course(point, self.mark) if abs(point - self.mark) >= MOVED_M else self


def backwardness(place: Pass, before: Sequence[Pass], straight_m: float, bearing: float | None) -> float:
    """From 0, along the line or not known, to 1, against it. `before` are the passes of where the bus came from."""
    by_bearing = 0.0 if bearing is None else -(1j * cmath.exp(-1j * math.radians(bearing)) / place.heading).real
    origin = min(before, key=lambda each: abs(place.at_m - each.at_m), default=place)
    moved_m, doubt_m = place.at_m - origin.at_m, sum(2 * max(0.0, each.miss_m - ON_LINE_M) for each in (place, origin))
    if abs(moved_m) < WINDING * straight_m + WINDING_M:
        if moved_m > ALONG_M:
            return 0.0
        if -moved_m > doubt_m + (ALONG_DESPITE_BEARING_M if by_bearing < -AGAINST else ALONG_M):
            return 1.0
    return min(max(0.0, by_bearing), 1.0 if place.miss_m < 2 * ON_LINE_M else AGAINST)
