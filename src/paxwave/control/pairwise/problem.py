"""The pair problem that both solvers take: two signals' greens, and the traffic that depends on them.

Times are seconds from now. Vehicles ahead are counted from the start of a green's interval.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats

Ends = tuple[int, ...]
"""When each stage's green ends. The greens of eq. 2 are the differences, less the intergreens."""

TimeLeft = Callable[[], float]
"""Seconds until the deadline. The caller owns the clock."""

TIE_S = 1e-6
"""Times this close count as equal when the case is chosen."""


@dataclass(frozen=True)
class Window:
    """One signal's design cycle: each stage once, in order, from a fixed start to a fixed end."""

    shortest_s: tuple[int, ...]
    """Least time from the previous stage's end to each stage's end: intergreen plus minimum green (eq. 2d)."""
    longest_s: tuple[int, ...]
    earliest_end_s: Ends
    latest_end_s: Ends
    """The last stage has a single end (eq. 2e); so has a stage whose end is held by eq. 1."""
    nominal: Ends
    """A safe choice, returned when a solver finds nothing better in time."""


class Moment(NamedTuple):
    """A time that moves with the end of one stage's green, or with none."""

    stage: int | None
    offset_s: int

    def at(self, ends: Ends) -> int:
        return self.offset_s + (0 if self.stage is None else ends[self.stage])


@dataclass
class Green:
    """One effective green of one lane group (eq. 3), with the traffic that it should serve."""

    start: Moment
    end: Moment
    saturation_vps: float
    residual_veh: float
    origin_s: float
    """When the residual queue is counted, and the green's interval starts."""
    next_start_s: float
    """The lane group's next green, where the interval ends."""
    cycle_s: float
    """From this green's nominal start to the next."""
    red_s: float
    """From this green's nominal end to the next start."""
    flow_ratio: float = 0.0
    platoons: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """A row each: arrival time, size, vehicles ahead."""
    buses: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """A row each: arrival time, weight (load times 1 + delta), vehicles ahead."""


class Shared(NamedTuple):
    """A platoon or bus whose arrival at one signal of the pair depends on a green of the other."""

    is_bus: bool
    upstream_green: int
    upstream_arrival_s: float
    """Minus infinity for a platoon that is certain to start from the upstream queue."""
    upstream_ahead_veh: float
    travel_s: float
    green: int
    amount: float
    """A platoon's size or a bus's weight."""
    ahead_veh: float
    missed_delay_s: float = 0.0
    """Charged to a bus that misses the upstream green, and so leaves the problem."""


@dataclass
class Side:
    """One signal of the pair."""

    window: Window
    greens: list[Green]
    shared: list[Shared] = field(default_factory=list)
    """Traffic that arrives here from the other signal."""


class Weights(NamedTuple):
    car_persons: float
    head_penalty: float = 1.0
    tail_penalty: float = 1.0
    extended: bool = False


@dataclass
class PairProblem:
    sides: tuple[Side, Side]
    weights: Weights


class Solution(NamedTuple):
    ends: tuple[Ends, Ends]
    person_delay_s: float
    optimal: bool
    """False when the deadline came first."""


def no_signal() -> Side:
    """The other half of the pair for a signal that stands alone."""
    return Side(Window((0,), (0,), (0,), (0,), (0,)), [])
