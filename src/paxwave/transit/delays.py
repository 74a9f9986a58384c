"""Lateness from a trip update."""

from typing import NamedTuple

from paxwave.transit.reports import StopUpdate, TripUpdate
from paxwave.transit.schedule import Run, Trip


class Lateness(NamedTuple):
    seconds: float
    source: str


def stop_index(trip: Trip, stop: StopUpdate) -> int | None:
    if stop.stop_sequence is not None and len(found := (trip.stop_times[:, 0] == stop.stop_sequence).nonzero()[0]):
        return int(found[0])
    return next((at for at, each in enumerate(trip.pattern.stops) if each.id == stop.stop_id), None)


def coming(update: TripUpdate, run: Run | None) -> StopUpdate | None:
    """The first stop that the bus has yet to reach, or else the last that the update has."""
    for stop in update.stops:
        due_s = _due_s(stop, run)
        expected_s = stop.time_s or (None if due_s is None else due_s + (stop.delay_s or 0))
        if expected_s is None or expected_s >= update.time_s:
            return stop
    return update.stops[-1] if update.stops else None


def stated_lateness(update: TripUpdate, run: Run | None) -> Lateness | None:
    """A stop's delay, else the trip's, else a stop's predicted time less the timetable's."""
    stop = coming(update, run)
    if run and run.start_s is None:
        return None
    if stop and stop.delay_s is not None:
        return Lateness(stop.delay_s, "stop_delay")
    if update.delay_s is not None:
        return Lateness(update.delay_s, "trip_delay")
    if stop and stop.time_s and (due_s := _due_s(stop, run)) is not None:
        return Lateness(stop.time_s - due_s, "stop_time")
    return None


def _due_s(stop: StopUpdate, run: Run | None) -> float | None:
    if run is None or run.start_s is None or (at := stop_index(run.trip, stop)) is None:
        return None
    return run.start_s + float(run.trip.times_s[at, int(stop.departs)]) - run.trip.start_s
