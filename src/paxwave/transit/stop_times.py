"""The calls of each trip of a GTFS feed."""

import math
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from paxwave.arrays import Floats
from paxwave.errors import InputError
from paxwave.files.ids import MISSING, Ids, unfloated
from paxwave.files.table import Record
from paxwave.transit.archive import Archive
from paxwave.transit.calendar import DAY_S, checked_clock_s

MOST_STOPS_A_TRIP = 1000
STEP_BACK_S = 600
"""Real timetables go back by a minute or two where their times were rounded. More than this is a mistake."""


def trip_words(name: str) -> str:
    return f"trip {name[:60]!r}"


def calls(
    archive: Archive, wanted: Mapping[str, Record], trip_ids: Ids, stops: Mapping[str, int | None]
) -> Iterator[tuple[str, Floats]]:
    """Each wanted trip, with the sequence number, arrival, departure and stop's index of each of its calls.

    One bad row spoils its trip. A stop whose index is None has no place, and the trips go on without it.
    """
    for name, values in _rows(archive, wanted, trip_ids, stops).items():
        table = np.array(values).reshape(-1, 4)
        table = table[table[:, 0].argsort(kind="stable")]
        table[:, 1:3] = _past_midnight(table[:, 1:3])
        if fault := _fault(table):
            archive.left_out.add(trip_words(name), f"{wanted[name].where}: {fault}")
        else:
            yield name, table


def _rows(
    archive: Archive, wanted: Collection[str], trip_ids: Ids, stops: Mapping[str, int | None]
) -> dict[str, "array[float]"]:
    stop_ids, found, spoilt = Ids(stops), defaultdict[str, "array[float]"](lambda: array("d")), set[str]()

    def spoil(row: Record, cause: InputError) -> None:
        if (name := trip_ids.find(row["trip_id"])) is None or name in wanted:
            spoilt.add(row["trip_id"])
            archive.left_out.add(trip_words(row["trip_id"]), cause)

    required = ("trip_id", "stop_id", "stop_sequence", "arrival_time")
    for row in archive.records("stop_times", required, ("departure_time",), spoil):
        try:
            if (name := trip_ids.find(spelt := row["trip_id"])) is None:
                raise InputError(f"{row.where}: there is no trip {spelt[:60]!r} in trips.txt")
            if name in wanted:
                found[spelt].extend(_call(row, stop_ids, stops))
        except InputError as error:
            spoil(row, error)
    trips, lost = {name: array("d") for name in wanted}, set[str]()
    for spelt in dict.fromkeys([*found, *spoilt]):
        if (name := trip_ids.find(spelt)) is None:
            continue
        if name in found and unfloated(name) != unfloated(spelt):  # this table has kept its zeros, so the two differ
            archive.left_out.add(trip_words(spelt), f"there is no trip {spelt[:60]!r} in trips.txt")
        elif spelt in spoilt:
            lost.add(name)
        else:
            trips[name] += found[spelt]
    return {name: values for name, values in trips.items() if name not in lost}


def _call(row: Record, stop_ids: Ids, stops: Mapping[str, int | None]) -> tuple[float, ...]:
    """Empty for a call in a flexible zone, or at a stop with no place."""
    stop_id = stop_ids.find(text := row["stop_id"])
    if stop_id is None and (row["arrival_time"] or (text and text not in MISSING)):
        raise InputError(f"{row.where}: there is no stop {text[:60]!r} with a place in stops.txt")
    if stop_id is None or (index := stops[stop_id]) is None:
        return ()
    texts = row["arrival_time"] or row["departure_time"], row["departure_time"] or row["arrival_time"]
    times_s = [checked_clock_s(text, row.where) if text else math.nan for text in texts]
    return row.whole("stop_sequence"), *times_s, index


def _fault(table: Floats) -> str | None:
    if len(table) < 2:
        return "it has fewer than two fixed stops, as when it runs on demand"
    if len(table) > MOST_STOPS_A_TRIP:
        return f"it has more than the limit of {MOST_STOPS_A_TRIP} stops"
    if np.isnan(table[[0, -1], 1]).any():
        return "it has no time at its first or last stop, as when it runs on demand"
    if (back := (table[:, 1:3] < _latest_s(table[:, 1:3]) - STEP_BACK_S).any(axis=1)).any():
        return f"its times go backwards at stop_sequence {table[back.argmax(), 0]:.0f}"
    return None


def _past_midnight(times_s: Floats) -> Floats:
    """A spreadsheet turns 24:05 into 0:05."""
    return np.where(times_s < _latest_s(times_s) - DAY_S / 2, times_s + DAY_S, times_s)


def _latest_s(times_s: Floats) -> Floats:
    return np.fmax.accumulate(times_s.ravel()).reshape(times_s.shape)
