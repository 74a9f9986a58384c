"""Where the dilemma zone is protected. The gateway enforces that, and a strategy can foresee it."""

from collections.abc import Iterator
from typing import NamedTuple

from paxwave.corridor.layout import Lanes

FAST_KPH = 56
"""35 mph. Below this a driver can stop comfortably from wherever the yellow cannot be cleared."""
ZONE_S = (2.5, 5.5)
"""The zone, as travel time to the stop line: from where one driver in ten stops at a yellow to where nine do."""
SPEED_RANGE = (0.85, 1.05)
"""A loop gives no speed, so a vehicle may be doing anything between these shares of the speed limit."""


class Zone(NamedTuple):
    """The through lanes behind a lane group's advance detectors at one distance."""

    groups: frozenset[str]
    detector_ids: tuple[str, ...]
    travel_s: float
    """From the detectors to the stop line, at the speed limit."""
    first_s: float
    last_s: float
    """How long after passing the detectors a vehicle may be in the zone."""


def is_fast(lanes: Lanes) -> bool:
    return round(lanes.approach.speed_kph) >= FAST_KPH and not lanes.spec.reserved_for


def zones_of(lanes: Lanes) -> Iterator[Zone]:
    """A lane group with no advance detector has none."""
    through = frozenset(movement.group for movement in lanes.spec.movements if movement.turn == "through")
    for reach_m in sorted({each.reach_m for each in lanes.advance}) if is_fast(lanes) and through else ():
        if (travel_s := reach_m / (lanes.approach.speed_kph / 3.6)) > ZONE_S[0]:
            slowest_s, fastest_s = (travel_s / share for share in SPEED_RANGE)
            names = tuple(each.id for each in lanes.advance if each.reach_m == reach_m)
            yield Zone(through, names, travel_s, fastest_s - ZONE_S[1], slowest_s - ZONE_S[0])
