"""NTCIP 1202: the unit node (asc 3), coordination (asc 4) and pre-emption (asc 6)."""

from collections.abc import Iterable, Iterator
from functools import partial

from paxwave_lab.virtual.columns import ASC, constant, groups_of, index, scalar, status_bits, stored
from paxwave_lab.virtual.mib_phases import by_ring, sequences
from paxwave_lab.virtual.objects import Column, Kind, Oid
from paxwave_lab.virtual.overrides import Flash
from paxwave_lab.virtual.plan import Free
from paxwave_lab.virtual.preemption import PREEMPTS, PreemptState
from paxwave_lab.virtual.program import FLASH, FREE, SECOND, ForceMode, MaximumMode, SplitMode, bit
from paxwave_lab.virtual.remote import USER_DEFINED_ROWS
from paxwave_lab.virtual.unit import Unit

UNIT, COORD, PREEMPT = (*ASC, 3), (*ASC, 4), (*ASC, 6)
SYSTEM_CONTROL, BACKUP_MODE, MANUAL, TIME_BASE, POLICE_PANEL = 2, 4, 5, 6, 10
DWELL, PLAIN_PATTERNS, FIRST_GREEN, AS_THE_UNIT, LOCAL_TIME_BASE = 2, 2, 2, 2, 255
CYCLE_STATUS = range(511)


def unit_columns(unit: Unit) -> Iterator[Column]:
    backup, rows, content = {0: unit.backup}, range(1, USER_DEFINED_ROWS + 1), (*UNIT, 21, 1)

    def control_status() -> int:
        if unit.overrides.manual or unit.operational_mode:
            return POLICE_PANEL if unit.overrides.manual else MANUAL
        return BACKUP_MODE if unit.backup.expired else SYSTEM_CONTROL if unit.remote.pattern else TIME_BASE

    def flash_status() -> int:
        return Flash.AUTOMATIC if unit.flashing and unit.overrides.flash is Flash.NONE else unit.overrides.flash

    def short_alarms() -> int:
        passed_zero, unit.passed_zero = unit.passed_zero, False
        overridden = _free_status(unit) not in (Free.NOT_FREE, Free.COMMANDED)
        switched = unit.overrides.flash in (Flash.LOCAL, Flash.MMU)
        bits = (
            unit.preempts,
            switched,
            passed_zero,
            overridden,
            False,
            unit.detectors.alarmed,
            False,
            unit.overrides.stopped,
        )
        return sum(bool(on) << place for place, on in enumerate(bits))

    def listed(name: str, arc: int, values: list, kind: type) -> Column:  # type: ignore[type-arg]
        def write(row: int, value: Oid | bytes) -> None:
            values[row - 1] = value

        return Column(name, (*content, arc), rows, lambda row: values[row - 1], write, Kind.STORED, kind, v03=True)

    yield stored("unitBackupTime", (*UNIT, 3), backup, "time_s", allowed=range(65536))
    yield scalar("unitControlStatus", (*UNIT, 5), control_status, allowed=range(1, 11))
    yield scalar("unitFlashStatus", (*UNIT, 6), flash_status, allowed=list(Flash))
    yield scalar("shortAlarmStatus", (*UNIT, 9), short_alarms)
    yield _control("unitControl", (*UNIT, 10), unit, "unit_control", range(0, 256, 2))
    yield stored("unitUserDefinedBackupTime", (*UNIT, 19), backup, "user_time_s", allowed=range(2**24 + 1), v03=True)
    yield constant("maxUserDefinedBackupTimeContent", (*UNIT, 20), len(rows), v03=True)
    yield index("unitUserDefinedBackupTimeContentNumber", (*content, 1), rows, v03=True)
    yield listed("unitUserDefinedBackupTimeContentOID", 2, unit.backup.user_oids, tuple)
    yield listed("unitUserDefinedBackupTimeContentDescription", 3, unit.backup.user_descriptions, bytes)


def coordination_columns(unit: Unit) -> Iterator[Column]:
    program, pattern, split = unit.program, (*COORD, 7, 1), (*COORD, 9, 1)
    patterns, orders, rows = program.patterns, sequences(program), range(1, len(program.patterns) + 1)
    splits = {(number, phase): row for number, each in patterns.items() for phase, row in each.splits.items()}

    def only(name: str, oid: Oid, rows: Iterable[int], value: int, v03: bool = False) -> Column:
        """A setting of which this unit supports one value."""
        return Column(name, oid, rows, lambda _: value, lambda *_: None, Kind.STORED, allowed=[value], v03=v03)

    def sequence(number: int) -> int:
        return orders.index(by_ring(program, patterns[number].order)) + 1

    def choose_sequence(number: int, chosen: int) -> None:
        patterns[number].order = orders[chosen - 1]

    def running() -> int:
        return FLASH if unit.flashing else unit.loaded if _free_status(unit) is Free.NOT_FREE else FREE

    def cycle_s(local: bool) -> int:
        if unit.coordinator is None:
            return 0
        left = program.cycle - unit.coordinator.position(unit.now)
        value = -(-left // SECOND) if local else unit.coordinator.position(unit.now + program.offset) // SECOND
        return min(value, CYCLE_STATUS[-1])

    def synchronise(position_s: int) -> None:
        unit.remote.sync = position_s
        unit.remote.sync_zero = None if position_s == LOCAL_TIME_BASE else unit.now - position_s * SECOND

    yield stored("coordOperationalMode", (*COORD, 1), {0: unit}, "operational_mode")
    yield only("coordCorrectionMode", (*COORD, 2), [0], DWELL)
    yield stored("coordMaximumMode", (*COORD, 3), {0: program}, "maximum_mode", allowed=list(MaximumMode))
    yield stored("coordForceMode", (*COORD, 4), {0: program}, "force_mode", allowed=list(ForceMode))
    yield constant("maxPatterns", (*COORD, 5), len(rows))
    yield constant("patternTableType", (*COORD, 6), PLAIN_PATTERNS)
    yield index("patternNumber", (*pattern, 1), rows)
    yield stored("patternCycleTime", (*pattern, 2), patterns, "cycle", SECOND, nearest=True)
    yield stored("patternOffsetTime", (*pattern, 3), patterns, "offset", SECOND, nearest=True)
    yield index("patternSplitNumber", (*pattern, 4), rows)
    choices = range(1, len(orders) + 1)
    yield Column("patternSequenceNumber", (*pattern, 5), rows, sequence, choose_sequence, Kind.STORED, allowed=choices)
    yield only("patternCoordSyncPoint", (*pattern, 6), rows, AS_THE_UNIT, v03=True)
    yield constant("maxSplits", (*COORD, 8), len(rows))
    yield Column("splitNumber", (*split, 1), splits, lambda row: row[0], allowed=rows)
    yield Column("splitPhase", (*split, 2), splits, lambda row: row[1], allowed=list(program.rows))
    yield stored("splitTime", (*split, 3), splits, "time", SECOND, nearest=True)
    yield stored("splitMode", (*split, 4), splits, "mode", allowed=list(SplitMode))
    yield stored("splitCoordPhase", (*split, 5), splits, "coordinated", allowed=range(2))
    yield scalar("coordPatternStatus", (*COORD, 10), running)
    yield scalar("localFreeStatus", (*COORD, 11), partial(_free_status, unit), allowed=list(Free))
    yield scalar("coordCycleStatus", (*COORD, 12), partial(cycle_s, True), allowed=CYCLE_STATUS)
    yield scalar("coordSyncStatus", (*COORD, 13), partial(cycle_s, False), allowed=CYCLE_STATUS)
    yield _control("systemPatternControl", (*COORD, 14), unit, "pattern", range(256))
    yield scalar("systemSyncControl", (*COORD, 15), lambda: unit.remote.sync, synchronise, kind=Kind.CONTROL)
    yield only("unitCoordSyncPoint", (*COORD, 16), [0], FIRST_GREEN, v03=True)


def preempt_columns(unit: Unit) -> Iterator[Column]:
    rows, groups, preemptor = range(1, PREEMPTS + 1), groups_of(PREEMPTS), unit.overrides.preemptor

    def state(number: int) -> int:
        return preemptor.state(number, unit.preempts)

    def commanded(number: int) -> int:
        return unit.remote.preempts >> number - 1 & 1

    def command(number: int, on: int) -> None:
        unit.remote.preempts = unit.remote.preempts & ~bit(number) | bit(number) * on

    yield constant("maxPreempts", (*PREEMPT, 1), PREEMPTS)
    yield index("preemptNumber", (*PREEMPT, 2, 1, 1), rows)
    yield stored("preemptTrackGreen", (*PREEMPT, 2, 1, 9), preemptor.rows, "track_green", SECOND)
    yield stored("preemptDwellGreen", (*PREEMPT, 2, 1, 10), preemptor.rows, "dwell_green", SECOND)
    yield Column("preemptState", (*PREEMPT, 2, 1, 16), rows, state, allowed=list(PreemptState))
    yield index("preemptControlNumber", (*PREEMPT, 3, 1, 1), rows)
    yield Column("preemptControlState", (*PREEMPT, 3, 1, 2), rows, commanded, command, Kind.CONTROL, allowed=range(2))
    yield scalar("preemptStatus", (*PREEMPT, 4), lambda: preemptor.serving, v03=True)
    yield constant("maxPreemptGroups", (*PREEMPT, 5), len(groups), v03=True)
    yield index("preemptStatusGroupNumber", (*PREEMPT, 6, 1, 1), groups, v03=True)
    yield status_bits("preemptStatusGroup", (*PREEMPT, 6, 1, 2), groups, lambda: unit.preempts, v03=True)


def _free_status(unit: Unit) -> Free:
    overrides = unit.overrides
    overridden = overrides.preemptor.serving or overrides.manual or overrides.flash is not Flash.NONE
    return Free.INPUT if overridden else unit.free


def _control(name: str, oid: Oid, unit: Unit, attribute: str, allowed: range) -> Column:
    def write(value: int) -> None:
        setattr(unit.remote, attribute, value)

    return scalar(name, oid, lambda: getattr(unit.remote, attribute), write, kind=Kind.CONTROL, allowed=allowed)
