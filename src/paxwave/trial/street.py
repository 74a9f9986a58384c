"""What the controllers' logs say of each pair of blocks."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from paxwave.corridor.layout import Layout
from paxwave.hires.records import SignalRecords, Stretches
from paxwave.hires.store import Store
from paxwave.trial.car_delay import CarDelay, Span
from paxwave.trial.seconds import LogReader, seconds_of
from paxwave.trial.watched import Watched
from paxwave.trial.windows import Measured, Windows

LEAD_IN_S = 240
"""Queues are followed from this long before a window, so that it does not start with none."""
SLACK_MS = 120_000
"""A log may start this long after a window does, or end this long before it."""

Tally = tuple[float, float]
"""A total, and the count of what it is summed over."""


class Cars(NamedTuple):
    """Of one pair."""

    entering_vph: float
    delays_s_per_h: tuple[float, float]
    """Vehicle-seconds an hour, on and off, at the pair's own flows."""
    overloaded_s_per_h: float
    """The part of the mean of the two delays that is in lane groups whose queues did not clear."""


def is_logged(stretches: Stretches, window: Measured) -> bool:
    starts = stretches.start_ms <= 1000 * window.from_s + SLACK_MS
    return bool((starts & (stretches.end_ms >= 1000 * window.to_s - SLACK_MS)).any())


def tallies(records: SignalRecords, window: Measured) -> Iterator[tuple[str, Tally]]:
    arrivals, greens, pedestrians = records.arrivals, records.greens, records.pedestrians
    on_green = arrivals.on_green[window.rows(arrivals.time_ms)]
    yield "arrivals_on_green", (100.0 * on_green.sum(), len(on_green))
    rows = window.rows(greens.start_ms)
    yield "split_failures", (100.0 * greens.split_failure[rows].sum(), np.isfinite(greens.green_occupancy[rows]).sum())
    delays_s = pedestrians.delay_s[window.rows(pedestrians.walk_ms)]
    yield "pedestrian_delay", (delays_s.sum(), len(delays_s))


def cars_by_pair(
    layout: Layout,
    watched: Sequence[Watched],
    store: Store,
    logged: Mapping[Windows, Mapping[str, str]],
    progress: Callable[[float], None],
) -> dict[Windows, Cars]:
    """`logged` has, for each pair, the controllers whose logs cover both its blocks, and their names in the store.

    The logs are read once, in time order. A block is held only until the other of its pair has been read.
    """
    names = {name: stored for each in logged.values() for name, stored in each.items()}
    readers, model = {name: LogReader(store, stored) for name, stored in names.items()}, CarDelay(layout, watched)
    held, found = defaultdict[Windows, dict[Measured, Span]](dict), {}
    for window, pair in sorted((half, both) for both in logged for half in both):
        from_s = window.from_s - LEAD_IN_S
        events = {name: readers[name].events(from_s, window.to_s) for name in logged[pair]}
        seconds = {
            each.lanes.index: seconds_of(events[each.controller_id], each, from_s, window.to_s)
            for each in watched
            if each.controller_id in events
        }
        held[pair][window] = Span(from_s, slice(LEAD_IN_S, None), seconds)
        if len(held[pair]) == 2:
            spans = held.pop(pair)
            delays = model.of_pair([spans[pair.on], spans[pair.off]])
            lanes = delays.values()
            on, off = (sum(each.flow_vph * each.delays_s[arm] for each in lanes) for arm in (0, 1))
            overloaded = sum(each.flow_vph * sum(each.delays_s) / 2 for each in lanes if each.overloaded)
            found[pair] = Cars(model.entering_vph(delays), (on, off), overloaded)
            progress(len(found) / len(logged))
    return found
