"""Read a GTFS feed."""

import math
from array import array
from collections import defaultdict
from collections.abc import Mapping, Set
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
    """With `route_ids`, only those routes' trips are kept."""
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
        if len(table) > MOST_STOPS_A_TRIP:
            raise InputError(f"{row.where}: trip {name!r} has more than the limit of {MOST_STOPS_A_TRIP} stops")
        if np.isnan(table[[0, -1], 1]).any():
            raise InputError(f"{row.where}: trip {name!r} has no time at its first or last stop")
        if len(table) > 1:
            key = row["route_id"], row["shape_id"], table[:, 3].tobytes()
            if key not in patterns:
                patterns[key] = Pattern(key[0], [listed[int(at)] for at in table[:, 3]], shapes.get(key[1], ()))
            table[:, 1:3] = _past_midnight(table[:, 1:3])
            trips.append(
                Trip(name, patterns[key], row["service_id"], row["block_id"], row["direction_id"], table[:, :3])
            )
    if rows and route_ids is None and not trips:
        raise InputError(f"{path}: stop_times.txt gives no trip two stops")
    schedule = Schedule(plane, calendar, trips, names)
    _add_frequencies(archive, schedule.trips)
    return schedule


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
    rows = [
        row for row in archive.records("stops", ("stop_id", "stop_lat", "stop_lon"), ("stop_name",)) if row["stop_lat"]
    ]
    if not rows:
        raise InputError(f"{archive.path}: stops.txt has no stop with a latitude and longitude")
    places = [_degrees(row, "stop_lat", "stop_lon") for row in rows]
    plane = Plane(*sorted(places)[len(places) // 2])
    pairs = zip(rows, places, strict=True)
    return plane, {row["stop_id"]: Stop(row["stop_id"], row["stop_name"], plane.point(*at)) for row, at in pairs}


def _shapes(archive: Archive, plane: Plane, wanted: Set[str]) -> dict[str, list[complex]]:
    points: defaultdict[str, list[tuple[int, complex]]] = defaultdict(list)
    for row in archive.optional_records("shapes", ("shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence")):
        if row["shape_id"] in wanted:
            point = plane.point(*_degrees(row, "shape_pt_lat", "shape_pt_lon"))
            points[row["shape_id"]].append((row.whole("shape_pt_sequence"), point))
    return {name: [point for _, point in sorted(each, key=lambda pair: pair[0])] for name, each in points.items()}


def _stop_times(
    archive: Archive, wanted: Set[str], known: Set[str], stops: Mapping[str, Stop]
) -> dict[str, "array[float]"]:
    """By trip: the sequence number, arrival, departure and stop's index of each row."""
    indices, found = {name: at for at, name in enumerate(stops)}, defaultdict[str, "array[float]"](lambda: array("d"))
    for row in archive.records(
        "stop_times", ("trip_id", "stop_id", "stop_sequence", "arrival_time"), ("departure_time",)
    ):
        if (name := row["trip_id"]) not in known:
            raise InputError(f"{row.where}: there is no trip {name[:60]!r} in trips.txt")
        if name in wanted and (stop_id := row["stop_id"]):
            if stop_id not in indices:
                raise InputError(f"{row.where}: there is no stop {stop_id[:60]!r} with a place in stops.txt")
            texts = row["arrival_time"] or row["departure_time"], row["departure_time"] or row["arrival_time"]
            times_s = [checked_clock_s(text, row.where) if text else math.nan for text in texts]
            found[name].extend((row.whole("stop_sequence"), *times_s, indices[stop_id]))
    return found


def _add_frequencies(archive: Archive, trips: Mapping[str, Trip]) -> None:
    for row in archive.optional_records(
        "frequencies", ("trip_id", "start_time", "end_time", "headway_secs"), ("exact_times",)
    ):
        if trip := trips.get(row["trip_id"]):
            if (headway_s := row.whole("headway_secs")) < SHORTEST_HEADWAY_S:
                raise InputError(f"{row.where}: headway_secs is under {SHORTEST_HEADWAY_S}")
            start_s, end_s = (checked_clock_s(row[key], row.where) for key in ("start_time", "end_time"))
            end_s += 24 * 3600 * (end_s < start_s)
            trip.frequencies.append(Frequency(start_s, end_s, headway_s, row.optional_number("exact_times") == 1))
