"""A bus with no place."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.rules.rule import Evidence, rule


@rule("The feed gives no place for it. Trip updates alone are not enough: add vehicle positions.", State.NO_POSITION)
def no_position(bus: Bus, evidence: Evidence) -> bool:
    return bus.fix.latitude is None
