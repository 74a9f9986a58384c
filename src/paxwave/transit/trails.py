"""Where buses have been, and the parts of the week by which their times are learned."""

import math
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.corridor.hours import DAYS, Hours

LONGEST_GAP_S = 180
"""Between fixes farther apart than this, nothing is known of what the bus did."""
MOST_TRAILS = 1000
"""More add nothing to a mean, so this many are taken evenly."""
PERIODS = (
    *(Hours(days=DAYS[:5], hours=hours) for hours in ("06:00-09:00", "09:00-15:00", "15:00-19:00")),
    Hours(days=DAYS[5:], hours="06:00-19:00"),
    Hours(hours="19:00-06:00"),
)
"""Each second of the week is in one."""


def period_of(week_s: int) -> Hours:
    return next(period for period in PERIODS if period.holds(week_s))


@dataclass(eq=False)
class Trail:
    """One bus's fixes on one trip."""

    period: Hours
    planned_s: float = 1.0
    """The timetable's time for the trip."""
    times_s: "array[float]" = field(default_factory=lambda: array("d"))
    places_m: "array[float]" = field(default_factory=lambda: array("d"))

    def add(self, time_s: float, at_m: float) -> None:
        self.times_s.append(time_s)
        self.places_m.append(at_m)


class Moves(NamedTuple):
    """Each is one bus's way from one fix to its next."""

    trail: Ints
    from_m: Floats
    to_m: Floats
    took_s: Floats

    def by_bus(self, by_move: Floats) -> Floats:
        return np.add.reduceat(by_move, np.flatnonzero(np.diff(self.trail, prepend=-1)))


def moves_of(trails: Sequence[Trail], before_s: float = math.inf, planned_s: float = 1.0) -> Moves:
    """Those that ended before a time. They are scaled to a trip for which the timetable allows `planned_s`."""
    rows = [np.zeros((4, 0))]
    for number, trail in enumerate(trails[:: len(trails) // MOST_TRAILS + 1]):
        count = bisect_left(trail.times_s, before_s)
        at_m, took_s = np.array(trail.places_m[:count]), np.diff(trail.times_s[:count])
        each = np.array([np.full(len(took_s), number), at_m[:-1], at_m[1:], took_s * planned_s / trail.planned_s])
        rows.append(each[:, (took_s > 0) & (took_s <= LONGEST_GAP_S)])
    numbers, from_m, to_m, took_s = np.hstack(rows)
    return Moves(numbers.astype(np.int64), from_m, to_m, took_s)
