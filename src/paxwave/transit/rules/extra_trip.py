"""A trip that is ADDED, NEW, DUPLICATED or UNSCHEDULED."""

from paxwave.transit.bus import Bus
from paxwave.transit.rules.rule import Evidence, rule


@rule("Its trip is not in the timetable. It has a lateness only if it repeats a timetabled trip from a stated time.")
def extra_trip(bus: Bus, evidence: Evidence) -> bool:
    return bus.fix.added and bus.match is not None and not bus.match.run.trip.by_headway
