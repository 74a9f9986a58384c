"""What is believed about one bus."""

from dataclasses import dataclass, replace
from enum import StrEnum

from paxwave.transit.arrivals import Progress
from paxwave.transit.course import Course
from paxwave.transit.delays import Lateness
from paxwave.transit.loads import Load
from paxwave.transit.matching import Match
from paxwave.transit.reports import Fix
from paxwave.transit.schedule import Run

STALE_S = 90


class State(StrEnum):
    IN_SERVICE = "in_service"
    LAYOVER = "layover"
    OFF_ROUTE = "off_route"
    STALE = "stale"
    NO_POSITION = "no_position"
    UNKNOWN_TRIP = "unknown_trip"
    WRONG_TRIP = "wrong_trip"
    OTHER_MODE = "other_mode"
    OUT_OF_SERVICE = "out_of_service"


@dataclass
class Bus:
    fix: Fix
    """The last that was believed."""
    state: State = State.IN_SERVICE
    run: Run | None = None
    match: Match | None = None
    """Of that fix."""
    progress: Progress | None = None
    lateness: Lateness | None = None
    load: Load | None = None
    rules: tuple[str, ...] = ()
    """The names of the rules that changed what is believed."""
    held_by: str | None = None
    """The one of them that keeps the bus from priority."""
    course: Course | None = None
    jumps: int = 0
    stale_after_s: float = STALE_S

    def at(self, now_s: float) -> "Bus":
        """With the rule `stale` applied, which is the only one that depends on when the question is asked."""
        if self.fix.latitude is None or self.state is State.STALE or now_s - self.fix.time_s <= self.stale_after_s:
            return self
        return replace(self, state=State.STALE, rules=(*self.rules, State.STALE.value), held_by=State.STALE.value)

    def state_at(self, now_s: float) -> State:
        return self.at(now_s).state
