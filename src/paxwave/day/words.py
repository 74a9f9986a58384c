"""Days and hours as people type and read them."""

import re
from collections.abc import Iterable
from itertools import groupby

from paxwave.corridor.hours import ALL_DAY, DAYS, Day, Hours, hours_text
from paxwave.errors import InputError
from paxwave.files.dates import hours_s

NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
SETS = {"weekday": DAYS[:5], "weekend": DAYS[5:], "daily": DAYS}


def day_named(text: str) -> Day | None:
    """From its name, or from the first three or more letters of that."""
    word = text.strip().capitalize()
    return next((day for day, name in zip(DAYS, NAMES, strict=True) if len(word) > 2 and name.startswith(word)), None)


def hours_typed(text: str, flag: str, usual_days: tuple[Day, ...]) -> Hours:
    """Such as `06:00-09:00`, `sat,sun 10-18` or `mon-thu 15:30-19:00`."""
    wrong = InputError(f"{flag}: {text!r} is not a part of the week; write it as 'mon-fri 06:00-09:00'")
    named, span = re.split(r"(?=\d)|$", text.strip(), maxsplit=1)
    days: list[Day] = []
    for part in named.replace(",", " ").casefold().split():
        first, last = day_named(part.partition("-")[0]), day_named(part.rpartition("-")[2])
        if part.removesuffix("s") in SETS:
            days += SETS[part.removesuffix("s")]
        elif first and last:
            days += (DAYS * 2)[DAYS.index(first) :][: (DAYS.index(last) - DAYS.index(first)) % len(DAYS) + 1]
        else:
            raise wrong
    try:
        hours = hours_text(*hours_s(span)) if span or not days else ALL_DAY
    except InputError:
        raise wrong from None
    return Hours(days=tuple(day for day in DAYS if day in days) or usual_days, hours=hours)


def in_words(when: Iterable[Hours]) -> str:
    """Such as "Mon-Fri 06:00-09:00, and Sat 10:00-18:00"."""
    return ", and ".join(f"{_days(each.days)} {'all day' if each.hours == ALL_DAY else each.hours}" for each in when)


def _days(days: tuple[Day, ...]) -> str:
    runs = [[day.capitalize() for day in run] for chosen, run in groupby(DAYS, days.__contains__) if chosen]
    return "every day" if set(days) == set(DAYS) else ",".join("-".join(dict.fromkeys((r[0], r[-1]))) for r in runs)
