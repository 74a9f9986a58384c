"""A vehicle whose trip is CANCELED or DELETED."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.rules.rule import Evidence, rule


@rule("The feed says that its trip is cancelled.", State.OUT_OF_SERVICE)
def cancelled(bus: Bus, evidence: Evidence) -> bool:
    return bus.fix.cancelled or any(update.cancelled for update in evidence.updates[:1])
