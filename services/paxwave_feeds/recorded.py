"""Recorded logs and bus positions, played as the seconds that they would have been."""

import heapq
import logging
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import groupby

from paxwave.errors import InputError
from paxwave.hires.events import ControllerEvent
from paxwave.runtime.bus import FieldSecond
from paxwave.transit.reports import Snapshot
from paxwave_feeds.announcing import Announcer
from paxwave_feeds.service import Feeds

log = logging.getLogger(__name__)

LONGEST_GAP_S = 900
"""A longer hole in the logs is jumped."""
APART = "The bus positions run from {} to {}, but the logs from {} to {}. Check the files' days, and --time-zone."


def played(
    feeds: Feeds,
    events: Iterable[ControllerEvent],
    snapshots: Sequence[Snapshot],
    note: Callable[[str], None] = log.warning,
) -> Iterator[list[FieldSecond]]:
    """For as long as the logs run. `events` are in time order."""
    waiting, last_s, others = sorted(_one_by_one(snapshots), key=lambda each: -each.time_s), None, set[str]()
    announcer, first_s, span_s = Announcer(note), 0, [each.time_s for each in (*waiting[-1:], *waiting[:1])]

    def ours(event: ControllerEvent) -> bool:
        if event.controller_id not in feeds.controllers:
            others.add(event.controller_id)
        return event.controller_id in feeds.controllers

    for end_s, second in groupby(filter(ours, events), lambda event: math.ceil(event.time_s)):
        feeds.reports.take(second)
        for time_s in range(end_s if last_s is None or end_s - last_s > LONGEST_GAP_S else last_s + 1, end_s + 1):
            while feeds.buses and waiting and waiting[-1].time_s <= time_s:
                feeds.buses.take(snapshot := waiting.pop(), math.ceil(snapshot.time_s))
            yield feeds.seconds(time_s)
            if feeds.buses and snapshots:
                announcer.tell_health(feeds.buses.watch.health(time_s), time_s)
        first_s, last_s = first_s or end_s, end_s
    if last_s is None:
        theirs, wanted = (", ".join(heapq.nsmallest(5, names)) or "none" for names in (others, feeds.controllers))
        raise InputError(f"the logs have no event of the corridor's controllers. They have {theirs}; it has {wanted}")
    if span_s and (span_s[0] > last_s or span_s[1] < first_s):
        times = (f"{datetime.fromtimestamp(each, feeds.zone):%Y-%m-%d %H:%M:%S}" for each in (*span_s, first_s, last_s))
        note(APART.format(*times))


def _one_by_one(snapshots: Sequence[Snapshot]) -> Iterator[Snapshot]:
    """A trace's fixes each come at their own time, and a feed's when it was published."""
    for snapshot in snapshots:
        fixes = sorted(snapshot.fixes, key=lambda fix: fix.time_s)
        if len({fix.vehicle_id for fix in fixes}) < len({(fix.vehicle_id, fix.time_s) for fix in fixes}):
            yield replace(snapshot, fixes=[])
            yield from (Snapshot(time_s, list(own)) for time_s, own in groupby(fixes, lambda fix: fix.time_s))
        else:
            yield snapshot
