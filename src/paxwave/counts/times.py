"""When each row of a table was counted, and for how long."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from paxwave.errors import InputError
from paxwave.files.dates import SPREADSHEET_EPOCH, DateOrder, moment_of

LENGTHS_MIN = (1, 2, 3, 5, 6, 10, 15, 20, 30, 60)
USUAL_MIN = 15
DAY_MIN = 1440

_ONE = r"(\d\d?)(?:[:h.]?(\d\d))?(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?(?:m\.?)?|h|hrs)?"
_CLOCK = re.compile(rf"{_ONE}(?: ?(?:-|\N{{EN DASH}}|to) ?{_ONE})?", re.IGNORECASE)
_NUMBER = re.compile(r"\d*[.,]?\d+(?:e-\d+)?", re.IGNORECASE)


class Stamp(NamedTuple):
    day: date | None
    minute: int
    """From midnight."""
    minutes: int | None = None
    """The length of a range, such as 7:00-7:15."""
    either_half: bool = False
    """Whether it could be of a 12-hour clock with no AM or PM."""


class Stamps:
    """Reads a column of times. Whether 7 means 07:00 or 00:07, and 0.25 means 00:25 or 06:00, shows in the others."""

    def __init__(self, texts: Iterable[str], order: DateOrder | None, zone: ZoneInfo | None) -> None:
        numbers = {float(text.replace(",", ".")) for text in set(texts) if _NUMBER.fullmatch(text)}
        self._hours = all(n.is_integer() and n <= 24 for n in numbers) and any(n % 5 for n in numbers)
        self._fractions = any(0 < n < 1 for n in numbers) and all(n <= 1 or n >= 100 or n % 1 == 0 for n in numbers)
        self._order, self._zone, self._known = order, zone, dict[str, Stamp]()
        self.in_utc = False
        """Whether any time is in UTC, with no zone to turn it into."""

    def of(self, text: str, where: str) -> Stamp:
        if text not in self._known:
            self._known[text] = self._read(" ".join(text.split()), where)
        return self._known[text]

    def _read(self, text: str, where: str) -> Stamp:
        if _NUMBER.fullmatch(text):
            number = float(text.replace(",", "."))
            if 30_000 <= number < 70_000:
                return self._stamp(SPREADSHEET_EPOCH + timedelta(days=number))
            if self._fractions and number <= 1:
                return Stamp(None, round(number * DAY_MIN))
            if number.is_integer() and self._hours:
                return Stamp(None, int(number) * 60)
            if number.is_integer() and number <= 2400 and (text.isdecimal() or number > 24 or text[-2] in ".,"):
                text = f"{int(number):04}"
        if (found := _CLOCK.fullmatch(text)) and (stamp := _clock_stamp(found)):
            return stamp
        try:
            return self._stamp(moment_of(text, where, None if "." in text[:3] else self._order))
        except InputError:
            raise InputError(f"{where}: {text[:60]!r} is not a time; write it as 16:45 or 2024-04-15 16:45") from None

    def _stamp(self, moment: datetime) -> Stamp:
        if moment.year < 1905:  # a spreadsheet's time of day, on its day zero
            return Stamp(None, round(moment.hour * 60 + moment.minute + moment.second / 60))
        if not 1971 <= moment.year < 2190:
            raise InputError("out of range")
        self.in_utc |= moment.utcoffset() == timedelta(0) and not self._zone
        local = (moment.astimezone(self._zone) if moment.tzinfo and self._zone else moment) + timedelta(seconds=30)
        return Stamp(local.date(), local.hour * 60 + local.minute)


def _clock_stamp(found: re.Match[str]) -> Stamp | None:
    hour, minute, second, half, *end = found.groups()
    end_min = _minute(*end) if end[0] else None
    start_min = _minute(hour, minute, second, half)
    if start_min is None or (end[0] and end_min is None) or not (minute or half or end[0]):
        return None
    either_half = not half and not end[3] and 60 <= start_min < 780 and hour[0] != "0" and ":" in found[0]
    if end_min is None:
        return Stamp(None, start_min, None, either_half)
    length = (end_min - start_min) % (DAY_MIN if half and end[3] else DAY_MIN // 2)
    length += length + 1 in LENGTHS_MIN[3:]  # 7:00-7:14
    if end[3] and not half:
        start_min = (end_min - (end_min - start_min) % (DAY_MIN // 2)) % DAY_MIN
    return Stamp(None, start_min, length, either_half) if length else None


def _minute(hour: str, minute: str | None, second: str | None, half: str | None) -> int | None:
    hours, minutes = int(hour), int(minute or 0)
    if minutes > 59 or (half and hours > 12) or hours > 47:
        return None
    if half:
        hours = hours % 12 + 12 * (half in "pP")
    return hours * 60 + minutes + (int(second or 0) >= 30)


def run_on(stamps: Sequence[Stamp], streams: Sequence[Hashable], one_date: bool) -> tuple[list[Stamp], bool]:
    """Carry times on past noon and midnight, and say whether any were taken to be after noon.

    Rows with the same one of `streams` follow each other. `one_date` says that they have no dates of their own.
    """
    rows, moved, afternoon = defaultdict[Hashable, list[int]](list), list(stamps), False
    for at, stream in enumerate(streams):
        rows[stream].append(at)
    for own in rows.values():
        minutes = [stamps[at].minute for at in own]
        back = [k for k in range(1, len(own)) if minutes[k] < minutes[k - 1]]
        if len(back) == 1 and all(stamps[at].either_half for at in own):
            later = [minute + DAY_MIN // 2 for minute in minutes[back[0] :]]
            if minutes[back[0]] not in minutes[: back[0]] and later[0] > minutes[back[0] - 1] and later[-1] < DAY_MIN:
                minutes[back[0] :], afternoon = later, True
        elif one_date and 4 * len(back) <= len(own) and (midnights := {k for k in back if _is_midnight(minutes, k)}):
            minutes = [minute + DAY_MIN * sum(k <= at for k in midnights) for at, minute in enumerate(minutes)]
        for at, minute in zip(own, minutes, strict=True):
            moved[at] = stamps[at]._replace(minute=minute)
    return moved, afternoon


def _is_midnight(minutes: Sequence[int], at: int) -> bool:
    return minutes[at] + DAY_MIN - minutes[at - 1] <= 120


def start_of(day: date, minute: int) -> datetime:
    return datetime.combine(day, time()) + timedelta(minutes=minute)


def step_min(starts: Iterable[datetime]) -> int | None:
    """The shortest step between rows that is at all common. None if no two rows are within an hour."""
    steps = Counter((later - earlier) // timedelta(minutes=1) for earlier, later in pairwise(sorted(set(starts))))
    usual = max(steps[length] for length in LENGTHS_MIN)
    step = next((length for length in LENGTHS_MIN if usual and 3 * steps[length] > usual), None)
    return USUAL_MIN if step == 2 * USUAL_MIN and steps[USUAL_MIN] else step
