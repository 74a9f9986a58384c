"""A train, a ferry or another vehicle that never meets a signal."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.modes import class_of
from paxwave.transit.rules.rule import Evidence, rule


@rule(
    "Its route is a subway, a ferry or another kind that meets no signal. "
    "If it does run in the street, add its `route_type` to one of the corridor's `vehicle_classes`.",
    State.OTHER_MODE,
)
def other_mode(bus: Bus, evidence: Evidence) -> bool:
    return class_of(evidence.route_type(bus), evidence.classes) is None
