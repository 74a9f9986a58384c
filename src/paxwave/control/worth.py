"""What a vehicle counts for by its class, on top of the riders that each strategy weighs in its own way."""

from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import BusForecast

USUAL_WAIT_S = 20
"""At a red. A strategy that counts only waiting spreads the cost of a stop over this time."""


def has_stopped(bus: BusForecast, now_s: int) -> bool:
    """For its next signal. It is then too late to spare it a stop there."""
    return bus.standing or all(at.arrival_s < now_s for at in bus.arrivals[:1])


def class_persons(layout: Layout, bus: BusForecast, now_s: int) -> float:
    """The people to add to its riders, for a strategy that has no model of stops."""
    kind = layout.vehicle_class(bus.vehicle_class)
    return kind.extra_persons + (0.0 if has_stopped(bus, now_s) else kind.stop_person_s / USUAL_WAIT_S)
