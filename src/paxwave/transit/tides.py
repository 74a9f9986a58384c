"""Loads from TIDES passenger counts: `passenger_events` or `stop_visits`."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple
from zoneinfo import ZoneInfo

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, date_order_of, unix_time_s
from paxwave.files.exported import exported_records
from paxwave.files.ids import Ids, loose, unfloated
from paxwave.files.table import Record, key_of
from paxwave.files.text import read_lines
from paxwave.transit.left_out import LeftOut
from paxwave.transit.schedule import Trip

REQUIRED = ("service_date", "trip_stop_sequence")
COUNTS = {"boarding_1": 1, "boarding_2": 1, "alighting_1": -1, "alighting_2": -1}
OPTIONAL = (
    *("event_type", "event_count", "event_timestamp", "passenger_event_id", "vehicle_id", "departure_load", *COUNTS),
    *("trip_id_performed", "trip_id_scheduled", "scheduled_stop_sequence", "stop_id"),
)
EVENTS = {"passengerboarded": 1, "passengeralighted": -1}
OTHER_EVENTS = ("vehicle", "door", "kneel", "ramp", "lift", "individualbike", "bikerack")
"""How the specification's other event types begin."""
FRESH_S = 1200
"""A bus's own running count holds for this long after its last passenger."""


class _Count(NamedTuple):
    time_s: float
    """0 if the row has none."""
    visit: int
    run: tuple[str, ...]
    """The service date, the vehicle, and the ids of the trip as performed and as scheduled."""
    stop: tuple[str, str]
    load: float | None
    change: float | None
    """One of these two is given, unless the row counts nobody, as when a door opens."""


class PassengerCounts:
    """A running count never goes below zero, and starts again with each trip, so that its drift does not add up."""

    def __init__(self, paths: Iterable[Path], zone: ZoneInfo | None, order: DateOrder | None = None) -> None:
        self._by_vehicle: defaultdict[str, list[tuple[float, float, str]]] = defaultdict(list)
        self._by_trip: defaultdict[str, defaultdict[tuple[str, str], list[float]]] = defaultdict(
            lambda: defaultdict(list)
        )
        self.notes: list[str] = []
        """The rows that were left out, and why."""
        for path in paths:
            counts, notes = _read(path, zone, order)
            self._add(counts)
            self.notes += notes
        for loads in self._by_vehicle.values():
            loads.sort(key=lambda load: load[0])
        self._vehicles, self._trips = Ids(self._by_vehicle), Ids(self._by_trip)

    def of_vehicle(self, vehicle_id: str, time_s: float, trip_id: str = "") -> float | None:
        """None if its last count is old, or is of another trip."""
        loads = self._by_vehicle.get(self._vehicles.find(vehicle_id) or "", []) if vehicle_id else []
        if not (at := bisect_right(loads, time_s, key=lambda load: load[0])):
            return None
        counted_s, persons, scheduled = loads[at - 1]
        same_trip = not (trip_id and scheduled) or loose(trip_id) == loose(scheduled)
        return persons if same_trip and time_s - counted_s <= FRESH_S else None

    def of_trip(self, trip: Trip, passed: int, most_persons: float = math.inf) -> float | None:
        """The mean, over the days with a possible count, on leaving the last counted of the first `passed` stops."""
        loads: dict[tuple[str, str], list[float]] = self._by_trip.get(self._trips.find(trip.id) or trip.id, {})
        for at in reversed(range(passed)):
            stops, sequence = trip.pattern.stops, f"{trip.stop_times[at, 0]:.0f}"
            call = f"{loose(stops[at].id)} {sum(stop.id == stops[at].id for stop in stops[:at])}"
            for key in (("sequence", sequence), ("stop", call), ("visit", str(at + 1))):
                if possible := [persons for persons in loads.get(key, ()) if persons <= most_persons]:
                    return fmean(possible)
        return None

    def _add(self, counts: Iterable[_Count]) -> None:
        runs: defaultdict[tuple[str, ...], list[_Count]] = defaultdict(list)
        for count in counts:
            runs[count.run].append(count)
        for (_, vehicle_id, performed, scheduled), run in runs.items():
            load, visit, leaving = 0.0, 0, dict[tuple[str, str], dict[int, float]]()
            for count in sorted(run, key=lambda count: count[:2]):
                if count.load is not None or count.change is not None:
                    load *= bool(performed or scheduled) or count.visit >= visit  # a new trip, where none is named
                    load = max(0.0, load + (count.change or 0)) if count.load is None else count.load
                    leaving.setdefault(count.stop, {})[visit := count.visit] = load
                    if count.time_s:
                        self._by_vehicle[vehicle_id].append((count.time_s, load, scheduled))
            for (kind, name), loads in leaving.items():
                for call, load in enumerate(loads.values()):
                    self._by_trip[scheduled or performed][kind, name + f" {call}" * (kind == "stop")].append(load)


def _read(path: Path, zone: ZoneInfo | None, order: DateOrder | None) -> tuple[Sequence[_Count], list[str]]:
    left_out = LeftOut("Left out of the passenger counts: ", "rows")
    every = exported_records(read_lines(path), str(path), REQUIRED, OPTIONAL, lambda bad: left_out.row(bad.row, bad))
    rows = {row["passenger_event_id"] or row.where: row for row in every}.values()
    if not any(row["event_type"] or row["departure_load"] or any(map(row.__getitem__, COUNTS)) for row in rows):
        raise left_out.refusal(f"{path}: it has no event_type, departure_load or boardings, so it holds no counts")
    order = order or date_order_of(row["event_timestamp"] for row in rows)
    if not (counts := list(left_out.each(rows, lambda row: _count(row, zone, order)))):
        raise left_out.first_error or InputError(f"{path}: none of its rows can be read")
    return counts, left_out.notes()


def _count(row: Record, zone: ZoneInfo | None, order: DateOrder | None) -> _Count:
    time_s = unix_time_s(row["event_timestamp"], row.where, zone, order) if row["event_timestamp"] else 0.0
    run = tuple(unfloated(row[key]) for key in ("service_date", "vehicle_id", "trip_id_performed", "trip_id_scheduled"))
    visit, load = row.whole("trip_stop_sequence"), _persons(row, "departure_load") if row["departure_load"] else None
    return _Count(time_s, visit, run, _stop_key(row, visit), load, _change(row) if load is None else None)


def _change(row: Record) -> float | None:
    if sign := EVENTS.get(event := key_of(row["event_type"])):
        return sign * (_persons(row, "event_count") if row["event_count"] else 1)
    if row["event_type"] and not event.startswith(OTHER_EVENTS):
        raise InputError(f"{row.where}: {row['event_type'][:60]!r} is no TIDES event_type, such as 'Passenger boarded'")
    changes = [sign * _persons(row, column) for column, sign in COUNTS.items() if row[column]]
    return sum(changes) if changes else None


def _persons(row: Record, column: str) -> float:
    if (persons := row.number(column)) < 0:
        raise InputError(f"{row.where}: {column} is {persons:g}, but a count of people cannot be negative")
    return persons


def _stop_key(row: Record, visit: int) -> tuple[str, str]:
    if row["scheduled_stop_sequence"]:
        return "sequence", str(row.whole("scheduled_stop_sequence"))
    return ("stop", loose(row["stop_id"])) if row["stop_id"] else ("visit", str(visit))
