"""A vehicle that has not signed on to any work."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.rules.rule import Evidence, rule


@rule("The feed gives it no trip, block or route. That is usual for a bus in the depot.", State.OUT_OF_SERVICE)
def unassigned(bus: Bus, evidence: Evidence) -> bool:
    return not (bus.fix.trip_id or bus.fix.route_id or bus.fix.block_id)
