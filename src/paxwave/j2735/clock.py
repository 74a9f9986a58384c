"""J2735 gives a time as the minute of the UTC year and the millisecond of that minute, and leaves out the year."""

from calendar import timegm
from time import gmtime

NO_MINUTE = 527040
LAST_MILLISECOND = 60999
"""In a leap second. Higher values say that the time is not known."""


def unix_s(minute: int | None, millisecond: int | None, near_s: float) -> float | None:
    """In the year that puts it nearest to `near_s`. None if either part is not known."""
    if millisecond is None or millisecond > LAST_MILLISECOND or minute is None or minute == NO_MINUTE:
        return None
    year = gmtime(near_s).tm_year
    times_s = (_new_year_s(each) + 60 * minute + millisecond / 1000 for each in (year - 1, year, year + 1))
    return min(times_s, key=lambda time_s: abs(time_s - near_s))


def minute_and_millisecond(time_s: float) -> tuple[int, int]:
    return divmod(int(1000 * (time_s - _new_year_s(gmtime(time_s).tm_year))), 60_000)


def _new_year_s(year: int) -> int:
    return timegm((year, 1, 1, 0, 0, 0))
