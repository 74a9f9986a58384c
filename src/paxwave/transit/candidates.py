"""The runs that a bus may be on, from what its feed says."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paxwave.transit.reports import Fix, TripUpdate
from paxwave.transit.schedule import Run, Schedule, Trip

SOUGHT_WITHIN_S = 1800
LATEST_S = 5400
"""A bus that would be later than this is not running that trip."""


class Candidates(NamedTuple):
    runs: Sequence[Run]
    told: bool
    """The feed has told enough to name one, so the best need not be clearly so."""


def candidates(schedule: Schedule, fix: Fix) -> Iterator[Candidates]:
    """One set after another, to be tried until the bus is on a line of one."""
    trip = schedule.trips.get(fix.copy_of or fix.trip_id)
    if trip and fix.added and not trip.by_headway:
        yield Candidates([_extra_run(schedule, trip, fix)], True)
    elif trip and trip.frequencies and not trip.by_headway and fix.start_clock_s is None:
        yield Candidates(list(schedule.runs_near([trip], fix.time_s, SOUGHT_WITHIN_S)), False)
    elif trip:
        yield Candidates([schedule.run_of(trip, fix.time_s, fix.start_clock_s)], True)
    elif fix.added:
        for trips in _of_route(schedule, fix):
            each = {trip.pattern: trip for trip in trips}.values()
            yield Candidates([Run(trip, schedule.calendar.day_of(fix.time_s), None) for trip in each], False)
    elif ("trip", fix.trip_id) not in schedule.unread:
        yield from _guessed(schedule, fix)


def runs_by_start(schedule: Schedule, told: Fix | TripUpdate) -> list[Run]:
    """Those that a route and a start time name. A direction only chooses between them, as feeds number it freely."""
    if (clock_s := told.start_clock_s) is None:
        return []
    for route_ids in _routes(schedule, told.route_id):
        trips = [trip for route_id in route_ids for trip in schedule.of_route.get(route_id, ())]
        if runs := [r for r in schedule.runs_near(trips, told.time_s, LATEST_S) if schedule.starts_at(r, clock_s)]:
            return [run for run in runs if run.trip.direction_id == told.direction_id] or runs
    return []


def _guessed(schedule: Schedule, fix: Fix) -> Iterator[Candidates]:
    if runs := runs_by_start(schedule, fix):
        yield Candidates(runs, len(runs) == 1)
    block = schedule.of_block.get(fix.block_id, ()) if fix.block_id else ()
    if runs := list(schedule.runs_near(block, fix.time_s, 2 * SOUGHT_WITHIN_S)):
        yield Candidates(runs, True)
        return
    for trips in _of_route(schedule, fix):
        yield Candidates(list(schedule.runs_near(trips, fix.time_s, SOUGHT_WITHIN_S)), False)


def _extra_run(schedule: Schedule, trip: Trip, fix: Fix) -> Run:
    if fix.start_clock_s is None:
        return Run(trip, schedule.calendar.day_of(fix.time_s), None)
    return schedule.run_from(trip, fix.time_s, [fix.start_clock_s])


def _routes(schedule: Schedule, name: str) -> list[list[str]]:
    """The route with that id, and then those with that short name."""
    return [[name], [route_id for route_id in schedule.names.routes_called(name) if route_id != name]]


def _of_route(schedule: Schedule, fix: Fix) -> Iterator[list[Trip]]:
    for route_ids in _routes(schedule, fix.route_id):
        trips = [trip for route_id in route_ids for trip in schedule.of_route.get(route_id, ())]
        yield [trip for trip in trips if trip.direction_id in ("", fix.direction_id or trip.direction_id)] or trips
