"""Draw a trial's blocks: in pairs, in random order, and balanced at each time of day."""

import random
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, tzinfo
from functools import cache
from itertools import groupby
from typing import NamedTuple

from paxwave.corridor.hours import DAY_S, Hours
from paxwave.day.clock import Clock
from paxwave.errors import InputError
from paxwave.trial.blocks import Block, Blocks

MINUTE_S = 60
SHORTEST_BLOCK_S, MOST_DAYS = 15 * MINUTE_S, 366

Slot = tuple[bool, int]
"""Whether it is the weekend, and the second of the day."""


class Design(NamedTuple):
    days: int
    block_s: int
    seed: int
    hours: Sequence[Hours] = ()
    """The trial's own. With none, it runs at all times."""
    live_hours: Sequence[Hours] = ()


def draw_blocks(design: Design, zone: tzinfo, from_s: int) -> Blocks:
    """A coin says which block of a pair is on. The next pair at that time of day goes the other way round."""
    if not 1 <= design.days <= MOST_DAYS:
        raise InputError(f"a trial lasts from 1 to {MOST_DAYS} days")
    if not SHORTEST_BLOCK_S <= design.block_s <= DAY_S or design.block_s % MINUTE_S:
        raise InputError(f"a block lasts a whole number of minutes, from {SHORTEST_BLOCK_S // MINUTE_S} to 1440")
    draw, clock, blocks = random.Random(design.seed), Clock(zone), list[Block]()
    owed: dict[Slot, bool] = {}
    for pair, starts_s in enumerate(_pairs(design, clock, from_s), 1):
        slot = _slot(clock, starts_s[0])
        if slot in owed:
            first_on = owed.pop(slot)
        else:
            owed[slot] = not (first_on := draw.random() < 0.5)
        for start_s, on in zip(starts_s, (first_on, not first_on), strict=True):
            blocks.append(Block(start_s, start_s + design.block_s, on, pair))
    if not blocks:
        raise InputError("no two blocks fit in those days and hours, within the arterial's live hours: shorten them")
    return Blocks(sorted(blocks)).checked("the trial")


def _pairs(design: Design, clock: Clock, from_s: int) -> Iterator[tuple[int, int]]:
    """The starts of neighbouring blocks. A block left over is paired with the next left over at that time of day."""
    until_s, single = from_s + design.days * DAY_S, dict[Slot, int]()
    for first_s, last_s in _spells(design, clock, from_s, until_s):
        for start_s in range(first_s, last_s - design.block_s + 1, 2 * design.block_s):
            end_s = start_s + design.block_s * (2 if start_s + 2 * design.block_s <= last_s else 1)
            if start_s < from_s or end_s > until_s:
                continue
            if end_s > start_s + design.block_s:
                yield start_s, start_s + design.block_s
            elif (slot := _slot(clock, start_s)) in single:
                yield single.pop(slot), start_s
            else:
                single[slot] = start_s


def _spells(design: Design, clock: Clock, from_s: int, until_s: int) -> Iterator[tuple[int, int]]:
    """The unbroken parts of each calendar day that the hours allow."""

    @cache
    def allowed(week_s: int) -> bool:
        return all(any(h.holds(week_s) for h in each) for each in (design.hours, design.live_hours) if each)

    day = datetime.combine(clock.moment(from_s).date(), datetime.min.time(), clock.zone)
    while day.timestamp() < until_s:
        minutes_s = range(round(day.timestamp()), round((day := day + timedelta(days=1)).timestamp()), MINUTE_S)
        for is_allowed, run in groupby(minutes_s, lambda time_s: allowed(clock.week_s(time_s))):
            if is_allowed and (spell := list(run)):
                yield spell[0], spell[-1] + MINUTE_S


def _slot(clock: Clock, time_s: int) -> Slot:
    day, second = divmod(clock.week_s(time_s), DAY_S)
    return day >= 5, second
