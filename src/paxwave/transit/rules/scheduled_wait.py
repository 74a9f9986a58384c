"""A bus at a stop where the timetable holds it."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.rules.rule import Evidence, rule


@rule("The timetable holds it at this stop, and it is not yet due out.", State.LAYOVER)
def scheduled_wait(bus: Bus, evidence: Evidence) -> bool:
    """The trip's delay dates from before the wait, so it is dropped."""
    if (match := bus.match) is None or not match.sure or match.run.start_s is None:
        return False
    if (wait := match.wait) is None or not wait.is_long or match.time_s >= match.run.start_s + wait.leaves_s:
        return False
    evidence.stated_delays = [each for each in evidence.stated_delays if each.source != "trip_delay"]
    return True
