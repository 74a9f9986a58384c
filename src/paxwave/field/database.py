"""A controller's stored timing, in seconds: its phases, patterns and detectors. Nothing here writes to it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from paxwave.field import oids
from paxwave.field.oids import Oid
from paxwave.field.recalls import own_pattern
from paxwave.field.snmp import Client, ControllerError, RefusedError
from paxwave.field.time_base import Week, read_week

ENABLED, REST_IN_WALK = 1 << 0, 1 << 13
"""Bits of phaseOptions."""
STEPS_A_SECOND = {
    oids.WALK: 1,
    oids.PEDESTRIAN_CLEAR: 1,
    oids.MINIMUM_GREEN: 1,
    oids.PASSAGE: 10,
    oids.MAXIMUM_1: 1,
    oids.MAXIMUM_2: 1,
    oids.MAXIMUM_3: 1,
    oids.YELLOW_CHANGE: 10,
    oids.RED_CLEAR: 10,
}
MOST_ROWS = 255
AS_THE_UNIT = 2
"""A value of patternCoordSyncPoint. Its other values are those of unitCoordSyncPoint plus one."""


class StoredPhase(NamedTuple):
    ring: int
    concurrent: frozenset[int]
    options: int
    times_s: Mapping[Oid, float]
    """By column of the phase table. One that the controller lacks is left out."""

    @property
    def rests_in_walk(self) -> bool:
        return bool(self.options & REST_IN_WALK)


class Split(NamedTuple):
    time_s: int = 0
    mode: int = 0
    coordinated: int = 0


class Pattern(NamedTuple):
    cycle_s: int
    offset_s: int
    sync_point: int
    """As unitCoordSyncPoint codes it. 0 if the controller does not say."""
    order: Sequence[Sequence[int]]
    """For each ring, its phases. It is empty if the controller has no sequence table."""
    splits: Mapping[int, Split]


class Database(NamedTuple):
    phases: Mapping[int, StoredPhase]
    patterns: Mapping[int, Pattern]
    """Those that are scheduled, running or have a cycle. Running free is among them, with no splits."""
    week: Week
    running: int
    maximum_mode: int
    force_mode: int
    sync_min: int
    detectors: Mapping[int, int]
    pedestrian_detectors: Mapping[int, int]
    """Both give the phase that each calls."""


async def read_phases(
    client: Client, count: int, columns: Iterable[Oid] = tuple(STEPS_A_SECOND)
) -> dict[int, StoredPhase]:
    """Those of the first `count` that are in use, with these columns' times. Raises ControllerError."""
    every, columns = range(1, min(count, MOST_ROWS) + 1), list(columns)
    values = await client.optional_numbers([(*column, n) for n in every for column in (oids.RING, oids.OPTIONS)])
    rings, options = (dict(zip(every, values[start::2], strict=True)) for start in (0, 1))
    used = [number for number in every if rings[number] and options[number] & ENABLED]
    names = [(*column, number) for number in used for column in (*columns, oids.CONCURRENCY)]
    read, phases = dict(zip(names, await client.get(names), strict=True)), {}
    for number in used:
        times_s = {c: value / STEPS_A_SECOND[c] for c in columns if isinstance(value := read[*c, number], int)}
        concurrent = frozenset(listed if isinstance(listed := read[*oids.CONCURRENCY, number], bytes) else ())
        phases[number] = StoredPhase(rings[number], concurrent, options[number], times_s)
    return phases


async def read_database(client: Client) -> Database:
    """Raises ControllerError, also if someone changes the settings meanwhile."""
    (count,), before = await client.numbers([oids.MAX_PHASES]), await client.get([oids.SET_ID])
    phases, week, running = await read_phases(client, count), await read_week(client), await own_pattern(client)
    if not phases:
        raise RefusedError("it has no phase in use")
    cycles_s = await _column(client, oids.CYCLE_TIME, oids.MAX_PATTERNS)
    numbers = sorted(n for n in {*cycles_s, *week.patterns.values(), running} if 0 < n < oids.FREE)
    patterns = {number: found for number in numbers if (found := await _pattern(client, number, phases))}
    patterns[oids.FREE] = Pattern(0, 0, 0, await _order(client, 1, phases), {})
    modes = await client.optional_numbers([oids.MAXIMUM_MODE, oids.FORCE_MODE, oids.SYNC_REFERENCE])
    detectors = await _column(client, oids.DETECTOR_PHASE, oids.MAX_DETECTORS)
    buttons = await _column(client, oids.PEDESTRIAN_DETECTOR_PHASE, oids.MAX_PEDESTRIAN_DETECTORS)
    if await client.get([oids.SET_ID]) != before:
        raise ControllerError("its settings changed while they were being read; try again")
    return Database(phases, patterns, week, running, modes[0], modes[1], modes[2], detectors, buttons)


async def _column(client: Client, column: Oid, size: Oid) -> dict[int, int]:
    """The rows that are not 0."""
    rows = range(1, min((await client.optional_numbers([size]))[0], MOST_ROWS) + 1)
    values = await client.optional_numbers([(*column, row) for row in rows])
    return {row: value for row, value in zip(rows, values, strict=True) if value > 0}


async def _pattern(client: Client, number: int, phases: Mapping[int, StoredPhase]) -> Pattern | None:
    columns = (oids.CYCLE_TIME, oids.OFFSET_TIME, oids.SPLIT_NUMBER, oids.SEQUENCE_NUMBER, oids.SYNC_POINT)
    names = [*((*column, number) for column in columns), oids.UNIT_SYNC_POINT]
    cycle_s, offset_s, table, sequence, point, unit_point = await client.optional_numbers(names)
    if table < 1:
        return None
    parts = (oids.SPLIT_TIME, oids.SPLIT_MODE, oids.SPLIT_COORDINATED)
    values = iter(await client.optional_numbers([(*part, table, phase) for phase in phases for part in parts]))
    splits = {phase: Split(next(values), next(values), next(values)) for phase in phases}
    point = unit_point if point in (0, AS_THE_UNIT) else max(1, point - 1)
    return Pattern(cycle_s, offset_s, point, await _order(client, max(1, sequence), phases), splits)


async def _order(client: Client, sequence: int, phases: Mapping[int, StoredPhase]) -> list[list[int]]:
    rings = sorted({phase.ring for phase in phases.values()})
    listed = await client.get([(*oids.SEQUENCE_DATA, sequence, ring) for ring in rings])
    return [[number for number in each if number in phases] for each in listed if isinstance(each, bytes)]
