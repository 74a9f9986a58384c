"""Lateness from a trip update, by the rules of the GTFS-Realtime reference."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paxwave.transit.matching import Match
from paxwave.transit.reports import StopEvent, StopUpdate, TripUpdate
from paxwave.transit.schedule import Run, Trip

AT_STOP_M = 30
ARRIVAL, DEPARTURE = 0, 1


class Lateness(NamedTuple):
    seconds: float
    source: str


class Call(NamedTuple):
    at: int
    """The stop's index in the trip."""
    stop: StopUpdate


def stated_lateness(update: TripUpdate, run: Run | None, match: Match | None = None) -> Lateness | None:
    """A stop's update holds up to the next one, and the trip's delay holds up to the first. Neither holds upstream."""
    of_trip = None if update.delay_s is None else Lateness(update.delay_s, "trip_delay")
    if run is None:
        events = [event for stop in update.stops if (event := _first_event(stop)) and event.delay_s is not None]
        coming = [event for event in events if (event.time_s or update.time_s) >= update.time_s] or events[-1:]
        return Lateness(coming[0].delay_s or 0, "stop_delay") if coming else of_trip
    if run.start_s is None:
        return None
    calls = _calls(update, run, match)
    here, stands = _where(match) if match else (_coming(update, run, calls), False)
    served = [call for call in calls if not call.stop.skipped]
    if before := [call for call in served if call.at <= here]:
        return _carried(before[-1], run, here, stands)
    if served and _is_next_timed(served[0], calls, run.trip, here + stands):
        return _carried(served[0], run, served[0].at, stands=False)
    return of_trip


def next_call(update: TripUpdate, run: Run) -> tuple[int, float | None]:
    """By the update alone: the index of the stop that the bus is making for, and when it is expected there."""
    calls = _calls(update, run, None)
    at = _coming(update, run, calls)
    return at, next((_expected_s(call, run) for call in calls if call.at == at), None)


def _where(match: Match) -> tuple[int, bool]:
    """The stop that the bus is at or is making for, and whether it is at it."""
    if wait := match.wait:
        return wait.stop, True
    at = match.pattern.next_stop(match.at_m - AT_STOP_M)
    return at, bool(match.pattern.stops_m[at] - match.at_m < AT_STOP_M)


def _carried(call: Call, run: Run, here: int, stands: bool) -> Lateness | None:
    """Within one event a time comes before a delay. A scheduled wait takes up lateness, so none is carried over one."""
    events, to_leave = (call.stop.arrival, call.stop.departure), call.at < here or stands
    kind = DEPARTURE if events[DEPARTURE] and (to_leave or not events[ARRIVAL]) else ARRIVAL
    waited = range(call.at + kind, here + stands)
    if (event := events[kind]) is None or any(wait.is_long and wait.stop in waited for wait in run.trip.waits):
        return None
    if event.time_s is None:
        lateness = Lateness(event.delay_s or 0, "stop_delay")
    else:
        lateness = Lateness(event.time_s - _due_s(run, call.at, kind), "stop_time")
    return None if (call.at, kind) == (0, ARRIVAL) and lateness.seconds < 0 else lateness


def _is_next_timed(call: Call, calls: Sequence[Call], trip: Trip, first: int) -> bool:
    """Each stop before it is skipped, or has no time in the timetable to be late for."""
    skipped = {each.at for each in calls if each.stop.skipped}
    return all(at in skipped or np.isnan(trip.stop_times[at, 1]) for at in range(first, call.at))


def _coming(update: TripUpdate, run: Run, calls: Sequence[Call]) -> int:
    """The first of the update's stops that the bus has yet to reach, or else its last."""
    timed = [(call.at, time_s) for call in calls if (time_s := _expected_s(call, run)) is not None]
    return next((at for at, time_s in timed if time_s >= update.time_s), timed[-1][0] if timed else 0)


def _calls(update: TripUpdate, run: Run, match: Match | None) -> list[Call]:
    """In the trip's order. Where only an id names a stop that is called at twice, the other stops and times decide."""
    named = [(stop, each) for stop in update.stops if (each := run.trip.calls(stop.stop_sequence, stop.stop_id))]
    bounds = [len(run.trip.pattern.stops)]
    for _, each in reversed(named):
        bounds.append(max((at for at in each if at < bounds[-1]), default=each[-1]))
    calls: list[Call] = []
    for (stop, each), last in zip(named, reversed(bounds), strict=False):
        possible = [Call(at, stop) for at in each if (calls[-1].at if calls else -1) < at <= last] or [Call(last, stop)]
        calls.append(_likeliest(possible, update, run, match) if len(possible) > 1 else possible[0])
    return sorted(calls, key=lambda call: call.at)


def _likeliest(possible: Sequence[Call], update: TripUpdate, run: Run, match: Match | None) -> Call:
    event = _first_event(possible[0].stop)
    if event and event.time_s and run.start_s is not None:
        due_s = event.time_s - ((match and match.lateness_s) or event.delay_s or 0)
        return min(possible, key=lambda call: abs(_due_s(run, call.at, ARRIVAL) - due_s))
    here = _where(match)[0] if match else _coming(update, run, possible)
    return next((call for call in possible if call.at >= here), possible[-1])


def _first_event(stop: StopUpdate) -> StopEvent | None:
    return stop.arrival or stop.departure


def _expected_s(call: Call, run: Run) -> float | None:
    if (event := _first_event(call.stop)) is None or (event.time_s is None and run.start_s is None):
        return None
    return event.time_s or _due_s(run, call.at, ARRIVAL if call.stop.arrival else DEPARTURE) + (event.delay_s or 0)


def _due_s(run: Run, at: int, kind: int) -> float:
    return (run.start_s or 0) + float(run.trip.times_s[at, kind]) - run.trip.start_s
