"""The part of a log that a study is about, on the local clock."""

from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from paxwave.arrays import Flags, Ints
from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, hours_s, moment_of
from paxwave.hires.batch import DAY_MS, EARLIEST_MS, LATEST_MS
from paxwave.hires.clock import local_ms
from paxwave.hires.stamps import stamp_at


@dataclass(frozen=True)
class Window:
    zone: ZoneInfo | None = None
    since_ms: int | None = None
    until_ms: int | None = None
    hours_ms: tuple[int, int] | None = None
    """From midnight. If the end is not after the start, it is on the next day."""

    @property
    def edges_ms(self) -> list[int]:
        """The local times, and the times of day, at which it opens or closes."""
        return [ms for ms in (self.since_ms, self.until_ms, *(self.hours_ms or ())) if ms is not None]

    def holds(self, times_ms: Ints) -> Flags:
        inside = np.ones(len(times_ms), np.bool_)
        if self == Window(self.zone):
            return inside
        local = local_ms(times_ms, self.zone)
        if self.since_ms is not None:
            inside &= local >= self.since_ms
        if self.until_ms is not None:
            inside &= local < self.until_ms
        if self.hours_ms:
            start_ms, end_ms = self.hours_ms
            inside &= (local - start_ms) % DAY_MS < ((end_ms - start_ms) % DAY_MS or DAY_MS)
        return inside


def window_of(
    zone: ZoneInfo | None,
    since: str | None,
    until: str | None,
    hours: str | None,
    order: DateOrder | None,
    flags: str = "--",
) -> Window:
    """`flags` is how the names of the options start."""
    since_ms, until_ms = _bound_ms(since, f"{flags}since", zone, order), _bound_ms(until, f"{flags}until", zone, order)
    if since_ms is not None and until_ms is not None and since_ms >= until_ms:
        raise InputError(f"{flags}until {until} is not after {flags}since {since}")
    return Window(zone, since_ms, until_ms, None if hours is None else _hours_ms(hours, flags))


def side_by_side(first: Window, second: Window) -> list[Window]:
    """The second takes the hours, or else the dates, that it does not give from the first.

    If they have the same hours and the first has no end, it ends where the second starts. Likewise for its start.
    """
    if not second.edges_ms:
        return [first]
    if second.since_ms is None and second.until_ms is None:
        return [first, replace(first, hours_ms=second.hours_ms)]
    second = replace(second, hours_ms=second.hours_ms or first.hours_ms)
    if second.hours_ms != first.hours_ms:
        return [first, second]
    if first.until_ms is None and second.since_ms is not None and (first.since_ms or EARLIEST_MS) < second.since_ms:
        first = replace(first, until_ms=second.since_ms)
    elif first.since_ms is None and second.until_ms is not None and second.until_ms < (first.until_ms or LATEST_MS):
        first = replace(first, since_ms=second.until_ms)
    return [first, second]


def _bound_ms(text: str | None, flag: str, zone: ZoneInfo | None, order: DateOrder | None) -> int | None:
    if text is None:
        return None
    moment = moment_of(text, flag, order)
    try:
        return stamp_at(moment.astimezone(zone) if zone and moment.tzinfo else moment)[0]
    except OverflowError:
        raise InputError(f"{flag}: {text!r} is out of range") from None


def _hours_ms(text: str, flags: str) -> tuple[int, int]:
    try:
        start_s, end_s = hours_s(text)
    except InputError as error:
        raise InputError(str(error).replace("--hours", f"{flags}hours", 1)) from None
    return 1000 * start_s, 1000 * end_s
