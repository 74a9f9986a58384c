"""The hour that a wall clock skips in spring, and the one that it shows twice in autumn."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

USUAL_ZONES = ("America/New_York", "Europe/London", "Europe/Berlin", "Australia/Sydney", "Pacific/Auckland")
"""With no zone given, a change that any of these has is believed where the counts show it."""


def is_skipped(moment: datetime, zone: ZoneInfo | None) -> bool:
    return any(shift > timedelta(0) for shift in _shifts(moment, zone))


def is_repeated(moment: datetime, zone: ZoneInfo | None) -> bool:
    return any(shift < timedelta(0) for shift in _shifts(moment, zone))


def _shifts(moment: datetime, zone: ZoneInfo | None) -> list[timedelta]:
    zones = [zone] if zone else map(ZoneInfo, USUAL_ZONES)
    return [
        (each.utcoffset(moment.replace(fold=1)) or timedelta(0)) - (each.utcoffset(moment) or timedelta(0))
        for each in zones
    ]
