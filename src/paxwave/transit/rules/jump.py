"""A fix that the bus cannot have reached from its last."""

from paxwave.transit.bus import Bus
from paxwave.transit.matching import OFF_ROUTE_M, TOP_SPEED_MPS, point_of
from paxwave.transit.rules.rule import Evidence, rule

JUMPS_BELIEVED = 3
"""This many impossible fixes in a row show that the one before them was wrong."""


@rule(
    f"It would have had to exceed {TOP_SPEED_MPS} m/s, so the fix was passed over. "
    "If this goes on, check its receiver, and that two vehicles do not share an id."
)
def jump(bus: Bus, evidence: Evidence) -> bool:
    known, here = evidence.known, evidence.point
    if known is None or here is None or (there := point_of(evidence.schedule, known.fix)) is None:
        return False
    if abs(here - there) <= OFF_ROUTE_M + TOP_SPEED_MPS * (bus.fix.time_s - known.fix.time_s):
        return False
    known.jumps += 1
    if known.jumps >= JUMPS_BELIEVED:
        evidence.known = None
    return known.jumps < JUMPS_BELIEVED
