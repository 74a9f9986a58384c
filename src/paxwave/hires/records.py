"""Timed records of what a signal did, in columns of equal length. Times are the log's milliseconds."""

from collections import defaultdict
from typing import Any, NamedTuple, TypeVar

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.hires.window import Window


class GreenRecords(NamedTuple):
    """Each valid green, in order of its start."""

    start_ms: Ints
    phase: Ints
    end_ms: Ints
    termination: Ints
    """`Code.GAP_OUT`, `Code.MAX_OUT` or `Code.FORCE_OFF`, or 0 if the log has none."""
    green_occupancy: Floats
    """From 0 to 1. It is NaN if the green could not be judged, as when its phase has no Presence detector."""
    red_occupancy: Floats
    """Over the first 5 s of red. It is NaN where `green_occupancy` is."""
    split_failure: Flags
    yellow_s: Floats
    """NaN if the log does not show when the red began."""
    split_s: Floats
    """The green, yellow and red clearance together. NaN if the log does not show when the red clearance ended."""
    planned_split_s: Floats
    """The last that the controller logged for the phase. NaN if there is none, or if the signal runs free."""
    red_before_s: Floats
    """How long the phase had been red. NaN if the green before this one is not whole in the log."""


class ArrivalRecords(NamedTuple):
    """Each actuation of an Advance detector while its phase's state is known, in time order."""

    time_ms: Ints
    phase: Ints
    on_green: Flags


class PedestrianRecords(NamedTuple):
    """Each walk that somebody waited for, in time order."""

    walk_ms: Ints
    phase: Ints
    delay_s: Floats
    """Since the first press of the button."""


class Stretches(NamedTuple):
    """The first and last event of each part of the log between gaps. The window does not cut them."""

    start_ms: Ints
    end_ms: Ints


class SignalRecords(NamedTuple):
    greens: GreenRecords
    arrivals: ArrivalRecords
    pedestrians: PedestrianRecords
    logged: Stretches


Records = TypeVar("Records", GreenRecords, ArrivalRecords, PedestrianRecords)
_INTS, _FLOATS, _FLAGS = np.empty(0, np.int64), np.empty(0, np.float64), np.empty(0, np.bool_)


def rows_of(records: Records, rows: Flags | Ints | slice) -> Records:
    columns: list[Any] = [column[rows] for column in records]
    return type(records)(*columns)


class Recorder:
    """Keeps the records whose first column is in the window."""

    def __init__(self, window: Window) -> None:
        self._window, self._parts = window, defaultdict[type, list[Any]](list)

    def add(self, records: Records) -> None:
        self._parts[type(records)].append(rows_of(records, self._window.holds(records[0])))

    def finish(self, ends_ms: dict[int, int]) -> SignalRecords:
        """`ends_ms` is the timeline's."""
        return SignalRecords(
            self._all(GreenRecords(_INTS, _INTS, _INTS, _INTS, _FLOATS, _FLOATS, _FLAGS, *[_FLOATS] * 4)),
            self._all(ArrivalRecords(_INTS, _INTS, _FLAGS)),
            self._all(PedestrianRecords(_INTS, _INTS, _FLOATS)),
            Stretches(np.array(list(ends_ms), np.int64), np.array(list(ends_ms.values()), np.int64)),
        )

    def _all(self, empty: Records) -> Records:
        parts = self._parts.pop(type(empty), ())
        columns: list[Any] = [np.concatenate(column) for column in zip(empty, *parts, strict=True)]
        records = type(empty)(*columns)
        return rows_of(records, np.lexsort((records.phase, records[0])))
