"""A trip update whose `start_date` is that of another day's run."""

from paxwave.transit.bus import Bus
from paxwave.transit.reports import TripUpdate
from paxwave.transit.rules.rule import Evidence, rule, sifted


@rule("An update of its trip was ignored, because it is for another day.")
def other_day(bus: Bus, evidence: Evidence) -> bool:
    """A date that is a day out after midnight is forgiven, unless the feed has shown that it dates this run rightly."""
    if (schedule := evidence.schedule) is None or not evidence.updates:
        return False
    fix, run = bus.fix, bus.run
    updated_rightly = run is not None and any(update.service_day == run.day for update in evidence.updates)
    placed_rightly = run is not None and fix.service_day == run.day

    def is_of_this_day(update: TripUpdate) -> bool:
        if update.service_day is None or (run and update.service_day == run.day):
            return True
        forgiven = not (updated_rightly or (placed_rightly and update.cancelled))
        return forgiven and schedule.may_be_dated(run, update.service_day, fix.time_s)

    evidence.updates, ignored = sifted(evidence.updates, is_of_this_day)
    return ignored
