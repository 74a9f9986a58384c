"""When the street's buses passed each signal, from their positions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.drawing import completed
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, zone_named
from paxwave.transit.geometry import Line, Plane
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.left_out import first_notes
from paxwave.transit.pins import on_plane
from paxwave.transit.snapshots import read_snapshot
from paxwave_lab.calibration.street import Passage, Street

NEAR_M, BACKWARDS_M = 60, 100
LONGEST_SILENCE_S, LONGEST_STEP_S = 900, 120
"""A trip goes on through the first. Its passing of a signal is timed only between positions as near as the second."""
PAST_THE_LINE_M = 25
"""A bus is timed this far past each stop line, so that a stray position does not take it across while it waits."""

Track = list[tuple[float, complex]]
"""Times and places, in order."""


def add_positions(
    street: Street, corridor: Corridor, paths: Sequence[Path], gtfs: Path | None, order: DateOrder | None
) -> None:
    """A bus whose route is not known counts for every route that it follows."""
    if not corridor.bus_routes:
        raise InputError(f"--positions: {corridor.name} has no bus routes. Add them with paxwave import gtfs")
    plane = Plane(corridor.pins[0].latitude, corridor.pins[0].longitude) if corridor.pins else Plane(0, 0)
    (turn, shift), schedule = on_plane(corridor, plane), read_gtfs(gtfs, order=order) if gtfs else None
    zone = zone_named(corridor.time_zone) if corridor.time_zone else schedule.calendar.zone if schedule else None
    if not zone:
        street.notes.append("The corridor has no time_zone, so the buses' times are taken in UTC.")
    places, notes = defaultdict[tuple[str, str], dict[float, complex]](dict), list[str]()
    for file in (file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])):
        snapshot = read_snapshot(file, zone, order)
        notes += snapshot.notes
        for fix in snapshot.fixes:
            if fix.latitude is not None and fix.longitude is not None:
                trip = schedule.trips.get(schedule.names.trip(fix.trip_id)) if schedule else None
                point = (plane.point(fix.latitude, fix.longitude) - shift) / turn
                places[fix.route_id or (trip.pattern.route_id if trip else ""), fix.vehicle_id][fix.time_s] = point
    street.notes.extend(first_notes(notes))
    street.sources.append(", ".join(path.name for path in paths[:3]) + " and others" * (len(paths) > 3))
    for route in (route for route in completed(corridor).bus_routes if len(route.stop_lines) > 1 and route.shape_m):
        line, names = Line([complex(*xy) for xy in route.shape_m]), ("", route.id, route.gtfs_route)
        for own in (own for (name, _), own in places.items() if name in names):
            for times_s in _crossings_s(route, line, sorted(own.items())):
                start = datetime.fromtimestamp(min(times_s.values()), zone or UTC).replace(tzinfo=None)
                street.passages.append(Passage(route.id, start, times_s))
    if not street.passages:
        street.notes.append("No bus in the positions was seen to pass two signals of a route.")


def _crossings_s(route: BusRoute, line: Line, track: Track) -> Iterator[dict[int, float]]:
    for run in _runs(line, track):
        times_s = {
            index: before_s + (after_s - before_s) * (mark_m - before_m) / (after_m - before_m)
            for index, mark_m in enumerate(each.at_m + PAST_THE_LINE_M for each in route.stop_lines)
            for (before_s, before_m), (after_s, after_m) in pairwise(run)
            if before_m < mark_m <= after_m and after_s - before_s <= LONGEST_STEP_S
        }
        if len(times_s) > 1:
            yield times_s


def _runs(line: Line, track: Track) -> Iterator[list[tuple[float, float]]]:
    """Times and distances along the line, divided wherever the bus falls silent or goes back."""
    run: list[tuple[float, float]] = []
    for time_s, point in track:
        if not (passes := [each.at_m + _beyond_m(line, each.at_m, point) for each in line.passes(point, NEAR_M)]):
            continue
        recent = run and time_s - run[-1][0] <= LONGEST_SILENCE_S
        if onward := [at_m for at_m in passes if recent and at_m > run[-1][1] - BACKWARDS_M]:
            run.append((time_s, max(onward[0], run[-1][1])))
        else:
            yield run
            run = [(time_s, passes[0])]
    yield run


def _beyond_m(line: Line, at_m: float, point: complex) -> float:
    """How far a point lies before the line's start or past its end."""
    return abs(point - line.point(at_m)) * (-1 if at_m <= 0 else 1 if at_m >= line.length_m else 0)
