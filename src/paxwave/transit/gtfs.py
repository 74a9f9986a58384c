"""Read a GTFS feed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, zone_named
from paxwave.files.ids import Ids, loose, unfloated
from paxwave.files.table import Record
from paxwave.transit.archive import Archive
from paxwave.transit.calendar import DAY_S, Calendar, checked_clock_s
from paxwave.transit.geometry import Plane, check_degrees
from paxwave.transit.names import Names
from paxwave.transit.schedule import Frequency, Pattern, Schedule, Stop, Trip
from paxwave.transit.stop_times import calls, trip_words

SHORTEST_HEADWAY_S = 10
STRAY_M, STRAY_RATIO = 200_000, 10


def read_gtfs(path: Path, route_ids: Set[str] | None = None, order: DateOrder | None = None) -> Schedule:
    """With `route_ids`, only those routes' trips are kept. What cannot be read is left out, and is in `notes`."""
    archive = Archive(path)
    calendar = Calendar(archive, _zone(archive), order)
    plane, stops, indices = _stops(archive)
    optional = ("block_id", "direction_id", "shape_id")
    every = _by_id(archive, archive.records("trips", ("route_id", "service_id", "trip_id"), optional), "trip_id")
    route_names, route_types = _routes(archive)
    names = Names(route_names, ((name, row["route_id"], row["block_id"]) for name, row in every.items()))
    kept = None if route_ids is None else set(map(names.route, route_ids))
    rows = {name: row for name, row in every.items() if kept is None or names.route(row["route_id"]) in kept}
    shapes = _shapes(archive, plane, {loose(row["shape_id"]) for row in rows.values()})
    trips, patterns, shape_ids = [], dict[tuple[str, str, bytes], Pattern](), Ids(shapes)
    for name, table in calls(archive, rows, names.trips, indices):
        row = rows[name]
        key = names.route(row["route_id"]), shape_ids.find(row["shape_id"]) or "", table[:, 3].tobytes()
        if key not in patterns:
            patterns[key] = Pattern(key[0], [stops[int(at)] for at in table[:, 3]], shapes.get(key[1], ()))
        service_id, direction_id = calendar.service(row["service_id"]), loose(row["direction_id"])
        trips.append(Trip(name, patterns[key], service_id, row["block_id"], direction_id, table[:, :3]))
    trips = _with_frequencies(archive, trips, names.trips)
    if route_ids is None and not trips:
        raise archive.left_out.refusal(f"{path}: stop_times.txt gives no trip two stops")
    schedule = Schedule(plane, calendar, trips, names, route_types)
    schedule.notes, schedule.unread = archive.left_out.notes(), _named(every, names) - _named(rows, names)
    return schedule


def _by_id(archive: Archive, rows: Iterable[Record], column: str) -> dict[str, Record]:
    found: dict[str, Record] = {}
    for row in rows:
        if not (name := row[column]):
            archive.left_out.row(row, InputError(f"its {column} is empty"))
        elif (first := found.setdefault(name, row)) is not row:
            archive.left_out.row(row, InputError(f"{column} {name[:60]!r} is already at {first.where}"))
    return found


def _named(trips: Mapping[str, Record], names: Names) -> set[tuple[str, str]]:
    routes = {names.route(route_id) for route_id in {row["route_id"] for row in trips.values()}}
    routes |= {names.route_names.get(route_id, route_id) for route_id in routes}
    blocks = {("block", row["block_id"]) for row in trips.values() if row["block_id"]}
    return blocks | {("trip", name) for name in trips} | {("route", name) for name in routes}


def _zone(archive: Archive) -> ZoneInfo:
    """All the agencies of a feed must have the same."""
    rows = archive.records("agency", ("agency_timezone",))
    for zone in archive.left_out.each(rows, lambda row: zone_named(row["agency_timezone"], row.where)):
        return zone
    raise archive.left_out.refusal(f"{archive.path}: agency.txt gives no time zone that can be read")


def _routes(archive: Archive) -> tuple[dict[str, str], dict[str, int]]:
    """Each route's name, and its type where it has one."""
    rows = _by_id(archive, archive.records("routes", ("route_id",), ("route_short_name", "route_type")), "route_id")
    types = {name: archive.left_out.cell(row, "route_type", row.whole) for name, row in rows.items()}
    names = {name: unfloated(row["route_short_name"] or name) for name, row in rows.items()}
    return names, {name: route_type for name, route_type in types.items() if route_type is not None}


def _degrees(row: Record, latitude: str, longitude: str) -> tuple[float, float]:
    place = row.number(latitude), row.number(longitude)
    check_degrees(*place, row.where)
    if not any(place):
        raise InputError(f"{row.where}: 0, 0 is what is written when a place is not known")
    return place


def _stops(archive: Archive) -> tuple[Plane, list[Stop], dict[str, int | None]]:
    """Those with a place, and by id the index of each. One whose row is bad has None for its index."""
    indices = dict[str, int | None]()

    def leave_out(row: Record, cause: InputError) -> None:
        indices[row["stop_id"]] = None
        archive.left_out.row(row, cause)

    placed = []
    rows = archive.records("stops", ("stop_id", "stop_lat", "stop_lon"), ("stop_name", "location_type"), leave_out)
    for row in _by_id(archive, rows, "stop_id").values():
        try:
            if row["stop_lat"] or loose(row["location_type"]) in ("", "0"):  # other types of location need no place
                placed.append((row, _degrees(row, "stop_lat", "stop_lon")))
        except InputError as error:
            leave_out(row, error)
    if not placed:
        raise archive.left_out.refusal(f"{archive.path}: stops.txt has no stop with a latitude and longitude")
    plane = Plane(*sorted(at for _, at in placed)[len(placed) // 2])
    stops = [Stop(row["stop_id"], row["stop_name"], plane.point(*at)) for row, at in placed]
    indices |= {stop.id: at for at, stop in enumerate(stops)}
    return plane, stops, indices


def _shapes(archive: Archive, plane: Plane, wanted: Set[str]) -> dict[str, list[complex]]:
    def read(row: Record) -> tuple[str, int, complex]:
        point = plane.point(*_degrees(row, "shape_pt_lat", "shape_pt_lon"))
        return row["shape_id"], row.whole("shape_pt_sequence"), point

    points: defaultdict[str, list[tuple[int, complex]]] = defaultdict(list)
    rows = archive.optional_records("shapes", ("shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"))
    for name, sequence, point in archive.left_out.each((row for row in rows if loose(row["shape_id"]) in wanted), read):
        points[name].append((sequence, point))
    lines = {name: _in_order(archive, name, each) for name, each in points.items() if name}
    return {name: line for name, line in lines.items() if len(line) > 1}


def _in_order(archive: Archive, name: str, points: Sequence[tuple[int, complex]]) -> list[complex]:
    """Without a point that is far from all the rest, as when it has lost its minus sign."""
    sequences, places = map(np.array, zip(*sorted(points, key=lambda pair: pair[0]), strict=True))
    apart_m = np.abs(places - complex(np.median(places.real), np.median(places.imag)))
    strays = apart_m > STRAY_M + STRAY_RATIO * np.median(apart_m)
    for sequence in sequences[strays]:
        archive.left_out.add(f"point {sequence} of shape {name[:60]!r}", "it is far from the rest of the shape")
    return list(map(complex, places[~strays]))


def _with_frequencies(archive: Archive, listed: Sequence[Trip], trip_ids: Ids) -> list[Trip]:
    """A trip's stop times are only a template once it has frequencies, so it is left out if none can be read."""

    def read(row: Record) -> Frequency:
        if (headway_s := row.whole("headway_secs")) < SHORTEST_HEADWAY_S:
            raise InputError(f"{row.where}: headway_secs is under {SHORTEST_HEADWAY_S}")
        start_s, end_s = (checked_clock_s(row[key], row.where) for key in ("start_time", "end_time"))
        return Frequency(start_s, end_s + DAY_S * (end_s < start_s), headway_s, row.optional_number("exact_times") == 1)

    trips, rows = {trip.id: trip for trip in listed}, defaultdict[str, list[Record]](list)
    required = ("trip_id", "start_time", "end_time", "headway_secs")
    for row in archive.optional_records("frequencies", required, ("exact_times",)):
        if (name := trip_ids.find(row["trip_id"]) or "") in trips:
            rows[name].append(row)
    for name, own in rows.items():
        trips[name].frequencies.extend(archive.left_out.each(own, read))
        if not trips[name].frequencies:
            archive.left_out.add(trip_words(trips.pop(name).id), f"{own[0].where}: none of its frequencies can be read")
    return list(trips.values())
