"""Find the times at which a count has nothing, or nothing that can be believed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import groupby, pairwise
from statistics import fmean
from zoneinfo import ZoneInfo

from paxwave.counts.clock_changes import is_skipped
from paxwave.counts.model import Flow, Gap, Impossible, Interval, Site

BUSY_VEHICLES = 20
"""Beside intervals with this many vehicles, one with none at all is an outage and not a quiet spell."""
QUIET_VEHICLES = 5
SPIKE_VPH, SPIKE_TIMES = 1600, 8


def with_gaps(site: Site, zone: ZoneInfo | None) -> None:
    """Lists the site's gaps, and takes its spikes and outages out of its intervals."""
    if site.by_rows:
        _fill_quiet_spells(site)
    _drop_spikes(site)
    outages = list(_outages(site.intervals))
    dead = {id(interval) for run in outages for interval in run}
    site.gaps = [Gap(run[0].start, run[-1].end, "all_zero") for run in outages]
    for before, after in pairwise(site.intervals):
        skipped = after.start - before.end == timedelta(hours=1) and is_skipped(before.end, zone)
        if after.start > before.end and not skipped:
            site.gaps.append(Gap(before.end, after.start, "no_rows"))
    site.intervals = [interval for interval in site.intervals if id(interval) not in dead]
    site.gaps = sorted([*site.gaps, *_missing_values(site)])
    site.intervals = [interval for interval in site.intervals if interval.vehicles]


def _fill_quiet_spells(site: Site) -> None:
    """A movement with no rows for a time had no vehicles, if it had very few before and after."""
    faulty = {(each.start, each.movement) for each in site.impossible}
    for flow in site.totals():
        runs = [list(run) for _, run in groupby(site.intervals, key=partial(_has, flow))]
        for run, beside in _with_neighbours(runs):
            if not _has(flow, run[0]) and fmean(each.vehicles[flow] for each in beside) < QUIET_VEHICLES:
                for interval in (each for each in run if (each.start, str(flow)) not in faulty):
                    interval.vehicles[flow] = 0


def _has(flow: Flow, interval: Interval) -> bool:
    return flow in interval.vehicles


def _with_neighbours(runs: Sequence[list[Interval]]) -> list[tuple[list[Interval], list[Interval]]]:
    """Each run of intervals, with the one before it and the one after."""
    return [
        (run, [other[-1] for other in runs[max(0, at - 1) : at]] + [other[0] for other in runs[at + 1 : at + 2]])
        for at, run in enumerate(runs)
    ]


def _drop_spikes(site: Site) -> None:
    """A slip of the keys, such as 999 for 99."""
    for at, interval in enumerate(site.intervals):
        for flow in [flow for flow, n in interval.vehicles.items() if n * 60 > SPIKE_VPH * interval.minutes]:
            around = site.intervals[max(0, at - 2) : at] + site.intervals[at + 1 : at + 3]
            near = (each for each in around if abs(each.start - interval.start) <= 2 * (each.end - each.start))
            others = [each.vehicles[flow] for each in near if flow in each.vehicles]
            if len(others) > 1 and interval.vehicles[flow] > SPIKE_TIMES * max(others):
                cause = f"it is over {SPIKE_TIMES} times the counts around it"
                value = f"{interval.vehicles.pop(flow):g}"
                site.impossible.append(Impossible(", ".join(site.files), interval.start, str(flow), value, cause))


def _outages(intervals: Sequence[Interval]) -> Iterator[list[Interval]]:
    counted = (each for each in intervals if each.vehicles)
    runs = [list(run) for _, run in groupby(counted, key=lambda each: any(each.vehicles.values()))]
    for run, beside in _with_neighbours(runs):
        totals = [sum(each.vehicles.values()) for each in beside]
        if totals and not any(run[0].vehicles.values()) and fmean(totals) >= BUSY_VEHICLES:
            yield run


def _missing_values(site: Site) -> Iterator[Gap]:
    """A movement that never has a value does not exist, and so has no gaps."""
    flows, spans = list(site.totals()), defaultdict[tuple[datetime, datetime], list[Flow]](list)
    for flow in flows:
        own: list[list[datetime]] = []
        for interval in (each for each in site.intervals if flow not in each.vehicles):
            if own and own[-1][1] == interval.start:
                own[-1][1] = interval.end
            else:
                own.append([interval.start, interval.end])
        for start, end in own:
            spans[start, end].append(flow)
    for (start, end), lacking in spans.items():
        yield Gap(start, end, "no_values", () if lacking == flows else tuple(lacking))
