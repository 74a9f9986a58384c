"""The dates of a count file, and whether their months or their days come first."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from paxwave.counts.model import Options
from paxwave.errors import InputError
from paxwave.files.dates import SPREADSHEET_EPOCH, AmbiguousDateError, DateOrder, date_of, date_order_of

_EITHER_WAY = re.compile(r"(?<![\d/-])\d\d?[-/]\d\d?[-/](?:\d{4}|\d\d)(?![\d/])")
KINDS_OF_DAY = ("weekday",) * 5 + ("Saturday", "Sunday")


def order_of(texts: Iterable[str], is_utdf: bool, options: Options, where: str, notes: list[str]) -> DateOrder | None:
    """A day over 12 settles it, and so do dates that follow each other in only one reading. UTDF has months first."""
    written = sorted({found[0] for text in texts if (found := _EITHER_WAY.search(text))})
    if order := options.date_order or date_order_of(written):
        return order
    readings: dict[str, tuple[date, date]] = {}
    for text in written:
        with suppress(InputError):  # its row is left out, with a note
            readings[text] = date_of(text, where, DateOrder.mdy), date_of(text, where, DateOrder.dmy)
    if all(mdy == dmy for mdy, dmy in readings.values()):
        return None
    mdy_span, dmy_span = ((max(days) - min(days)).days for days in zip(*readings.values(), strict=True))
    if min(mdy_span, dmy_span) < 12 < max(mdy_span, dmy_span):
        return DateOrder.mdy if mdy_span < dmy_span else DateOrder.dmy
    for text, (mdy, dmy) in readings.items():
        if options.days_matter and not is_utdf and KINDS_OF_DAY[mdy.weekday()] != KINDS_OF_DAY[dmy.weekday()]:
            both = f"{mdy:%A %d %B} or {dmy:%A %d %B}"
            raise AmbiguousDateError(f"{where}: {text!r} could be {both}; give --date-order mdy or dmy")
    text, (mdy, _) = next(item for item in readings.items() if item[1][0] != item[1][1])
    notes.append(f"{where}: {text} is read as {mdy.day} {mdy:%B %Y}. If the day comes first, give --date-order dmy.")
    return DateOrder.mdy


def day_of(text: str, where: str, order: DateOrder | None) -> date:
    """It may be a spreadsheet's number of days."""
    if found := re.fullmatch(r"([3-6]\d{4})(?:[.,]\d+)?", text):
        return (SPREADSHEET_EPOCH + timedelta(days=int(found[1]))).date()
    if not 1971 <= (day := date_of(text, where, None if "." in text[:3] else order)).year < 2190:
        raise InputError(f"{where}: {text[:60]!r} is not between the years 1971 and 2190")
    return day
