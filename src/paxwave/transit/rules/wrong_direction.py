"""A bus that goes against its trip."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.rules.rule import Evidence, rule


@rule(
    "It is going against its trip, as when it runs empty to the start or has not signed off. "
    "If the feed's bearings are wrong, distrust `bearing`.",
    State.WRONG_TRIP,
)
def wrong_direction(bus: Bus, evidence: Evidence) -> bool:
    return bus.match is not None and bus.match.against and not bus.match.at_end
