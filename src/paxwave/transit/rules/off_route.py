"""A bus that is not on its trip's line."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.matching import OFF_ROUTE_M
from paxwave.transit.rules.rule import Evidence, rule


@rule(f"It is over {OFF_ROUTE_M} m from its trip's line. It may be on a detour, or on its way there.", State.OFF_ROUTE)
def off_route(bus: Bus, evidence: Evidence) -> bool:
    return bus.match is None
