"""The turns that a large city's arterials take within each second, so that its work does not all come at once."""

from collections.abc import Iterable, Mapping

from paxwave.corridor.model import Corridor

SHIFTS_S = (-0.4, -0.2, 0.0, 0.2, 0.4)
"""A poll's period apart, so that each turn's last poll is as fresh as any other's."""
FEWEST_SIGNALS = 200
"""Below this, the cost of more and smaller requests to Kafka outweighs the gain."""


def shifts_of(corridor: Corridor) -> dict[str, float]:
    """By arterial: how long after the clock's each of its seconds ends.

    Its events are dated by those seconds and its commands follow them, so control is no later than without a shift.
    """
    shifts = SHIFTS_S if len(corridor.signals) >= FEWEST_SIGNALS else (0.0,)
    return {arterial.id: shifts[place % len(shifts)] for place, arterial in enumerate(corridor.arterials)}


def turns_of(arterial_ids: Iterable[str], shifts_s: Mapping[str, float]) -> dict[float, list[str]]:
    """By shift, from the earliest: the arterials whose seconds end then."""
    turns: dict[float, list[str]] = {}
    for name in arterial_ids:
        turns.setdefault(shifts_s.get(name, 0.0), []).append(name)
    return dict(sorted(turns.items()))
