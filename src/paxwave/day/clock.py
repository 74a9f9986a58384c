"""Turn event time into the time on a corridor's wall clock."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

from paxwave.corridor.hours import DAY_S, HOUR_S
from paxwave.corridor.model import Corridor
from paxwave.files.dates import zone_named

ORDINARY_MONDAY = datetime(2026, 6, 1)


@dataclass(frozen=True)
class Clock:
    """When the clocks go forward, the hour that is left out never happens. When they go back, one happens twice."""

    zone: tzinfo = UTC
    zero_unix_s: int = 0
    """The Unix time of event time 0."""

    def moment(self, time_s: float) -> datetime:
        return datetime.fromtimestamp(self.zero_unix_s + time_s, self.zone)

    def week_s(self, time_s: float) -> int:
        return week_second(self.moment(time_s))


def week_second(moment: datetime) -> int:
    """What the wall clock shows, in seconds from the start of Monday."""
    return moment.weekday() * DAY_S + moment.hour * HOUR_S + moment.minute * 60 + moment.second


def clock_of(corridor: Corridor) -> Clock:
    """On the street, event time is Unix time. In the twin it counts from the midnight before `twin.start`."""
    zone = zone_named(corridor.time_zone, "time_zone") if corridor.time_zone else UTC
    if (start := corridor.twin.start) is None:
        return Clock(zone)
    return Clock(zone, round(start.replace(tzinfo=zone).timestamp()) - week_second(start) % DAY_S)


def ordinary(week_s: int) -> datetime:
    """That time in a week in which no clocks change. It stands for any week where only the day's name is known."""
    return ORDINARY_MONDAY + timedelta(seconds=week_s)
