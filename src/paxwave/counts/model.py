"""What was counted at a junction, and what was wrong with it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from paxwave.corridor.signal import Turn
from paxwave.files.dates import DateOrder

DIRECTIONS = ("NB", "NE", "EB", "SE", "SB", "SW", "WB", "NW")
"""Of travel towards the junction, clockwise, as Synchro names them."""
UNASSIGNED = "unassigned"
"""The direction of what a camera saw in a zone that belongs to no approach."""
LETTERS: dict[Turn, str] = {"u-turn": "U", "left": "L", "through": "T", "right": "R"}
NO_DATE = date(1901, 1, 1)
"""A Tuesday, which stands in for the date of a count that has none."""
LANE_VPH = 2400
"""No lane carries more, even with a green that never ends."""

BareDirections = Literal["from", "towards"]


class Options(NamedTuple):
    """What the user says of the files."""

    signal: str | None = None
    """The id for tables with no id column."""
    day: date | None = None
    """For tables with no date."""
    date_order: DateOrder | None = None
    directions: BareDirections | None = None
    """What a heading such as North means."""
    zone: ZoneInfo | None = None
    days_matter: bool = False
    """Whether a date that could fall on two kinds of day is refused."""


class Flow(NamedTuple):
    """A movement as a count names it."""

    direction: str
    turn: Turn

    def __str__(self) -> str:
        return self.direction + LETTERS[self.turn]

    @property
    def place(self) -> tuple[int, int]:
        """In the order of Synchro's columns."""
        return ("NB", "SB", "EB", "WB", "NE", "NW", "SE", "SW").index(self.direction), list(LETTERS).index(self.turn)


class Interval(NamedTuple):
    start: datetime
    """On the wall clock. When the clocks go back, two intervals have the same start."""
    minutes: int
    vehicles: dict[Flow, float]
    """A movement that was not counted has no entry."""

    @property
    def end(self) -> datetime:
        return self.start + timedelta(minutes=self.minutes)


class Gap(NamedTuple):
    start: datetime
    end: datetime
    cause: Literal["no_rows", "no_values", "all_zero"]
    flows: tuple[Flow, ...] = ()
    """With none, it is a gap in every movement."""


class Impossible(NamedTuple):
    """A value that was left out."""

    where: str
    start: datetime
    movement: str
    value: str
    cause: str


@dataclass
class Site:
    """One junction's counts, from all the files."""

    id: str
    name: str = ""
    named_by_file: bool = False
    """Whether the id is only the name of its file."""
    by_rows: bool = False
    """Whether each movement has rows of its own, which an export may leave out when they are zero."""
    files: list[str] = field(default_factory=list)
    intervals: list[Interval] = field(default_factory=list)
    """In order of time."""
    unassigned: float = 0
    duplicates: int = 0
    """Values that were given again, and are counted once."""
    gaps: list[Gap] = field(default_factory=list)
    impossible: list[Impossible] = field(default_factory=list)

    def totals(self) -> dict[Flow, float]:
        totals = Counter[Flow]()
        for interval in self.intervals:
            totals.update(interval.vehicles)
        return {flow: totals[flow] for flow in sorted(totals, key=lambda flow: flow.place)}


def is_dated(moment: datetime) -> bool:
    return moment.year > NO_DATE.year


def shown(moment: datetime, separator: str = " ") -> str:
    return f"{moment:%Y-%m-%d}{separator}{moment:%H:%M}" if is_dated(moment) else f"{moment:%H:%M}"
