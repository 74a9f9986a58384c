"""A junction's counts in the form that `paxwave counts --json` prints, and its faults in words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from paxwave.counts.model import Flow, Gap, Interval, Site, shown

FAULTS_SHOWN = 10
GAP_CAUSES = {"no_rows": "there are no rows", "no_values": "there are no values", "all_zero": "every count is zero"}


def summary_of(site: Site) -> dict[str, Any]:
    totals, intervals = site.totals(), site.intervals
    lengths = Counter(interval.minutes for interval in intervals)
    return {
        "vehicles": _tidy(sum(totals.values())),
        "name": site.name or None,
        "start": shown(intervals[0].start, "T") if intervals else None,
        "end": shown(intervals[-1].end, "T") if intervals else None,
        "intervals": len(intervals),
        "interval_min": max(lengths, key=lengths.__getitem__, default=None),
        "movements": {str(flow): _tidy(vehicles) for flow, vehicles in totals.items()},
        "peak_hour": _peak_hour(intervals, list(totals)),
        "unassigned": _tidy(site.unassigned),
        "duplicates": site.duplicates,
        "gaps": [
            {
                "start": shown(gap.start, "T"),
                "end": shown(gap.end, "T"),
                "cause": gap.cause,
                "movements": list(map(str, gap.flows)) or None,
            }
            for gap in site.gaps
        ],
        "impossible": [each._asdict() | {"start": shown(each.start, "T")} for each in site.impossible],
    }


def faults_of(site: Site) -> Iterator[str]:
    for gap in site.gaps[:FAULTS_SHOWN]:
        yield _gap_words(gap)
    for each in site.impossible[:FAULTS_SHOWN]:
        value = f"{each.movement} at {shown(each.start)} is {each.value}"
        yield f"Impossible, and left out: {each.where}: {value}; {each.cause}."
    for what, faults in (("gaps", site.gaps), ("impossible values", site.impossible)):
        if len(faults) > FAULTS_SHOWN:
            yield f"There are {len(faults):,} {what} in all, which --json lists."
    if site.duplicates:
        yield f"{site.duplicates:,} values are duplicates, and are counted once."


def _gap_words(gap: Gap) -> str:
    end = f"{gap.end:%H:%M}" if gap.end.date() == gap.start.date() else shown(gap.end)
    which = f" for {', '.join(map(str, gap.flows))}" * bool(gap.flows)
    return f"Gap from {shown(gap.start)} to {end}: {GAP_CAUSES[gap.cause]}{which}."


def _peak_hour(intervals: Sequence[Interval], flows: Sequence[Flow]) -> dict[str, Any] | None:
    """The busiest 60 minutes with no interval missing. The factor sets them against their busiest 15."""
    if not (own := max(_spans(intervals, 60), key=_vehicles, default=None)):
        return None
    vehicles, busiest = _vehicles(own), max(map(_vehicles, _spans(own, 15)), default=0)
    return {
        "start": shown(own[0].start, "T"),
        "vehicles": _tidy(vehicles),
        "factor": round(vehicles / (4 * busiest), 3) if busiest else None,
        "movements": {str(flow): _tidy(sum(each.vehicles.get(flow, 0) for each in own)) for flow in flows},
    }


def _spans(intervals: Sequence[Interval], length_min: int) -> Iterator[Sequence[Interval]]:
    for first in range(len(intervals)):
        last, minutes = first, intervals[first].minutes
        while minutes < length_min and last + 1 < len(intervals) and intervals[last + 1].start == intervals[last].end:
            last += 1
            minutes += intervals[last].minutes
        if minutes == length_min:
            yield intervals[first : last + 1]


def _vehicles(intervals: Sequence[Interval]) -> float:
    return sum(sum(interval.vehicles.values()) for interval in intervals)


def _tidy(vehicles: float) -> float:
    return round(vehicles) if abs(vehicles - round(vehicles)) < 0.005 else round(vehicles, 2)
