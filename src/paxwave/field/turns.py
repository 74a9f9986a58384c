"""When a controller's settings are read again. Each has its own moment, so a city's are not all read at once."""

import zlib


def next_turn_s(controller_id: str, now_s: float, period_s: int) -> float:
    """After `now_s`, and at most a period later."""
    return now_s + period_s - (now_s - zlib.crc32(controller_id.encode()) / 1000) % period_s
