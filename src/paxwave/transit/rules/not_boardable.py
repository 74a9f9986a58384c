"""A vehicle that carries no passengers."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.loads import NOT_BOARDABLE
from paxwave.transit.rules.rule import Evidence, rule


@rule("The feed says that it never takes passengers.", State.OUT_OF_SERVICE)
def not_boardable(bus: Bus, evidence: Evidence) -> bool:
    return bus.fix.occupancy_status == NOT_BOARDABLE
