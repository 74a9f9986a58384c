"""A load that no vehicle can have, such as a counter that has drifted, or 255 for "not known"."""

from paxwave.transit.bus import Bus
from paxwave.transit.loads import MOST_SHARE, Load
from paxwave.transit.rules.rule import Evidence, rule, sifted


@rule(
    "A load was ignored, because it is negative or far more than the vehicle holds. "
    "Check its counter, and the capacity that you gave."
)
def impossible_load(bus: Bus, evidence: Evidence) -> bool:
    def is_possible(load: Load) -> bool:
        full_persons = evidence.capacity_persons(bus) if load.source == "percentage" else evidence.largest_persons(bus)
        return 0 <= load.persons <= MOST_SHARE * full_persons

    evidence.stated_loads, ignored = sifted(evidence.stated_loads, is_possible)
    return ignored
