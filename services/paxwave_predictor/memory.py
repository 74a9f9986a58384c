"""What the predictor has learned, as tables of evidence that a successor can take over row by row."""

import logging
import math
from collections.abc import Mapping, Sequence
from hashlib import blake2b
from typing import NamedTuple, Protocol

import numpy as np

from paxwave.arrays import Flags, Floats
from paxwave.v1.operations_pb2 import LearningTable

log = logging.getLogger(__name__)

STREET_MEMORY_S = 7 * 86400.0
"""For what depends on the road and its drivers, and not on the hour."""
FIT_SHARE, FIT_MARGIN = 0.1, 0.02
"""A row still fits while the file's figure for it has moved by less than this share, plus this margin."""
LARGEST_SUM = 1e5
SLACK = 10.0
"""The mean of less evidence than this may be anything."""


class Evidence(NamedTuple):
    """One kind. A row is how much has been seen, and then sums over that, so a row of zeros knows nothing.

    Stored snapshots depend on the name, the columns and the keys. If one of them changes, change the name.
    """

    name: str
    memory_s: float
    """While no service is running, the evidence fades to 1/e of itself in this long."""
    means: tuple[tuple[float, float], ...]
    """For each sum: the least and the greatest mean that can be believed."""

    def table(self, keys: Sequence[str], filed: Floats | float, *columns: Floats) -> "Table":
        return Table(self, keys, np.broadcast_to(filed, len(keys)), np.array(columns).T)


class Table(NamedTuple):
    kind: Evidence
    keys: Sequence[str]
    """Made from the corridor's ids."""
    filed: Floats
    """What the corridor file says of each row."""
    rows: Floats


Kept = Mapping[Evidence, Floats]
"""For each of a learner's tables, the columns to start from, in the order of its own keys."""


class Learner(Protocol):
    def tables(self) -> list[Table]: ...

    def take_over(self, kept: Kept) -> None: ...


def stored_tables(learner: Learner) -> list[LearningTable]:
    """Rows with no evidence are left out."""
    stored = []
    for kind, keys, filed, rows in learner.tables():
        if known := np.flatnonzero(rows[:, 0] > 1e-3).tolist():
            digests, values = [_digest(keys[row]) for row in known], rows[known].ravel().tolist()
            stored.append(LearningTable(name=kind.name, keys=digests, filed=filed[known].tolist(), values=values))
    return stored


def restore(learner: Learner, stored: Sequence[LearningTable], age_s: int, arterial_id: str) -> None:
    by_name, kept = {table.name: table for table in stored}, {}
    for own in learner.tables():
        kind, table = own.kind, by_name.get(own.kind.name, LearningTable())
        rows = _fitting_rows(own, table)
        if rows is None:
            log.warning("the snapshot of arterial %s has a damaged table of %s", arterial_id, kind.name)
            rows = np.zeros(own.rows.shape)
        if (absurd := ~_believable(kind, rows)).any():
            words = "the snapshot of arterial %s has %d absurd %s, which are passed over"
            log.warning(words, arterial_id, absurd.sum(), kind.name)
            rows[absurd] = 0.0
        kept[kind] = rows.T * math.exp(-age_s / kind.memory_s)
    learner.take_over(kept)


def _fitting_rows(own: Table, stored: LearningTable) -> Floats | None:
    """The stored rows in the learner's order, with zeros for those that are missing or no longer fit."""
    count, width = len(stored.keys), own.rows.shape[1]
    if (len(stored.filed), len(stored.values)) != (count, count * width):
        return None
    place = {key: row for row, key in enumerate(stored.keys)}
    found = np.array([place.get(_digest(key), count) for key in own.keys], np.int64)
    filed, rows = np.append(stored.filed, np.nan), np.append(stored.values, np.zeros(width)).reshape(-1, width)
    fits = np.isclose(filed[found], own.filed, FIT_SHARE, FIT_MARGIN)
    return np.where(fits[:, None], rows[found], 0.0)


def _believable(kind: Evidence, rows: Floats) -> Flags:
    (least, most), seen, sums = np.array(kind.means).T, rows[:, :1].clip(0, LARGEST_SUM), rows[:, 1:]
    within = (sums >= least * seen - abs(least) * SLACK) & (sums <= most * (seen + SLACK))
    return np.asarray((abs(rows) < LARGEST_SUM).all(axis=1) & (rows[:, 0] >= 0) & within.all(axis=1))


def _digest(key: str) -> int:
    return int.from_bytes(blake2b(key.encode(), digest_size=8).digest(), "little")
