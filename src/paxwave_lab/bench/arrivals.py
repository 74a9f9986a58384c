"""`paxwave bench arrivals`: predicted arrivals at stops against what a trace shows, beside schedule plus delay."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from paxwave.errors import InputError
from paxwave.transit.arrivals import Progress
from paxwave.transit.fleet import Fleet, State
from paxwave.transit.matching import Match
from paxwave.transit.reports import Fix
from paxwave.transit.schedule import Schedule

HORIZONS_S = (120, 300, 600)
"""By the baseline's own time to the stop."""
LONGEST_GAP_S = 130
"""A stop passed between fixes farther apart than this has no known time."""


class Errors(BaseModel):
    predictions: int
    baseline_s: float
    paxwave_s: float
    """Mean absolute error."""


class ArrivalsBench(BaseModel):
    fixes: int
    in_service: int
    overall: Errors
    by_horizon_s: dict[int, Errors]


class _Prediction(NamedTuple):
    stop: int
    made_s: float
    baseline_s: float
    paxwave_s: float


def bench_arrivals(schedule: Schedule, fixes: Sequence[Fix]) -> ArrivalsBench:
    """Each prediction uses only earlier fixes."""
    fleet, in_service = Fleet(schedule), 0
    runs: dict[int, tuple[Progress, list[Match], list[_Prediction]]] = {}
    for fix in fixes:
        bus = fleet.follow(fix)
        if bus and bus.state is State.IN_SERVICE and bus.match and bus.progress and bus.match.lateness_s is not None:
            in_service += 1
            _, trail, predictions = runs.setdefault(id(bus.progress), (bus.progress, [], []))
            trail.append(match := bus.progress.last)
            trip, ours_s = match.run.trip, fleet.arrivals.times_s(bus.progress)
            theirs_s = fix.time_s + trip.times_s[:, 0] - trip.start_s - trip.elapsed_s(match.at_m)
            ahead = range(match.pattern.next_stop(match.at_m), len(ours_s) - 1)
            predictions += (
                _Prediction(at, fix.time_s, theirs_s[at], ours_s[at])
                for at in ahead
                if theirs_s[at] - fix.time_s < HORIZONS_S[-1]
            )
    errors_s: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)
    for _, trail, predictions in runs.values():
        for each in predictions:
            if (passed_s := _passed_s(trail, each.stop)) is not None:
                horizon_s = HORIZONS_S[bisect_right(HORIZONS_S, each.baseline_s - each.made_s)]
                errors_s[horizon_s].append((abs(each.baseline_s - passed_s), abs(each.paxwave_s - passed_s)))
    if not errors_s:
        raise InputError("no bus of the trace could be followed past a stop of a timetabled trip")
    return ArrivalsBench(
        fixes=len(fixes),
        in_service=in_service,
        overall=_errors([pair for pairs in errors_s.values() for pair in pairs]),
        by_horizon_s={horizon_s: _errors(errors_s[horizon_s]) for horizon_s in sorted(errors_s)},
    )


def _passed_s(trail: Sequence[Match], stop: int) -> float | None:
    """Between two fixes the bus is taken to keep the timetable's proportions, which favours the baseline."""
    trip, stop_m = trail[0].run.trip, trail[0].pattern.stops_m[stop]
    after = bisect_right([match.at_m for match in trail], stop_m)
    if not 0 < after < len(trail) or trail[after].time_s - trail[after - 1].time_s > LONGEST_GAP_S:
        return None
    ends = trail[after - 1 : after + 1]
    return float(
        np.interp(trip.elapsed_s(stop_m), [trip.elapsed_s(end.at_m) for end in ends], [end.time_s for end in ends])
    )


def _errors(pairs: list[tuple[float, float]]) -> Errors:
    baseline_s, paxwave_s = np.mean(pairs, axis=0)
    return Errors(predictions=len(pairs), baseline_s=baseline_s, paxwave_s=paxwave_s)
