"""Each movement's volume in each 15 minutes of a log."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Floats
from paxwave.corridor.hours import HOUR_S
from paxwave.day.volumes import Key
from paxwave.survey.counters import BY_WORTH, Counter, Site, Source
from paxwave.survey.history import History, Spans, union
from paxwave.survey.vehicles import past_loops, past_presence
from paxwave.survey.week import steps_of

STEP_S = 900
LEAST_LOGGED_SHARE = 2 / 3
STUCK_S = 600
MOST_LANE_VPH = 3000
MISSED_VEH = 20
"""A channel has failed if it counts nothing in a step while the others lead one to expect this many."""
LEAST_OF_PRESENCE = 0.85
"""Channels that count fewer vehicles than this share of the presence zones' pulses do not watch every lane."""
ROUNDS = 4


class Measured(NamedTuple):
    steps: Spans
    vph: dict[Key, Floats]
    """For each step. NaN where it was not counted."""
    counters: list[Counter]
    """Those that the figures came from."""
    failed: dict[int, int]
    """By channel: in how many steps it was stuck, dead or chattering."""


def measured(history: History, sites: Sequence[Site], counters: Sequence[Counter]) -> Measured:
    """The file's volumes are scaled to each count in turn, from the roughest to the best.

    So the best count gives a total, rougher ones divide it among lane groups, and the file divides those among turns.
    """
    steps = steps_of(history.logged, STEP_S)
    steps = steps.where(history.logged.within_s(*steps) >= LEAST_LOGGED_SHARE * STEP_S)
    hours, counters = history.logged.within_s(*steps) / HOUR_S, _whole(counters, history)
    everything = sum((_summed(pulses, steps) for pulses in history.pulses.values()), np.zeros(steps.size))
    failed = {s.channel: _failed(history, s, steps, everything) for each in counters for s in each.sources}
    moves = [(site, movement) for site in sites for movement in site.lanes.spec.movements]
    seeds = np.array([movement.volume_vph or 1e-3 for _, movement in moves])
    vph, known = np.outer(seeds, np.ones(steps.size)), np.zeros((len(moves), steps.size), np.bool_)
    for function in BY_WORTH:
        counts = [
            (each, sum(_counted(history, each, source, steps) for source in each.sources) / hours)
            for each in sorted(counters, key=lambda each: len(each.sites))
            if each.function == function
        ]
        for each, counted_vph in counts * ROUNDS:
            rows = np.array([site.lanes.spec.id in each.lane_groups for site, _ in moves])
            cells = np.ix_(rows, ~np.any([failed[source.channel] for source in each.sources], axis=0))
            shares = vph[cells] + 1e-9 * seeds[rows, np.newaxis]
            vph[cells], known[cells] = shares / shares.sum(axis=0) * counted_vph[cells[1]], True
    by_key: dict[Key, Floats] = {}
    for (site, movement), series in zip(moves, np.where(known, vph, np.nan), strict=True):
        key = site.lanes.approach.id, movement.turn
        by_key[key] = by_key.get(key, 0) + series
    return Measured(
        steps,
        {key: series for key, series in by_key.items() if not np.isnan(series).all()},
        counters,
        {channel: int(flags.sum()) for channel, flags in failed.items() if flags.any()},
    )


def _whole(counters: Sequence[Counter], history: History) -> list[Counter]:
    def pulses(each: Counter) -> int:
        return sum(history.pulses[source.channel].size for source in each.sources)

    def least(each: Counter) -> float:
        within = (other for other in counters if other.function == "presence" and other.lane_groups <= each.lane_groups)
        return LEAST_OF_PRESENCE * sum(map(pulses, within))

    return [each for each in counters if each.function == "presence" or pulses(each) >= least(each)]


def _counted(history: History, counter: Counter, source: Source, steps: Spans) -> Floats:
    pulses = history.pulses[source.channel]
    if counter.function != "presence":
        return _summed(pulses, steps, past_loops(pulses, source.lanes))
    greens = union(*(history.greens.get(phase, Spans()) for phase in source.site.discharging))
    saturation_vps = source.site.lanes.spec.saturation_flow_vphpl / HOUR_S
    return _summed(pulses, steps, past_presence(pulses, greens, source.lanes, saturation_vps))


def _summed(pulses: Spans, steps: Spans, vehicles: Floats | None = None) -> Floats:
    totals = np.r_[0.0, np.cumsum(np.ones(pulses.size) if vehicles is None else vehicles)]
    sums: Floats = (
        totals[pulses.starts_s.searchsorted(steps.ends_s)] - totals[pulses.starts_s.searchsorted(steps.starts_s)]
    )
    return sums


def _failed(history: History, source: Source, steps: Spans, everything: Floats) -> Flags:
    pulses = history.pulses[source.channel]
    counts = _summed(pulses, steps)
    stuck = pulses.where(pulses.lengths_s > STUCK_S).within_s(*steps) > 0
    expected = everything * counts.sum() / max(1.0, everything[counts > 0].sum())
    chattering = counts * HOUR_S / STEP_S > MOST_LANE_VPH * source.lanes
    flags: Flags = stuck | chattering | (counts == 0) & (expected >= MISSED_VEH)
    return flags
