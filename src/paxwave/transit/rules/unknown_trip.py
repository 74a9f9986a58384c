"""A bus that no run of the schedule can account for."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.rules.rule import Evidence, rule


@rule(
    "The schedule does not have its trip, or has no trip of its block or route now. Fetch the current GTFS feed.",
    State.UNKNOWN_TRIP,
)
def unknown_trip(bus: Bus, evidence: Evidence) -> bool:
    return not evidence.runs
