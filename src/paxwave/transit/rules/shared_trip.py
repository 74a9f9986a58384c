"""Several vehicles on one run of a trip, such as a relief bus, or one that has not signed off."""

from paxwave.transit.bus import Bus
from paxwave.transit.reports import Fix, TripUpdate
from paxwave.transit.rules.rule import Evidence, rule, sifted
from paxwave.transit.updates import is_own

TOGETHER_S = 120


@rule("Another vehicle has the same trip, so its lateness is from its own position, or from an update that names it.")
def shared_trip(bus: Bus, evidence: Evidence) -> bool:
    """A cancellation is of the trip, whichever vehicle it names."""
    fix, run = bus.fix, bus.run

    def is_beside(other: Fix) -> bool:
        by_start = fix.added or other.added or (run is not None and bool(run.trip.frequencies))
        same_run = not by_start or (fix.start_clock_s is not None and fix.start_clock_s == other.start_clock_s)
        return same_run and other.vehicle_id != fix.vehicle_id and abs(other.time_s - fix.time_s) < TOGETHER_S

    def may_be_its_own(update: TripUpdate) -> bool:
        return update.cancelled or is_own(update, fix) or not (shared or update.vehicle_id)

    shared = any(map(is_beside, evidence.signed_on))
    evidence.updates, ignored = sifted(evidence.updates, may_be_its_own)
    return shared or ignored
