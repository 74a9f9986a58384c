"""The traffic of a drawn corridor through a period of the day, a quarter of an hour at a time."""

import random
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.hours import HOUR_S
from paxwave.corridor.model import Corridor
from paxwave.day.bus_service import route_at
from paxwave.day.clock import clock_of
from paxwave.day.timetable import Timetable
from paxwave.day.upstream import boundaries_under
from paxwave.day.volumes import counted_by_quarters, mean_traffic, with_traffic

QUARTER_S, MINUTE_S = 900, 60


class Stretch(NamedTuple):
    """A part of a run in which the traffic is steady."""

    corridor: Corridor
    """With the volumes and the upstream signals of this time."""
    start_s: int
    end_s: int
    peak: bool | None
    """Whether it is the quarter of the hour that the peak hour factors raise. None if they do not apply."""


def stretches(corridor: Corridor, begin_s: int, end_s: int) -> Iterator[Stretch]:
    clock, timetable = clock_of(corridor), Timetable(corridor)
    for start_s, until_s in pairwise(
        [begin_s, *range((begin_s // QUARTER_S + 1) * QUARTER_S, end_s, QUARTER_S), end_s]
    ):
        week_s = clock.week_s(start_s)
        planned = {signal.id: timetable.planned(signal, start_s) or signal for signal in corridor.signals}
        now = with_traffic(corridor, mean_traffic(corridor, week_s, until_s - start_s))
        now = now.model_copy(update={"boundaries": boundaries_under(corridor, planned)})
        peak = None if counted_by_quarters(corridor, week_s) else week_s % HOUR_S // QUARTER_S == 1
        yield Stretch(now, start_s, until_s, peak)


def bus_times_s(corridor: Corridor, route: BusRoute, draw: random.Random, begin_s: int, end_s: int) -> Iterator[float]:
    """When each bus is due. One comes whenever the share of a headway that has passed adds up to a whole."""
    clock, gone = clock_of(corridor), draw.random()
    for minute_s in range(begin_s, end_s, MINUTE_S):
        if running := route_at(route, clock.week_s(minute_s)):
            gone += MINUTE_S / running.headway_s
            while gone >= 1:
                gone -= 1
                yield minute_s + MINUTE_S - gone * running.headway_s
