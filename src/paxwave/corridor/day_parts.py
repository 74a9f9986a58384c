"""What changes with the time of day in a corridor file: volumes, timing plans and bus service."""

from typing import Annotated, Literal

from pydantic import Field

from paxwave.corridor.base import Id, NonNegative, Part, Positive, WholeSeconds
from paxwave.corridor.controller import Number, Pattern
from paxwave.corridor.hours import Hours
from paxwave.corridor.signal import Turn


class Volumes(Hours):
    """The traffic in some hours. Each list divides those hours into equal steps, and has one figure for each."""

    source: str = ""
    """Where the figures came from, such as a file's name."""
    factors: tuple[NonNegative, ...] = ()
    """Multiples of the signals' own volumes, for pedestrians and for the movements that have no `vph`."""
    vph: dict[Id, dict[Turn, Annotated[tuple[NonNegative | None, ...], Field(min_length=1)]]] = Field(
        default_factory=dict
    )
    """By approach and turn: cars and trucks an hour. A null stands for a step that was not counted."""


class SignalPlan(Part):
    """One signal's part of a timing plan. It has either `splits_s` or `greens_s`."""

    pattern: Pattern | None = None
    """The number by which its controller reports this plan."""
    offset_s: NonNegative = 0
    """As the `offset_s` of the controller for `splits_s`, and of the signal for `greens_s`."""
    splits_s: dict[Number, NonNegative] = Field(default_factory=dict)
    """By phase, for a signal with a `controller`. Within each ring, the phases run in the order given here.

    A phase whose split is 0 is left out."""
    greens_s: dict[Id, WholeSeconds] = Field(default_factory=dict)
    """By stage."""
    coordinated: tuple[Number, ...] | None = None
    """The coordinated phases, if they are not the usual ones."""
    free: bool = False
    """Whether the signal runs free, with no coordination. The splits or greens are then its longest ones."""
    max_greens_s: dict[Number, NonNegative] = Field(default_factory=dict)
    """By phase. By default, its split less its yellow and red clearance."""
    recalls: dict[Number, Literal["none", "min", "max", "pedestrian"]] = Field(default_factory=dict)
    """By phase, where its recall is not the usual one."""


class TimingPlan(Part):
    """What some signals run at some times, in place of their own plans."""

    id: Id
    when: tuple[Hours, ...] = ()
    """With none, it is in force only while a controller reports its pattern."""
    signals: Annotated[dict[Id, SignalPlan], Field(min_length=1)]


class BusService(Hours):
    """How a route runs in some hours."""

    headway_s: Annotated[float, Field(ge=10)]
    load_persons: NonNegative | None = None
    """By default, the route's."""
    run_time_s: Positive | None = None
    """By default, the route's."""
