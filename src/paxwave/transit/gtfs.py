"""Read a GTFS feed."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from pathlib import Path

import numpy as np

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, zone_named
from paxwave.files.table import Record
from paxwave.transit.archive import Archive
from paxwave.transit.calendar import Calendar, checked_clock_s
from paxwave.transit.geometry import Plane, check_degrees
from paxwave.transit.schedule import Frequency, Pattern, Schedule, Stop, Trip

MOST_STOPS_A_TRIP = 1000
SHORTEST_HEADWAY_S = 10


def read_gtfs(path: Path, route_ids: Set[str] | None = None, order: DateOrder | None = None) -> Schedule:
    """With `route_ids`, only those routes' trips are kept. What cannot be read is left out, and is in `notes`."""
    archive = Archive(path)
    agency = next(archive.records("agency", ("agency_timezone",)), None)
    if agency is None:
        raise InputError(f"{path}: agency.txt names no agency, so the time zone is not known")
    calendar = Calendar(archive, zone_named(agency["agency_timezone"], agency.where), order)
    plane, stops = _stops(archive)
    names = {
        row["route_id"]: row["route_short_name"] or row["route_id"]
        for row in archive.records("routes", ("route_id",), ("route_short_name",))
    }
    optional = ("block_id", "direction_id", "shape_id")
    every = {row["trip_id"]: row for row in archive.records("trips", ("route_id", "service_id", "trip_id"), optional)}
    rows = {name: row for name, row in every.items() if route_ids is None or row["route_id"] in route_ids}
    shapes = _shapes(archive, plane, {row["shape_id"] for row in rows.values()})
    trips, patterns, listed = [], dict[tuple[str, str, bytes], Pattern](), list(stops.values())
    for name, values in _stop_times(archive, rows.keys(), every.keys(), stops).items():
        row, table = rows[name], np.array(values).reshape(-1, 4)
        table = table[table[:, 0].argsort(kind="stable")]
        if fault := _trip_fault(table):
            archive.left_out.add(_trip(name), f"{row.where}: {fault}")
            continue
        key = row["route_id"], row["shape_id"], table[:, 3].tobytes()
        if key not in patterns:
            patterns[key] = Pattern(key[0], [listed[int(at)] for at in table[:, 3]], shapes.get(key[1], ()))
        table[:, 1:3] = _past_midnight(table[:, 1:3])
        trips.append(Trip(name, patterns[key], row["service_id"], row["block_id"], row["direction_id"], table[:, :3]))
    trips = _with_frequencies(archive, trips)
    if rows and route_ids is None and not trips:
        raise archive.left_out.refusal(f"{path}: stop_times.txt gives no trip two stops")
    schedule = Schedule(plane, calendar, trips, names)
    schedule.notes = archive.left_out.notes()
    schedule.unread = _ids(every.values(), names) - _ids(rows.values(), names) if route_ids is not None else set()
    return schedule


def _ids(trips: Iterable[Record], names: Mapping[str, str]) -> set[tuple[str, str]]:
    ids = {(kind, row[f"{kind}_id"]) for row in trips for kind in ("trip", "block", "route") if row[f"{kind}_id"]}
    return ids | {("route", name) for route_id, name in names.items() if ("route", route_id) in ids}


def _trip(name: str) -> str:
    return f"trip {name[:60]!r}"


def _trip_fault(table: np.ndarray) -> str | None:
    if len(table) < 2:
        return "it has fewer than two fixed stops"
    if len(table) > MOST_STOPS_A_TRIP:
        return f"it has more than the limit of {MOST_STOPS_A_TRIP} stops"
    if np.isnan(table[[0, -1], 1]).any():
        return "it has no time at its first or last stop, as when it runs on demand"
    return None


def _past_midnight(times_s: np.ndarray) -> np.ndarray:
    """A spreadsheet turns 24:05 into 0:05."""
    latest_s = np.fmax.accumulate(times_s.ravel()).reshape(times_s.shape)
    return np.where(times_s < latest_s - 12 * 3600, times_s + 24 * 3600, times_s)


def _degrees(row: Record, latitude: str, longitude: str) -> tuple[float, float]:
    place = row.number(latitude), row.number(longitude)
    check_degrees(*place, row.where)
    return place


def _stops(archive: Archive) -> tuple[Plane, dict[str, Stop]]:
    """Those with a place. Entrances and flexible zones may have none."""
    rows = (r for r in archive.records("stops", ("stop_id", "stop_lat", "stop_lon"), ("stop_name",)) if r["stop_lat"])
    placed = list(archive.left_out.each(rows, lambda row: (row, _degrees(row, "stop_lat", "stop_lon"))))
    if not placed:
        raise archive.left_out.refusal(f"{archive.path}: stops.txt has no stop with a latitude and longitude")
    plane = Plane(*sorted(at for _, at in placed)[len(placed) // 2])
    return plane, {row["stop_id"]: Stop(row["stop_id"], row["stop_name"], plane.point(*at)) for row, at in placed}


def _shapes(archive: Archive, plane: Plane, wanted: Set[str]) -> dict[str, list[complex]]:
    def read(row: Record) -> tuple[str, int, complex]:
        point = plane.point(*_degrees(row, "shape_pt_lat", "shape_pt_lon"))
        return row["shape_id"], row.whole("shape_pt_sequence"), point

    points: defaultdict[str, list[tuple[int, complex]]] = defaultdict(list)
    rows = archive.optional_records("shapes", ("shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"))
    for name, sequence, point in archive.left_out.each((row for row in rows if row["shape_id"] in wanted), read):
        points[name].append((sequence, point))
    return {name: [point for _, point in sorted(each, key=lambda pair: pair[0])] for name, each in points.items()}


def _stop_times(
    archive: Archive, wanted: Set[str], known: Set[str], stops: Mapping[str, Stop]
) -> dict[str, "array[float]"]:
    """By trip: the sequence number, arrival, departure and stop's index of each row. One bad row spoils its trip."""
    indices, found = {name: at for at, name in enumerate(stops)}, defaultdict[str, "array[float]"](lambda: array("d"))
    spoilt = set[str]()

    def spoil(row: Record, cause: InputError) -> None:
        if (name := row["trip_id"]) in wanted or name not in known:
            spoilt.add(name)
            archive.left_out.add(_trip(name), cause)

    required = ("trip_id", "stop_id", "stop_sequence", "arrival_time")
    for row in archive.records("stop_times", required, ("departure_time",), spoil):
        try:
            if (name := row["trip_id"]) not in known:
                raise InputError(f"{row.where}: there is no trip {name[:60]!r} in trips.txt")
            if name in wanted and (stop_id := row["stop_id"]):
                if stop_id not in indices:
                    raise InputError(f"{row.where}: there is no stop {stop_id[:60]!r} with a place in stops.txt")
                texts = row["arrival_time"] or row["departure_time"], row["departure_time"] or row["arrival_time"]
                times_s = [checked_clock_s(text, row.where) if text else math.nan for text in texts]
                found[name].extend((row.whole("stop_sequence"), *times_s, indices[stop_id]))
        except InputError as error:
            spoil(row, error)
    return {name: found[name] for name in dict.fromkeys([*found, *wanted]) if name not in spoilt}


def _with_frequencies(archive: Archive, listed: Sequence[Trip]) -> list[Trip]:
    """A trip's stop times are only a template once it has frequencies, so it is left out if none can be read."""

    def read(row: Record) -> tuple[Trip, Frequency]:
        if (headway_s := row.whole("headway_secs")) < SHORTEST_HEADWAY_S:
            raise InputError(f"{row.where}: headway_secs is under {SHORTEST_HEADWAY_S}")
        start_s, end_s = (checked_clock_s(row[key], row.where) for key in ("start_time", "end_time"))
        end_s += 24 * 3600 * (end_s < start_s)
        return trips[row["trip_id"]], Frequency(start_s, end_s, headway_s, row.optional_number("exact_times") == 1)

    trips, required = {trip.id: trip for trip in listed}, ("trip_id", "start_time", "end_time", "headway_secs")
    rows = [r for r in archive.optional_records("frequencies", required, ("exact_times",)) if r["trip_id"] in trips]
    for trip, frequency in archive.left_out.each(rows, read):
        trip.frequencies.append(frequency)
    for row in rows:
        if (name := row["trip_id"]) in trips and not trips[name].frequencies:
            archive.left_out.add(_trip(trips.pop(name).id), f"{row.where}: none of its frequencies can be read")
    return list(trips.values())
