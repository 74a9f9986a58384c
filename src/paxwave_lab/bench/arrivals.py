"""`paxwave bench arrivals`: predicted arrivals at stops against what a trace shows, beside two simple rules."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from pydantic import BaseModel

from paxwave.arrays import Floats
from paxwave.errors import InputError
from paxwave.transit.arrivals import Arrivals, Progress
from paxwave.transit.fleet import Fleet, State
from paxwave.transit.matching import Match
from paxwave.transit.reports import Fix
from paxwave.transit.schedule import Pattern, Schedule

HORIZONS_S = (120, 300, 600)
"""By the baseline's own time to the stop."""
LONGEST_GAP_S = 130
"""A stop passed between fixes farther apart than this has no known time."""
SETTLED_S = 300
"""A mean speed that has been measured for this long counts as much as the timetable's."""
AHEAD, PAXWAVE, BASELINE, SPEEDS = 0, 1, 2, slice(3, None)
"""The columns of a table of errors. The first is the baseline's time to the stop."""


class Errors(BaseModel):
    predictions: int
    baseline_s: float
    constant_speed_s: float
    """With the timetable's mean speed, the earlier buses' or the bus's own so far, whichever did best here."""
    paxwave_s: float
    """Mean absolute error."""


class RouteErrors(Errors):
    trips: int


class ArrivalsBench(BaseModel):
    fixes: int
    in_service: int
    overall: Errors
    by_horizon_s: dict[int, Errors]
    by_route: dict[str, RouteErrors]


@dataclass
class _Run:
    progress: Progress
    earlier: tuple[float, float]
    """The metres and the seconds that buses had run on its pattern before it started."""
    trail: list[Match] = field(default_factory=list)
    predictions: list[Floats] = field(default_factory=list)
    """For each fix, a row for each stop: its number, the seconds to it, and when each predictor has the bus there."""


def bench_arrivals(schedule: Schedule, fixes: Sequence[Fix], held_out_s: float | None = None) -> ArrivalsBench:
    """Each trip is predicted by what was known when it started. Those before `held_out_s` are only learned from."""
    runs = _followed(schedule, fixes, held_out_s or -math.inf)
    by_route: dict[str, list[Floats]] = {}
    for run in runs:
        if run.predictions and len(errors_s := _errors_s(run)):
            route_id = run.trail[0].pattern.route_id
            by_route.setdefault(schedule.route_names.get(route_id) or route_id, []).append(errors_s)
    if not by_route:
        trips = "timetabled trip" + " that starts after --held-out-from" * bool(held_out_s)
        raise InputError(f"no bus of the trace could be followed past a stop of a {trips}")
    every = np.vstack([table for tables in by_route.values() for table in tables])
    horizon = np.searchsorted(HORIZONS_S, every[:, AHEAD], "right")
    return ArrivalsBench(
        fixes=len(fixes),
        in_service=sum(len(run.trail) for run in runs),
        overall=_errors(every),
        by_horizon_s={HORIZONS_S[at]: _errors(every[horizon == at]) for at in np.unique(horizon)},
        by_route={
            name: RouteErrors(trips=len(tables), **_errors(np.vstack(tables)).model_dump())
            for name, tables in sorted(by_route.items())
        },
    )


def _followed(schedule: Schedule, fixes: Iterable[Fix], held_out_s: float) -> list[_Run]:
    fleet, runs, moved = Fleet(schedule), dict[int, _Run](), dict[Pattern, tuple[float, float]]()
    fleet.arrivals = Arrivals(schedule.calendar.zone, trips_kept=None)
    for fix in fixes:
        bus = fleet.follow(fix)
        if bus and bus.state is State.IN_SERVICE and bus.match and bus.progress and bus.match.lateness_s is not None:
            match = bus.progress.last
            run_m, run_s = moved.get(match.pattern, (0.0, 0.0))
            run = runs.setdefault(id(bus.progress), _Run(bus.progress, (run_m, run_s)))
            if run.trail and not (last := run.trail[-1]).at_start:
                moved[match.pattern] = run_m + match.at_m - last.at_m, run_s + match.time_s - last.time_s
            run.trail.append(match)
            if bus.progress.started_s >= held_out_s:
                run.predictions.append(_predictions(run, fleet.arrivals.times_s(bus.progress)))
    return list(runs.values())


def _predictions(run: _Run, ours_s: Floats) -> Floats:
    """A trace shows when a bus was at a stop, not when it came or left, so ours is for the middle of the dwell."""
    assert run.progress.journey
    match, ours_s = run.trail[-1], ours_s + run.progress.journey.times.dwell_s / 2
    trip, stops = match.run.trip, np.arange(match.pattern.next_stop(match.at_m), len(ours_s) - 1)
    ahead_s = trip.times_s[stops, 0] - trip.start_s - trip.elapsed_s(match.at_m)
    steady_s = [match.time_s + (match.pattern.stops_m[stops] - match.at_m) / mps for mps in _speeds_mps(run)]
    table = np.column_stack((stops, ahead_s, ours_s[stops], match.time_s + ahead_s, *steady_s))
    return table[np.flatnonzero(ahead_s < HORIZONS_S[-1])]


def _speeds_mps(run: _Run) -> Iterator[float]:
    """Each includes the halts on the way."""
    last = run.trail[-1]
    first = next((match for match in run.trail if not match.at_start), last)
    planned_mps = float(np.ptp(last.pattern.stops_m)) / max(1.0, last.run.trip.duration_s)
    for run_m, run_s in ((0.0, 0.0), run.earlier, (last.at_m - first.at_m, last.time_s - first.time_s)):
        yield max(0.1, (run_m + SETTLED_S * planned_mps) / (run_s + SETTLED_S))


def _errors_s(run: _Run) -> Floats:
    table = np.vstack(run.predictions)
    stops, rows = np.unique(table[:, 0].astype(int), return_inverse=True)
    passed_s = np.array([_passed_s(run.trail, stop) for stop in stops])[rows]
    return np.column_stack((table[:, 1], np.abs(table[:, 2:] - passed_s[:, None])))[np.flatnonzero(~np.isnan(passed_s))]


def _passed_s(trail: Sequence[Match], stop: int) -> float:
    """Between two fixes the bus is taken to keep the timetable's proportions, which favours the baseline."""
    trip, stop_m = trail[0].run.trip, trail[0].pattern.stops_m[stop]
    after = bisect_right(trail, stop_m, key=lambda match: match.at_m)
    if not 0 < after < len(trail) or trail[after].time_s - trail[after - 1].time_s > LONGEST_GAP_S:
        return math.nan
    ends = trail[after - 1 : after + 1]
    return float(
        np.interp(trip.elapsed_s(stop_m), [trip.elapsed_s(end.at_m) for end in ends], [end.time_s for end in ends])
    )


def _errors(errors_s: Floats) -> Errors:
    mean_s = errors_s.mean(axis=0)
    return Errors(
        predictions=len(errors_s),
        baseline_s=mean_s[BASELINE],
        constant_speed_s=mean_s[SPEEDS].min(),
        paxwave_s=mean_s[PAXWAVE],
    )
