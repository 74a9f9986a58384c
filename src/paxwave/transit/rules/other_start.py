"""A trip update for another of the runs that share a trip's id, as those of `frequencies.txt` do."""

from paxwave.transit.bus import Bus
from paxwave.transit.reports import TripUpdate
from paxwave.transit.rules.rule import Evidence, rule, sifted
from paxwave.transit.updates import is_own


@rule("An update of its trip was ignored, because its `start_time` does not name this run of it.")
def other_start(bus: Bus, evidence: Evidence) -> bool:
    fix, run, schedule = bus.fix, bus.run, evidence.schedule
    if schedule is None or (trip := schedule.trips.get(run.trip.id if run else fix.trip_id)) is None:
        return False

    def is_of_this_run(update: TripUpdate) -> bool:
        if update.copy_of or not (trip.frequencies or update.added or fix.added):
            return True
        if update.start_clock_s is None or run is None:
            return is_own(update, fix) or not fix.vehicle_id
        return update.start_clock_s == fix.start_clock_s or schedule.starts_at(run, update.start_clock_s)

    evidence.updates, ignored = sifted(evidence.updates, is_of_this_run)
    return ignored and not evidence.updates
