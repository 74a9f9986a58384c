"""Times as operators write and read them."""

import re
import time
from datetime import UTC, datetime

from paxwave.errors import InputError

UNITS_S = {"s": 1, "m": 60, "h": 3600, "d": 86400}
FORMS = "2026-03-01T08:15:00 (local time unless it has a zone), 10m (that long ago), or seconds of event time"
FIRST_CLOCK_TIME_S = 10**8
"""An event time before this is a twin's, counted from its own midnight."""


def parse_time(text: str) -> float:
    if ago := re.fullmatch(r"(\d{1,9})([smhd])", text):
        return time.time() - int(ago[1]) * UNITS_S[ago[2]]
    try:
        return int(text) if text.isdigit() else datetime.fromisoformat(text).timestamp()
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a time. Write it as {FORMS}") from None


def clock(time_s: float) -> str:
    if time_s < FIRST_CLOCK_TIME_S:
        return f"{time_s:.0f} s"
    return datetime.fromtimestamp(int(time_s), UTC).astimezone().isoformat()
