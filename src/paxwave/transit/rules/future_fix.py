"""A fix that is dated after the present."""

from paxwave.transit.bus import Bus
from paxwave.transit.rules.rule import Evidence, rule

AHEAD_S = 60
"""The GTFS-Realtime validator allows the same."""


@rule("Its fix is dated over a minute in the future, so it was passed over. Check the feed's clock and time zone.")
def future_fix(bus: Bus, evidence: Evidence) -> bool:
    return bus.fix.time_s > evidence.now_s + AHEAD_S
