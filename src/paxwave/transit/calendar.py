"""Service days: which run, and when their clocks start."""

import re
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, date_of, date_order_of
from paxwave.files.ids import Ids
from paxwave.files.table import Record
from paxwave.transit.archive import Archive

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ADDED, REMOVED = 1, 2
DAY_S = 86400

_CLOCK = re.compile(
    r"(?:(\d) days?,? )?(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:[.,]0*)?)?\s*([ap]m)?", re.IGNORECASE | re.ASCII
)
"""pandas and PostgreSQL write 25:05 as 1 day 01:05:00."""


@lru_cache(1 << 17)
def clock_s(text: str) -> int | None:
    """A time of the service day, which may be past 24:00. None if it is not one."""
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hours = int(found[2]) % 12 + 12 * (found[5].lower() == "pm") if found[5] else int(found[2])
    return DAY_S * int(found[1] or 0) + 3600 * hours + 60 * int(found[3]) + int(found[4] or 0)


def checked_clock_s(text: str, where: str) -> int:
    if (time_s := clock_s(text)) is None:
        raise InputError(f"{where}: {text[:60]!r} is not a time; write it as 07:05:00, or 25:05:00 after midnight")
    return time_s


class Calendar:
    def __init__(self, archive: Archive, zone: ZoneInfo, order: DateOrder | None) -> None:
        self.zone = zone
        weeks = list(archive.optional_records("calendar", ("service_id", *WEEKDAYS, "start_date", "end_date")))
        days = list(archive.optional_records("calendar_dates", ("service_id", "date", "exception_type")))
        if not weeks and not days:
            raise InputError(f"{archive.path}: the feed has no service days in calendar.txt or calendar_dates.txt")
        order = order or date_order_of(row[key] for row in weeks + days for key in ("start_date", "end_date", "date"))

        def day_of(row: Record, key: str) -> date:
            return date_of(row[key], f"{row.where}: {key}", order)

        def week(row: Record) -> tuple[str, tuple[date, date, list[int]]]:
            on = [row.whole(name) for name in WEEKDAYS]
            return row["service_id"], (day_of(row, "start_date"), day_of(row, "end_date"), on)

        def exception(row: Record) -> tuple[tuple[str, date], bool]:
            if (kind := row.whole("exception_type")) not in (ADDED, REMOVED):
                raise InputError(f"{row.where}: exception_type is {kind}, but must be {ADDED} or {REMOVED}")
            return (weekly.find(row["service_id"]) or row["service_id"], day_of(row, "date")), kind == ADDED

        weekly = Ids(row["service_id"] for row in weeks)
        self._weeks: defaultdict[str, list[tuple[date, date, list[int]]]] = defaultdict(list)
        for service_id, each in archive.left_out.each(weeks, week):
            self._weeks[service_id].append(each)
        self._exceptions = dict(archive.left_out.each(days, exception))
        if not self._weeks and not self._exceptions:
            raise archive.left_out.refusal(f"{archive.path}: no service day can be read")
        self._described = {*self._weeks, *(name for (name, _), runs in self._exceptions.items() if runs)}
        self._ids, self._span = Ids(self._described), self.span()

    def service(self, text: str) -> str:
        """As the calendar spells it."""
        return self._ids.find(text) or text

    def rules_out(self, service_id: str, day: date) -> bool:
        """A calendar says nothing of a service that it lacks, or of a day beyond its span."""
        covered = service_id in self._described and self._span[0] <= day <= self._span[1]
        return covered and not self.runs(service_id, day)

    def runs(self, service_id: str, day: date) -> bool:
        usual = any(first <= day <= last and on[day.weekday()] for first, last, on in self._weeks.get(service_id, ()))
        return self._exceptions.get((service_id, day), usual)

    def sample_days(self) -> list[date]:
        """Enough to find every pattern of service: the first fortnight of each week's, and the days added."""
        firsts = {first for weeks in self._weeks.values() for first, _, _ in weeks if first.year < date.max.year}
        added = {day for (_, day), runs in self._exceptions.items() if runs}
        return sorted(added | {first + timedelta(days) for first in firsts for days in range(14)})

    def span(self) -> tuple[date, date]:
        """The first and last days that it says anything about."""
        days = [day for weeks in self._weeks.values() for first, last, _ in weeks for day in (first, last)]
        days += [day for _, day in self._exceptions]
        return min(days), max(days)

    def zero_s(self, day: date) -> float:
        """Noon less twelve hours, which is not midnight on the days that the clocks change."""
        return datetime.combine(day, time(12), self.zone).timestamp() - DAY_S / 2

    def day_of(self, time_s: float) -> date:
        return datetime.fromtimestamp(time_s, self.zone).date()

    def days_near(self, time_s: float) -> list[date]:
        """Those whose trips can be running then."""
        today = self.day_of(time_s)
        return [today + timedelta(days) for days in (-2, -1, 0, 1)]
