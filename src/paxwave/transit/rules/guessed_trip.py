"""A trip id that the schedule lacks, where the rest of the fix shows what the bus is running."""

from dataclasses import replace

from paxwave.transit.bus import Bus
from paxwave.transit.rules.rule import Evidence, rule


@rule(
    "The schedule lacks its trip id, so it was matched by its start time, block or route. "
    "That is usual with SIRI. With GTFS-Realtime, fetch the current GTFS feed."
)
def guessed_trip(bus: Bus, evidence: Evidence) -> bool:
    fix, schedule = bus.fix, evidence.schedule
    if schedule is None or bus.match is None or fix.added or not fix.trip_id or fix.trip_id in schedule.trips:
        return False
    if bus.run and fix.start_clock_s is not None and schedule.starts_at(bus.run, fix.start_clock_s):
        bus.fix = replace(fix, trip_id=bus.run.trip.id)
    return True
