"""A controller's time base schedule (NTCIP 1201), as the pattern that it calls for through a usual week."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from paxwave.corridor.hours import DAY_S, DAYS, HOUR_S
from paxwave.field import oids
from paxwave.field.snmp import Client

MOST_ENTRIES = MOST_EVENTS = 255
WEEKS_AHEAD, YEAR_DAYS = 4, 366
"""A day of the week has the day plan that it has most often in the coming weeks."""


class Entry(NamedTuple):
    """Bit 1 is January, Sunday or the first of the month."""

    months: int
    days: int
    dates: int
    day_plan: int


class Week(NamedTuple):
    patterns: Mapping[int, int]
    """By the second of the week at which each starts. It is empty if the controller has no schedule."""
    exceptions: Sequence[int] = ()
    """The day plans that run on some date of the coming year in place of the usual one, as on holidays."""


async def read_week(client: Client) -> Week:
    """Raises ControllerError."""
    names = [oids.MAX_SCHEDULE_ENTRIES, oids.MAX_DAY_PLAN_EVENTS, oids.LOCAL_TIME]
    entry_count, event_count, local_s = await client.optional_numbers(names)
    rows = range(1, min(entry_count, MOST_ENTRIES) + 1)
    day_plans = await client.optional_numbers([(*oids.SCHEDULE_DAY_PLAN, row) for row in rows])
    entries = []
    for row, day_plan in (pair for pair in zip(rows, day_plans, strict=True) if pair[1] > 0):
        names = [(*column, row) for column in (oids.SCHEDULE_MONTH, oids.SCHEDULE_DAY, oids.SCHEDULE_DATE)]
        # The dates take 32 bits, which some controllers send as a negative number.
        months, days, dates = (value % 2**32 for value in await client.optional_numbers(names))
        entries.append(Entry(months, days, dates, day_plan))
    today = datetime.fromtimestamp(local_s % 2**32, UTC).date() if local_s else datetime.now(UTC).date()
    year = {day: day_plan_on(day, entries) for day in (today + timedelta(ahead) for ahead in range(YEAR_DAYS))}
    coming = list(year.items())[: WEEKS_AHEAD * len(DAYS)]
    usual = [Counter(n for day, n in coming if day.weekday() == at).most_common(1)[0][0] for at in range(len(DAYS))]
    events = {number: await _events(client, number, min(event_count, MOST_EVENTS)) for number in set(usual) - {0}}
    patterns = {at * DAY_S + day_s: n for at, own in enumerate(usual) for day_s, n in events.get(own, {}).items()}
    return Week(patterns, sorted({n for day, n in year.items() if n and n != usual[day.weekday()]}))


def day_plan_on(day: date, entries: Sequence[Entry]) -> int:
    """That of the entry with the fewest months, then dates, then days, and then of the first. 0 if there is none."""
    weekday = day.isoweekday() % 7 + 1
    holding = (e for e in entries if e.months >> day.month & e.days >> weekday & e.dates >> day.day & 1)
    best = min(holding, key=lambda e: (e.months.bit_count(), e.dates.bit_count(), e.days.bit_count()), default=None)
    return best.day_plan if best else 0


async def _events(client: Client, day_plan: int, count: int) -> dict[int, int]:
    """By second of the day: the pattern. Of two events at one time the later holds, and no pattern is running free."""
    found, rows = {}, range(1, count + 1)
    for row, action in zip(rows, await client.get([(*oids.EVENT_ACTION, day_plan, n) for n in rows]), strict=True):
        if isinstance(action, tuple) and action[:-2] == oids.ACTION_NUMBER[:-1] and action[-1]:
            names = [(*oids.EVENT_HOUR, day_plan, row), (*oids.EVENT_MINUTE, day_plan, row)]
            hour, minute, pattern = await client.optional_numbers([*names, (*oids.ACTION_PATTERN, action[-1])])
            found[(hour * HOUR_S + 60 * minute) % DAY_S] = pattern or oids.FREE
    return found
