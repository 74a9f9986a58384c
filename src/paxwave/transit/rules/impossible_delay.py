"""A stated delay that the bus cannot have."""

from paxwave.transit.bus import Bus
from paxwave.transit.rules.rule import Evidence, rule, sifted

APART_S = 1800
LARGEST_S = 6 * 3600
"""For a bus with no place on a timetable."""


@rule(f"The delay that the feed states was ignored, because it is over {APART_S // 60} minutes from what can be true.")
def impossible_delay(bus: Bus, evidence: Evidence) -> bool:
    seen_s = bus.match.lateness_s if bus.match else None
    middle_s, within_s = (0, LARGEST_S) if seen_s is None else (seen_s, APART_S)
    evidence.stated_delays, ignored = sifted(evidence.stated_delays, lambda it: abs(it.seconds - middle_s) <= within_s)
    return ignored
