"""What the user has said not to believe."""

from dataclasses import replace

from paxwave.transit.bus import Bus
from paxwave.transit.rules.rule import Evidence, rule


@rule("Something that the feed says of it was ignored, because its source is listed under `distrust`.")
def distrusted(bus: Bus, evidence: Evidence) -> bool:
    """It is tried before the bus is placed, for the bearing, and again once loads and delays are known."""
    if not (sources := evidence.loads.distrust):
        return False
    before = bus.fix, evidence.stated_loads, evidence.stated_delays
    if "bearing" in sources:
        bus.fix = replace(bus.fix, bearing=None)
    evidence.stated_loads = [load for load in evidence.stated_loads if load.source not in sources]
    evidence.stated_delays = [] if "delay" in sources else evidence.stated_delays
    return before != (bus.fix, evidence.stated_loads, evidence.stated_delays)
