"""A bus whose trip does not run that day."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.rules.rule import Evidence, rule


@rule(
    "The calendar does not have its trip today. If many buses show this, fetch the current GTFS feed.", State.WRONG_TRIP
)
def wrong_day(bus: Bus, evidence: Evidence) -> bool:
    fix, run, schedule = bus.fix, bus.run, evidence.schedule
    if schedule is None or run is None or fix.added:
        return False
    stated = fix.service_day
    days = (
        [run.day, stated]
        if stated and stated < run.day and schedule.may_be_dated(run, stated, fix.time_s)
        else [run.day]
    )
    return all(schedule.calendar.rules_out(run.trip.service_id, day) for day in days)
