"""Loads from TIDES passenger counts: `passenger_events` or `stop_visits`."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean
from zoneinfo import ZoneInfo

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, date_order_of, unix_time_s
from paxwave.files.table import Record, key_of, records
from paxwave.files.text import read_lines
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
MISSING = ("NA", "NaN")
FRESH_S = 1200
"""A bus's own running count holds for this long after its last passenger."""


class PassengerCounts:
    """A running count never goes below zero, and starts again with each trip."""

    def __init__(self, paths: Iterable[Path], zone: ZoneInfo | None, order: DateOrder | None = None) -> None:
        self._by_vehicle: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
        self._by_trip: defaultdict[str, defaultdict[tuple[str, str], list[float]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for path in paths:
            rows = [row.without(MISSING) for row in records(read_lines(path), str(path), REQUIRED, OPTIONAL)]
            if not any(row["event_type"] or row["departure_load"] or any(map(row.__getitem__, COUNTS)) for row in rows):
                raise InputError(f"{path}: it has no event_type, departure_load or boardings, so it holds no counts")
            self._add(rows, zone, order or date_order_of(row["event_timestamp"] for row in rows))
        for counts in self._by_vehicle.values():
            counts.sort(key=lambda count: count[0])

    def of_vehicle(self, vehicle_id: str, time_s: float) -> float | None:
        counts = self._by_vehicle.get(vehicle_id, [])
        at = bisect_right(counts, time_s, key=lambda count: count[0])
        return counts[at - 1][1] if at and time_s - counts[at - 1][0] <= FRESH_S else None

    def of_trip(self, trip: Trip, passed: int) -> float | None:
        """The mean, over the days counted, on leaving the last counted of the first `passed` stops."""
        loads: dict[tuple[str, str], list[float]] = self._by_trip.get(trip.id, {})
        for at in reversed(range(passed)):
            stop_id, sequence = trip.pattern.stops[at].id, f"{trip.stop_times[at, 0]:.0f}"
            for key in (("sequence", sequence), ("stop", stop_id), ("visit", str(at + 1))):
                if key in loads:
                    return fmean(loads[key])
        return None

    def _add(self, rows: Sequence[Record], zone: ZoneInfo | None, order: DateOrder | None) -> None:
        runs: defaultdict[tuple[str, ...], list[tuple[float, int, Record]]] = defaultdict(list)
        for row in {row["passenger_event_id"] or row.where: row for row in rows}.values():
            time_s = unix_time_s(row["event_timestamp"], row.where, zone, order) if row["event_timestamp"] else 0.0
            key = row["service_date"], row["vehicle_id"], row["trip_id_performed"], row["trip_id_scheduled"]
            runs[key].append((time_s, row.whole("trip_stop_sequence"), row))
        for (_, vehicle_id, performed, scheduled), run in runs.items():
            load, leaving = 0.0, {}
            for time_s, visit, row in sorted(run, key=lambda entry: entry[:2]):
                if (after := _load_after(row, load)) is not None:
                    leaving[_stop_key(row, visit)] = load = after
                    if time_s:
                        self._by_vehicle[vehicle_id].append((time_s, load))
            for stop, load in leaving.items():
                self._by_trip[scheduled or performed][stop].append(load)


def _load_after(row: Record, load: float) -> float | None:
    """None for a row that counts nobody, such as a door opening."""
    if row["departure_load"]:
        return max(0.0, row.number("departure_load"))
    if sign := EVENTS.get(event := key_of(row["event_type"])):
        return max(0.0, load + sign * (row.number("event_count") if row["event_count"] else 1))
    if row["event_type"] and not event.startswith(OTHER_EVENTS):
        raise InputError(f"{row.where}: {row['event_type'][:60]!r} is no TIDES event_type, such as 'Passenger boarded'")
    changes = [sign * row.number(column) for column, sign in COUNTS.items() if row[column]]
    return max(0.0, load + sum(changes)) if changes else None


def _stop_key(row: Record, visit: int) -> tuple[str, str]:
    if row["scheduled_stop_sequence"]:
        return "sequence", str(row.whole("scheduled_stop_sequence"))
    return ("stop", row["stop_id"]) if row["stop_id"] else ("visit", str(visit))
