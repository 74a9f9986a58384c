"""A bus that is far from where its trip should be at that time."""

from paxwave.transit.bus import Bus, State
from paxwave.transit.candidates import LATEST_S
from paxwave.transit.rules.rule import Evidence, rule

EARLIEST_S = 1200
EARLIEST_START_S = 300


@rule(
    f"It would be over {LATEST_S // 60} minutes late or {EARLIEST_S // 60} minutes early, or it is on the road well "
    "before its trip is due out. If most buses show this, check the feed's clock and time zone.",
    State.WRONG_TRIP,
)
def wrong_time(bus: Bus, evidence: Evidence) -> bool:
    if (match := bus.match) is None or evidence.schedule is None:
        return False
    trip, start_s, time_s = match.run.trip, match.run.start_s, match.time_s
    if trip.by_headway and not bus.fix.added:
        return not trip.departures_near_s(time_s - evidence.schedule.calendar.zero_s(match.run.day), LATEST_S)
    if start_s is None or (lateness_s := match.lateness_s) is None:
        return False
    makes_for_start = list(trip.calls(bus.fix.stop_sequence, bus.fix.stop_id)) == [0]
    not_due_out = not match.at_start and time_s < start_s - EARLIEST_START_S * (not makes_for_start)
    return not_due_out or not -EARLIEST_S <= lateness_s <= LATEST_S
