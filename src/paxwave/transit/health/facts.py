"""What a feed is judged by: what the settings expect of it, and what has been seen of it."""

from collections.abc import Sequence
from typing import NamedTuple

from paxwave.field.transit import Transit
from paxwave.transit.schedule import Schedule
from paxwave.v1.transit_pb2 import TransitHealth


class Expected(NamedTuple):
    """What the settings say of the feed. 0 where they say nothing."""

    period_s: float = 0
    """The corridor's `sensors.bus_position_period_s`."""
    fetch_period_s: float = 0
    fetch_setting: str = "period_s"
    """The key of the field file that sets that."""
    unserved: Sequence[str] = ()
    """The corridor's routes that no trip of the schedule takes."""

    @classmethod
    def of(cls, transit: Transit | None) -> "Expected":
        if transit is None or transit.positions is None or transit.push:
            return cls()
        is_limited = transit.fetch_period_s > transit.period_s
        return cls(fetch_period_s=transit.fetch_period_s, fetch_setting="calls_per_hour" if is_limited else "period_s")


class Facts(NamedTuple):
    now_s: float
    health: TransitHealth
    schedule: Schedule | None
    expected: Expected
    trips_due: int
    is_idle: bool
    """Whether no new fix has come for so long that every bus is stale."""
    usual_age_s: float | None
    """Of new fixes when they come. None until a vehicle has been heard twice."""
    newest_fix_s: float | None
    is_answering: bool
    failures: Sequence[str]

    def dropped(self, rule: str) -> int:
        return sum(each.buses for each in self.health.dropped if each.rule == rule)
