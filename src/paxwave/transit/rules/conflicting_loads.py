"""Sources that cannot all be right about a bus's load."""

from paxwave.transit.bus import Bus
from paxwave.transit.loads import MOST_SHARE, NO_DATA, NOT_ACCEPTING, Load
from paxwave.transit.rules.rule import Evidence, rule, sifted

STATUS_RANGES = {0: (0, 0.1), 1: (0, 0.5), 2: (0.3, 0.8), 3: (0.55, 1.2), 4: (0.7, MOST_SHARE), 5: (0.7, MOST_SHARE)}
"""The shares of capacity that agencies may mean by each status, from empty to full."""
APART = 0.25
"""Two sources conflict if more than this share of the capacity lies between what they may mean."""


@rule("Its sources disagree about its load, so those in doubt were ignored. If one is often wrong, distrust it.")
def conflicting_loads(bus: Bus, evidence: Evidence) -> bool:
    """A zero is what an unset number reads as, so it gives way first. Any other needs as many for it as against."""
    status = bus.fix.occupancy_status

    def shares(load: Load) -> tuple[float, float]:
        if load.source == "status" and status is not None:
            return STATUS_RANGES[status]
        share = load.persons / evidence.capacity_persons(bus)
        return share if load.source == "percentage" else load.persons / evidence.largest_persons(bus), share

    def opponents(load: Load) -> int:
        low, high = shares(load)
        return sum(max(low - each[1], each[0] - high) > APART for each in map(shares, filter(_is_live, told)))

    def is_unset(load: Load) -> bool:
        unknown = status in (NOT_ACCEPTING, NO_DATA) and load.source != "tides"
        return _is_live(load) and load.persons == 0 and (unknown or opponents(load) > 0)

    told = evidence.stated_loads
    told, unset = sifted(told, lambda load: not is_unset(load))
    live = sum(map(_is_live, told))
    evidence.stated_loads, outvoted = sifted(told, lambda load: not _is_live(load) or 2 * opponents(load) < live)
    return unset or outvoted


def _is_live(load: Load) -> bool:
    return load.source != "tides_usual"
