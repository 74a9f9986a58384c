"""NTCIP 1202: the phase node (asc 1) and the ring node (asc 7)."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from paxwave_lab.virtual.columns import ASC, constant, control_bits, groups_of, index, status_bits, stored
from paxwave_lab.virtual.objects import Column, Error, Kind, Oid, RefusedError, Value
from paxwave_lab.virtual.program import ENABLED, SECOND, Program, numbers
from paxwave_lab.virtual.rings import Interval
from paxwave_lab.virtual.unit import Unit

PHASE, RING = (*ASC, 1), (*ASC, 7)
TIMES = (
    (2, "phaseWalk", "walk", SECOND),
    (3, "phasePedestrianClear", "pedestrian_clearance", SECOND),
    (4, "phaseMinimumGreen", "min_green", SECOND),
    (5, "phasePassage", "passage", 1),
    (6, "phaseMaximum1", "maximum_1", SECOND),
    (7, "phaseMaximum2", "maximum_2", SECOND),
    (8, "phaseYellowChange", "yellow", 1),
    (9, "phaseRedClear", "red_clearance", 1),
)
PHASE_CONTROLS = {
    "PhaseOmit": "omit",
    "PedOmit": "pedestrian_omit",
    "Hold": "hold",
    "ForceOff": "force_off",
    "VehCall": "call",
    "PedCall": "pedestrian_call",
}
RING_CONTROLS = {
    "ForceOff": "ring_force_off",
    "Max2": "ring_maximum_2",
    "MaxInhibit": "ring_max_inhibit",
    "PedRecycle": "ring_pedestrian_recycle",
}


def phase_columns(unit: Unit) -> Iterator[Column]:
    program, rings = unit.program, unit.rings
    rows, table = program.rows, (*PHASE, 2, 1)
    groups, every = groups_of(len(rows)), program.where(lambda phase: True)

    def stays_enabled(number: int, options: int) -> None:
        if (options ^ rows[number].options) & ENABLED:
            raise RefusedError(Error.GENERAL)

    yield constant("maxPhases", (*PHASE, 1), len(rows))
    yield index("phaseNumber", (*table, 1), range(1, len(rows) + 1))
    for arc, name, attribute, step in TIMES:
        yield stored(name, (*table, arc), rows, attribute, step)
    yield stored("phaseOptions", (*table, 21), rows, "options", allowed=range(65536), check=stays_enabled)
    yield _structure("phaseRing", (*table, 22), rows, lambda number: rows[number].ring, int)
    yield _structure("phaseConcurrency", (*table, 23), rows, lambda n: bytes(numbers(program.concurrent(rows[n]))))
    yield constant("maxPhaseGroups", (*PHASE, 3), len(groups))
    status: dict[str, Callable[[], int]] = {
        "Reds": lambda: every & ~rings.green & ~rings.yellow,
        "Yellows": lambda: rings.yellow,
        "Greens": lambda: rings.green,
        "DontWalks": lambda: every & ~rings.walk & ~rings.pedestrian_clearance,
        "PedClears": lambda: rings.pedestrian_clearance,
        "Walks": lambda: rings.walk,
        "VehCalls": lambda: unit.calls,
        "PedCalls": lambda: unit.pedestrian_calls & ~rings.walk,
        "PhaseOns": lambda: rings.on,
        "PhaseNexts": lambda: rings.next,
    }
    yield index("phaseStatusGroupNumber", (*PHASE, 4, 1, 1), groups)
    for arc, (name, bits) in enumerate(status.items(), 2):
        yield status_bits(f"phaseStatusGroup{name}", (*PHASE, 4, 1, arc), groups, bits)
    yield index("phaseControlGroupNumber", (*PHASE, 5, 1, 1), groups)
    for arc, (name, attribute) in enumerate(PHASE_CONTROLS.items(), 2):
        yield control_bits(f"phaseControlGroup{name}", (*PHASE, 5, 1, arc), groups, unit, attribute)


def ring_columns(unit: Unit) -> Iterator[Column]:
    program, in_use = unit.program, {ring.number: ring for ring in unit.rings.rings}
    rings = range(1, max(2, *in_use) + 1)
    orders, groups = sequences(program), groups_of(len(rings))
    rows = [(number, ring) for number in range(1, len(orders) + 1) for ring in rings]

    def order(row: tuple[int, int]) -> bytes:
        return bytes(number for number in orders[row[0] - 1] if program.by_number[number].ring == row[1])

    def status(ring: int) -> int:
        return in_use[ring].status(unit.now - 1) if ring in in_use else Interval.RED_REST

    yield constant("maxRings", (*RING, 1), len(rings))
    yield constant("maxSequences", (*RING, 2), len(orders))
    yield Column("sequenceNumber", (*RING, 3, 1, 1), rows, lambda row: row[0])
    yield Column("sequenceRingNumber", (*RING, 3, 1, 2), rows, lambda row: row[1], allowed=rings)
    yield _structure("sequenceData", (*RING, 3, 1, 3), rows, order)
    yield constant("maxRingControlGroups", (*RING, 4), len(groups))
    yield index("ringControlGroupNumber", (*RING, 5, 1, 1), groups)
    for arc, (name, attribute) in enumerate(RING_CONTROLS.items(), 3):
        yield control_bits(f"ringControlGroup{name}", (*RING, 5, 1, arc), groups, unit, attribute)
    yield Column("ringStatus", (*RING, 6, 1, 1), rings, status)


def by_ring(program: Program, order: Sequence[int]) -> tuple[int, ...]:
    """The phases ring by ring, and within each ring barrier by barrier."""
    phases = program.by_number
    return tuple(sorted(order, key=lambda n: (phases[n].ring, program.barriers.index(phases[n].barrier))))


def sequences(program: Program) -> list[tuple[int, ...]]:
    """Each order of phases that some pattern has."""
    return list(dict.fromkeys(by_ring(program, pattern.order) for pattern in program.patterns.values()))


def _structure(name: str, oid: Oid, rows: Any, read: Callable[[Any], Value], kind: type = bytes) -> Column:
    """Writable only in a database transaction, which this unit does not offer."""

    def refuse(row: Any, value: Value) -> None:
        raise RefusedError(Error.GENERAL)

    return Column(name, oid, rows, read, refuse, Kind.STORED, kind, check=refuse)
