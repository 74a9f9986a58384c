"""What the user has said not to believe."""

from dataclasses import replace

from paxwave.transit.bus import Bus
from paxwave.transit.rules.rule import Evidence, rule, sifted


@rule("Something that the feed says of it was ignored, because its source is listed under `distrust`.")
def distrusted(bus: Bus, evidence: Evidence) -> bool:
    """It is tried before the bus is placed, for the bearing, and again once loads and delays are known."""
    if not (sources := evidence.loads.distrust):
        return False
    if had_bearing := "bearing" in sources and bus.fix.bearing is not None:
        bus.fix = replace(bus.fix, bearing=None)
    evidence.stated_loads, had_load = sifted(evidence.stated_loads, lambda load: load.source not in sources)
    evidence.stated_delays, had_delay = sifted(evidence.stated_delays, lambda _: "delay" not in sources)
    return had_bearing or had_load or had_delay
