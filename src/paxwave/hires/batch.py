"""Events in columns, as every reader gives them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paxwave.arrays import Ints
from paxwave.errors import InputError
from paxwave.files.text import MIB

MINUTE_MS, HOUR_MS, DAY_MS = 60_000, 3_600_000, 86_400_000
LARGEST_LOG_BYTES = 64 * 1024 * MIB
LONGEST_ID = 64
LARGEST_CODE = (1 << 16) - 1
LARGEST_PARAMETER = (1 << 23) - 1
EARLIEST_MS, LATEST_MS = -25_567 * DAY_MS, 84_006 * DAY_MS
"""The years 1900 and 2200."""


class NotALogError(InputError):
    """The file is something else, as opposed to a log with a mistake in it."""


class Batch(NamedTuple):
    """One controller's events, in the order of the file."""

    controller_id: str
    times_ms: Ints
    """Since 1970 on the clock that the file uses."""
    codes: Ints
    parameters: Ints
    ahead_ms: int | None = None
    """How far that clock is ahead of UTC, if the file says."""


def fault_of(time_ms: int, code: int, parameter: int) -> str | None:
    if not EARLIEST_MS <= time_ms < LATEST_MS:
        return "the time is not between the years 1900 and 2200"
    if not 0 <= code <= LARGEST_CODE:
        return f"the event code {code} is not from 0 to {LARGEST_CODE:,}"
    if abs(parameter) > LARGEST_PARAMETER:
        return f"the parameter {parameter} is beyond the limit of {LARGEST_PARAMETER:,}"
    return None


def fault_among(times_ms: Ints, codes: Ints, parameters: Ints) -> str | None:
    columns = (times_ms, codes, parameters)
    return fault_of(*(int(c.min()) for c in columns)) or fault_of(*(int(c.max()) for c in columns))


def controller_of(text: str, where: str) -> str:
    """Spreadsheets turn 1136 into 1136.0."""
    name = text.strip()
    if name.endswith(".0") and name[:-2].isdecimal():
        name = name[:-2]
    if not 0 < len(name) <= LONGEST_ID or not name.isprintable():
        raise InputError(f"{where}: the signal's id {name[:LONGEST_ID]!r} is not 1 to {LONGEST_ID} plain characters")
    return name


def runs_of(values: NDArray[Any]) -> Iterator[slice]:
    """The stretches of equal values."""
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return (slice(start, end) for start, end in pairwise(edges) if end > start)


def groups_of(values: NDArray[Any]) -> Iterator[tuple[Any, slice | Ints]]:
    """Each value, and where it is."""
    if len(values) and (values == values[0]).all():
        yield values[0], slice(None)
        return
    order = np.argsort(values, kind="stable")
    for run in runs_of(values[order]):
        yield values[order[run.start]], order[run]


class Collector:
    """Gathers events that are read one at a time."""

    def __init__(self) -> None:
        self._rows = defaultdict[tuple[str, int | None], list[tuple[int, int, int]]](list)

    def add(self, controller_id: str, stamp: tuple[int, int | None], code: int, parameter: int, where: str) -> None:
        if fault := fault_of(stamp[0], code, parameter):
            raise InputError(f"{where}: {fault}")
        self._rows[controller_id, stamp[1]].append((stamp[0], code, parameter))

    def drain(self) -> Iterator[Batch]:
        gathered, self._rows = self._rows, defaultdict(list)
        for (controller_id, ahead_ms), rows in gathered.items():
            times_ms, codes, parameters = np.array(rows, np.int64).T
            yield Batch(controller_id, times_ms, codes, parameters, ahead_ms)
