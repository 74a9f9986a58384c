"""What can be wrong with a feed as a whole. Each function is one warning, of its name: what was seen and what to do."""

from collections.abc import Callable, Sequence
from datetime import datetime

from paxwave.transit.bus import STALE_S
from paxwave.transit.health.drops import MANY_LOST_SHARE, other_route
from paxwave.transit.health.facts import Facts
from paxwave.transit.health.pace import OLDEST_USUAL_AGE_S
from paxwave.transit.health.words import span_words, zone_hint
from paxwave.v1.transit_pb2 import FeedWarning

FURTHEST_AHEAD_S = 15
SLOWEST_PERIOD_S = 90
"""About one cycle. With a slower feed, a bus is seldom seen on its way to a signal."""
SLOW_MARGIN = 1.5
FEWEST_TRIPS_DUE = 2
"""One trip with no bus may only have been missed."""


def feed_failing(facts: Facts) -> str | None:
    return " ".join(f"{cause}." for cause in facts.failures) or None


def feed_empty(facts: Facts) -> str | None:
    if facts.health.listed_buses or facts.failures or not (facts.is_idle or facts.is_answering):
        return None
    seen = "The feed answers, but has no vehicle positions" if facts.is_answering else "No vehicle positions are coming"
    advice = "Check that the source is that of the positions, and that the agency's system is sending."
    return f"{seen}, though the timetable has {_trips(facts)} on the road. {advice}" if facts.trips_due else None


def feed_frozen(facts: Facts) -> str | None:
    """Before any vehicle has reported twice, a feed that has stopped looks like one whose clock is behind."""
    if not facts.health.listed_buses or facts.newest_fix_s is None or facts.failures:
        return None
    age_s = facts.now_s - facts.newest_fix_s
    if facts.is_idle and facts.trips_due:
        return (
            f"The feed's positions have stopped changing, and the newest is {span_words(age_s)} old. Tell the agency."
        )
    if age_s > STALE_S and facts.usual_age_s is None and not facts.is_idle:
        cause = f"The feed has stopped, or its clock is behind.{zone_hint(age_s)}"
        return f"The newest position is {span_words(age_s)} old. {cause}"
    return None


def clock_ahead(facts: Facts) -> str | None:
    if (ahead_s := -facts.health.position_age_s) <= FURTHEST_AHEAD_S or facts.is_idle:
        return None
    advice = zone_hint(ahead_s) or " Check the feed's clock, and this machine's."
    return f"Positions are dated {span_words(ahead_s)} in the future.{advice}"


def clock_behind(facts: Facts) -> str | None:
    if (age_s := facts.usual_age_s or 0) <= OLDEST_USUAL_AGE_S or facts.is_idle:
        return None
    advice = zone_hint(age_s) or " The feed's clock is behind, this machine's is ahead, or the feed is delayed."
    return f"New positions are already {span_words(age_s)} old when they come.{advice}"


def old_schedule(facts: Facts) -> str | None:
    if facts.schedule is None:
        return None
    calendar, advice = facts.schedule.calendar, "Fetch the current GTFS feed, and run `paxwave import gtfs` again."
    (first, last), today = calendar.span(), datetime.fromtimestamp(facts.now_s, calendar.zone).date()
    unknown = facts.dropped("unknown_trip")
    known = facts.health.listed_buses - facts.dropped("unassigned") - facts.dropped("stale") - unknown
    if not first <= today <= last:
        return f"The GTFS schedule runs from {first} to {last}, and so has no trip on {today}. {advice}"
    if unknown > MANY_LOST_SHARE * (known + unknown):
        return f"The GTFS schedule does not have the trips of {unknown} of {known + unknown} working buses. {advice}"
    if facts.expected.unserved:
        return f"The GTFS schedule has no trip along {', '.join(facts.expected.unserved[:10])}. {advice}"
    return None


def none_followed(facts: Facts) -> str | None:
    """For a feed whose every vehicle is dropped for a reason that would be harmless in a few."""
    health = facts.health
    if health.followed_buses or facts.trips_due < FEWEST_TRIPS_DUE or not health.listed_buses:
        return None
    if any(each.lost_buses for each in health.dropped) or facts.is_idle:
        return None
    rule = max(health.dropped, key=lambda each: each.buses).rule
    advice = "is that of the corridor's agency" if rule == other_route.name else "gives each bus its trip or route"
    return (
        f"No bus is followed, though the timetable has {_trips(facts)} on the road. "
        f"Most are dropped by rule {rule}. Check that the feed {advice}."
    )


def slow_feed(facts: Facts) -> str | None:
    expected = facts.expected
    period_s = max(facts.health.position_period_s, expected.fetch_period_s)
    is_too_slow = period_s > SLOWEST_PERIOD_S
    if not is_too_slow and not (expected.period_s and period_s > SLOW_MARGIN * expected.period_s + 1):
        return None
    words, remedy = f"A bus's position comes only every {period_s:.0f} s", "Ask the agency for a faster feed"
    if SLOW_MARGIN * expected.fetch_period_s >= period_s:
        words += f", because of `{expected.fetch_setting}`"
        remedy = f"Change `transit.{expected.fetch_setting}` if the provider allows it"
    if is_too_slow:
        return f"{words}. A bus can pass several signals unseen in that time. {remedy}."
    return (
        f"{words}, but control expects one every {expected.period_s:.0f} s. "
        f"{remedy}, or set the corridor's `sensors.bus_position_period_s` to {period_s:.0f}."
    )


CHECKS: Sequence[Callable[[Facts], str | None]] = (
    *(feed_failing, feed_empty, feed_frozen, clock_ahead, clock_behind, old_schedule, none_followed, slow_feed),
)


def warnings_of(facts: Facts) -> list[FeedWarning]:
    return [FeedWarning(name=check.__name__, words=words) for check in CHECKS if (words := check(facts))]


def _trips(facts: Facts) -> str:
    return f"{facts.trips_due} trip{'s' * (facts.trips_due != 1)}"
