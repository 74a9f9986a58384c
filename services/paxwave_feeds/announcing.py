"""Say what is wrong with a transit feed, in the log and the metrics, without flooding the log."""

import logging
from collections.abc import Callable, Sequence

from paxwave.runtime.telemetry import metrics
from paxwave.transit.health.drops import REASONS, drop_words
from paxwave.transit.health.warnings import CHECKS, feed_failing
from paxwave.transit.health.words import warning_words
from paxwave.v1.transit_pb2 import DroppedBuses, TransitHealth

log = logging.getLogger(__name__)

FIRST_REPEAT_S, LONGEST_REPEAT_S = 600, 6 * 3600

FOLLOWED = metrics.Gauge("transit_followed_buses", "Vehicles of the feed that no rule has dropped", ())
DROPPED = metrics.Gauge("transit_dropped_buses", "Vehicles of the feed that a rule keeps from priority", ("rule",))
LOST = metrics.Gauge("transit_lost_buses", "Dropped vehicles that should have had priority", ("rule",))
WARNINGS = metrics.Gauge("transit_warning", "1 while something is wrong with the feed as a whole", ("warning",))
PERIOD = metrics.Gauge("transit_position_period", "Time between a vehicle's positions", (), "s")
AGE = metrics.Gauge("transit_position_age", "Age of a position when it comes", (), "s")


class Announcer:
    """Each matter is said at once, again after ten minutes, and then after twice as long each time."""

    def __init__(self, say: Callable[[str], None] = log.warning) -> None:
        self._say = say
        self._said: dict[str, tuple[float, float]] = {}
        """When each matter was last said, and how long to wait before saying it again."""

    def tell(self, matter: str, words: str, now_s: float) -> None:
        said_s, wait_s = self._said.get(matter, (0.0, 0.0))
        if now_s - said_s >= wait_s:
            goes_on = now_s - said_s < 2 * wait_s
            self._said[matter] = now_s, min(2 * wait_s, LONGEST_REPEAT_S) if goes_on else FIRST_REPEAT_S
            self._say(words)

    def tell_health(self, health: TransitHealth, now_s: float) -> None:
        """A call that fails has been logged already."""
        for warning in (each for each in health.warnings if each.name != feed_failing.__name__):
            self.tell(warning.name, warning_words(warning), now_s)
        for dropped in (each for each in health.dropped if each.lost_buses):
            self.tell(dropped.rule, drop_words(dropped, health), now_s)

    def tell_notes(self, source: str, notes: Sequence[str], now_s: float) -> None:
        if notes:
            more = f" There are {len(notes) - 1} more such notes." * (len(notes) > 1)
            self.tell(source, notes[0] + more, now_s)


def measure(health: TransitHealth) -> None:
    """Every rule and warning is given a reading, so that one which has ended reads 0 at once."""
    dropped, warnings = {each.rule: each for each in health.dropped}, {each.name for each in health.warnings}
    FOLLOWED.set(health.followed_buses)
    for rule in REASONS:
        each = dropped.get(rule) or DroppedBuses()
        DROPPED.set(each.buses, rule)
        LOST.set(each.lost_buses, rule)
    for name in (check.__name__ for check in CHECKS):
        WARNINGS.set(int(name in warnings), name)
    if health.position_period_s:
        PERIOD.set(health.position_period_s)
    if health.HasField("position_age_s"):
        AGE.set(health.position_age_s)
