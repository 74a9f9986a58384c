"""Recorded logs and bus positions, played as the seconds that they would have been."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from paxwave.errors import InputError
from paxwave.hires.events import ControllerEvent
from paxwave.runtime.bus import FieldSecond
from paxwave.transit.reports import Snapshot
from paxwave_feeds.service import Feeds

LONGEST_GAP_S = 900
"""A longer hole in the logs is jumped."""


def played(
    feeds: Feeds, events: Iterable[ControllerEvent], snapshots: Sequence[Snapshot]
) -> Iterator[list[FieldSecond]]:
    """For as long as the logs run. `events` are in time order."""
    waiting, last_s, others = sorted(_one_by_one(snapshots), key=lambda each: -each.time_s), None, set[str]()

    def ours(event: ControllerEvent) -> bool:
        if event.controller_id not in feeds.controllers:
            others.add(event.controller_id)
        return event.controller_id in feeds.controllers

    for end_s, second in groupby(filter(ours, events), lambda event: math.ceil(event.time_s)):
        feeds.reports.take(second)
        for time_s in range(end_s if last_s is None or end_s - last_s > LONGEST_GAP_S else last_s + 1, end_s + 1):
            while feeds.buses and waiting and waiting[-1].time_s <= time_s:
                feeds.buses.take(waiting.pop(), time_s)
            yield feeds.seconds(time_s)
        last_s = end_s
    if last_s is None:
        theirs, wanted = (", ".join(heapq.nsmallest(5, names)) or "none" for names in (others, feeds.controllers))
        raise InputError(f"the logs have no event of the corridor's controllers. They have {theirs}; it has {wanted}")


def _one_by_one(snapshots: Sequence[Snapshot]) -> Iterator[Snapshot]:
    """A trace's fixes each come at their own time, and a feed's when it was published."""
    for snapshot in snapshots:
        if len({fix.vehicle_id for fix in snapshot.fixes}) < len(snapshot.fixes):
            yield from (Snapshot(fix.time_s, [fix]) for fix in snapshot.fixes)
        else:
            yield snapshot
