"""The axes of a chart: the time of day across, and seconds up."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.hires.batch import DAY_MS, HOUR_MS, MINUTE_MS
from paxwave.hires.clock import QUARTER_MS, local_ms

TICK_STEPS_MIN = (5, 10, 15, 30, 60, 120, 180, 240)
TICK_STEPS_S = (5, 10, 20, 30, 60)
MOST_TICKS = 6
TALLEST_S = 300
DRAWN_PERCENT = 99
"""A few very long cycles, as at night, must not flatten the rest."""
Tick = tuple[float, str]
"""How far along the axis it is, from 0 to 1, and its label."""


@dataclass(frozen=True)
class TimeOfDay:
    """Several days are laid over one another."""

    zone: ZoneInfo | None
    start_ms: int
    length_ms: int
    days: int

    @classmethod
    def covering(cls, bins: Sequence[str], zone: ZoneInfo | None) -> Self:
        """`bins` are the starts of the quarter hours that have events. It leaves out the longest time with none."""
        starts = {datetime.fromisoformat(text).replace(tzinfo=None) for text in bins}  # autumn repeats an hour
        times_ms, days = np.unique([(60 * at.hour + at.minute) * MINUTE_MS for at in starts], return_counts=True)
        steps_ms = np.diff(times_ms, prepend=times_ms[-1] - DAY_MS)
        first = int(steps_ms.argmax())
        return cls(zone, int(times_ms[first]), DAY_MS - int(steps_ms[first]) + QUARTER_MS, int(days.max()))

    def along(self, times_ms: Ints) -> Floats:
        return (local_ms(times_ms, self.zone) - self.start_ms) % DAY_MS / self.length_ms

    @property
    def ticks(self) -> list[Tick]:
        step_ms = next(ms for m in TICK_STEPS_MIN if self.length_ms <= MOST_TICKS * (ms := m * MINUTE_MS))
        times_ms = range(-(-self.start_ms // step_ms) * step_ms, self.start_ms + self.length_ms + 1, step_ms)
        return [((ms - self.start_ms) / self.length_ms, clock_text(ms)) for ms in times_ms]


@dataclass(frozen=True)
class Seconds:
    top_s: int
    step_s: int

    @classmethod
    def covering(cls, *values_s: Floats) -> Self:
        known_s = [each[np.isfinite(each)] for each in values_s]
        tall_s = max((float(np.percentile(each, DRAWN_PERCENT)) for each in known_s if len(each)), default=0)
        tall_s = min(max(1.05 * tall_s, 1), TALLEST_S)
        step_s = next(step_s for step_s in TICK_STEPS_S if tall_s <= MOST_TICKS * step_s)
        return cls(int(np.ceil(tall_s / step_s)) * step_s, step_s)

    def up(self, values_s: Floats) -> Floats:
        return values_s / self.top_s

    @property
    def ticks(self) -> list[Tick]:
        return [(at_s / self.top_s, str(at_s)) for at_s in range(0, self.top_s + 1, self.step_s)]


def clock_text(time_ms: int) -> str:
    hours, minutes = divmod(time_ms % DAY_MS, HOUR_MS)
    return f"{hours:02}:{minutes // MINUTE_MS:02}"
