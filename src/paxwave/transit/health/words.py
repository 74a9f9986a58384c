"""Times and clocks, as the warnings and summaries say them."""

from paxwave.v1.transit_pb2 import FeedWarning, TransitHealth

ZONE_STEP_S, ZONE_MISS_S, FURTHEST_ZONE_S = 1800, 120, 14 * 3600


def span_words(span_s: float) -> str:
    for unit_s, unit in ((86400, "days"), (3600, "hours"), (60, "minutes")):
        if span_s >= 2.5 * unit_s:
            return f"{span_s / unit_s:.0f} {unit}"
    return f"{span_s:.0f} s"


def pace_words(health: TransitHealth) -> str:
    """A sentence each for the period and the age, as far as they are known."""
    period_s, age_s = health.position_period_s, health.position_age_s
    words = f"A bus's position comes every {period_s:.0f} s." if period_s else "No bus has reported twice."
    if health.HasField("position_age_s"):
        words += f" The median position is {span_words(abs(age_s))} {'old' if age_s > -0.5 else 'in the future'}."
    return words


def warning_words(warning: FeedWarning) -> str:
    return f"Transit warning {warning.name}: {warning.words}"


def zone_hint(off_s: float) -> str:
    """For a clock that is off by a whole number of half hours, and otherwise nothing."""
    nearest_s = ZONE_STEP_S * round(off_s / ZONE_STEP_S)
    if not 0 < nearest_s <= FURTHEST_ZONE_S or abs(off_s - nearest_s) > ZONE_MISS_S:
        return ""
    return " That looks like a wrong time zone. For times that have none, set `transit.time_zone` in the field file."
