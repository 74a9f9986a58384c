"""A bus at either end of its trip."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.rules.rule import Evidence, rule


@rule("It is at its first stop and not yet due out, or it has reached its last stop.", State.LAYOVER)
def layover(bus: Bus, evidence: Evidence) -> bool:
    if (match := bus.match) is None:
        return False
    start_s = match.run.start_s
    return match.at_end or (match.at_start and (start_s is None or not match.sure or match.time_s < start_s))
