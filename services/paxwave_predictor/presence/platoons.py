"""Vehicles on their way to each stop line: those that a signal upstream let go, and those past an advance detector."""

import math

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.compiled import kernel
from paxwave.corridor.layout import Feed, Lanes, Layout
from paxwave_predictor.presence.channels import advance_detectors

CRUISING_SHARE = 0.95
"""Drivers in traffic average this share of the approach speed."""
ACCELERATION_MPS2 = 2.5
BASE_SPREAD_S, SPREAD_PER_S = 0.7, 0.12
UNANNOUNCED = 0.08
"""This share of the traffic is expected even when an advance detector has felt nothing."""
TAIL = 1.6
"""The slowest vehicle that is followed takes this many times the mean."""


def mean_travel_s(feed: Feed, target: Lanes) -> float:
    """From stop line to stop line, with the time lost in getting up to speed."""
    return feed.travel_s / CRUISING_SHARE + target.approach.speed_kph / 3.6 / (2 * ACCELERATION_MPS2)


def arrival_shares(mean_s: Floats, length_s: int) -> Floats:
    """For each mean travel time: the chance of arriving in each second."""
    late_s, spread_s = np.arange(length_s) - mean_s[:, None], BASE_SPREAD_S + SPREAD_PER_S * mean_s[:, None].clip(0)
    return np.asarray(np.diff(1 / (1 + np.exp(-(late_s / (0.55 * spread_s)).clip(-30, 30))), prepend=0.0))


class Platoons:
    """Tables have a row for each lane group, and a column for each second from the one just ended."""

    def __init__(self, layout: Layout, horizon_s: int) -> None:
        lanes, feeds = layout.lanes, layout.feeds
        length_s = 1 + max([horizon_s, *(math.ceil(TAIL * mean_travel_s(feed, lanes[feed.target])) for feed in feeds)])
        self._ends = np.array([(feed.source, feed.target) for feed in feeds], np.int64).reshape(-1, 2)
        shares = np.array([feed.share for feed in feeds])[:, None]
        between_s = np.array([mean_travel_s(feed, lanes[feed.target]) for feed in feeds])
        self._spreads = shares * arrival_shares(between_s - 0.5, length_s)
        self.advance_m = np.array([max((d.reach_m for d in advance_detectors(g, layout)), default=0.0) for g in lanes])
        advance_s = self.advance_m / [CRUISING_SHARE * group.approach.speed_kph / 3.6 for group in lanes]
        # A pulse is counted as it ends, which is on average a second before the end of the second that reports it.
        self._from_advance = arrival_shares(advance_s - 1.5, length_s)
        self.released_veh, self.felt_veh = np.zeros((2, len(lanes), length_s))
        self.unfelt = np.ones((len(lanes), length_s))
        """The share of each second's usual arrivals that no advance detector can have felt yet."""

    def step(self, departed_veh: Floats, felt_veh: Floats, announced: Flags) -> None:
        """Take the departures of the second before last, and what the advance detectors felt in the last."""
        _release(self.released_veh, self._ends, self._spreads, departed_veh)
        _feel(self.felt_veh, self.unfelt, self._from_advance, felt_veh, announced)


@kernel
def _release(released_veh: Floats, ends: Ints, spreads: Floats, departed_veh: Floats) -> None:
    length_s = released_veh.shape[1]
    for feed in range(len(ends)):
        for second in range(length_s if departed_veh[ends[feed, 0]] > 1e-3 else 0):
            released_veh[ends[feed, 1], second] += departed_veh[ends[feed, 0]] * spreads[feed, second]
    for row in released_veh:
        for second in range(length_s - 1):
            row[second] = row[second + 1]
        row[-1] = 0.0


@kernel
def _feel(table_veh: Floats, unfelt: Floats, spreads: Floats, felt_veh: Floats, announced: Flags) -> None:
    last = table_veh.shape[1] - 1
    for group in range(len(table_veh)):
        for second in range(last + 1):
            spread = spreads[group, second] * (1 - UNANNOUNCED) * announced[group]
            later_veh, later = (
                (table_veh[group, second + 1], unfelt[group, second + 1]) if second < last else (0.0, 1.0)
            )
            table_veh[group, second] = later_veh + spread * felt_veh[group]
            unfelt[group, second] = later - spread
