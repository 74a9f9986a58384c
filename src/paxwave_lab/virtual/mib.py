"""A unit's objects, and what a SET does besides writing them."""

import zlib
from collections.abc import Iterator, Sequence

from paxwave_lab.virtual.columns import ASC, DEVICES, GLOBAL, scalar
from paxwave_lab.virtual.mib_detectors import detector_columns
from paxwave_lab.virtual.mib_phases import phase_columns, ring_columns
from paxwave_lab.virtual.mib_time_base import schedule_columns
from paxwave_lab.virtual.mib_unit import coordination_columns, preempt_columns, unit_columns
from paxwave_lab.virtual.objects import Column, Counter, Error, Kind, Objects, Oid, RefusedError, Value
from paxwave_lab.virtual.priority import KEY, TIMES, PriorityServer
from paxwave_lab.virtual.program import SECOND
from paxwave_lab.virtual.remote import REMOTE_DISABLED
from paxwave_lab.virtual.unit import Unit

PRIORITY = (*DEVICES, 11, 2)
UNIT_CONTROL = (*ASC, 3, 10, 0)
REQUEST_SIZE = KEY.size + TIMES.size


class Mib(Objects):
    def __init__(self, unit: Unit, v03: bool = True) -> None:
        """Without `v03` it is older firmware, which lacks the objects that NTCIP 1202 v03 added."""
        self.unit, self._trial = unit, unit.priority.trial()
        nodes = (
            phase_columns,
            ring_columns,
            detector_columns,
            unit_columns,
            coordination_columns,
            schedule_columns,
            preempt_columns,
        )
        columns = [*(column for node in nodes for column in node(unit)), *self._globals(), *self._priority()]
        super().__init__(column for column in columns if v03 or not column.v03)
        self._stored = [(column, row) for column, row in self.instances.values() if column.kind is Kind.STORED]
        self._fingerprint()

    def set(self, bindings: Sequence[tuple[Oid, Value]]) -> None:
        """Write all of them, or raise RefusedError and write none."""
        unit, targets, self._trial = self.unit, [], self.unit.priority.trial()
        for index, (oid, value) in enumerate(bindings, 1):
            try:
                if unit.remote.unit_control & REMOTE_DISABLED and oid != UNIT_CONTROL:
                    raise RefusedError(Error.GENERAL)
                targets.append(self.writable(oid, value))
            except RefusedError as refusal:
                raise RefusedError(refusal.error, index) from None
        timing = unit.pattern, unit.time_base.error, unit.remote.sync_zero
        for (column, row), (oid, value) in zip(targets, bindings, strict=True):
            assert column.write
            column.write(row, value)
            unit.backup.written(oid, column.kind is Kind.CONTROL, unit.now)
        stored = any(column.kind is Kind.STORED for column, _ in targets)
        if stored:
            self._fingerprint()
        if stored or timing != (unit.pattern, unit.time_base.error, unit.remote.sync_zero):
            unit.reprogram()

    def _fingerprint(self) -> None:
        self._set_id = zlib.crc32(repr([column.read(row) for column, row in self._stored]).encode()) & 0xFFFF

    def _globals(self) -> Iterator[Column]:
        unit = self.unit

        def set_time(time_s: int) -> None:
            unit.time_base.error = time_s * SECOND - unit.now // SECOND * SECOND

        description = f"Paxwave virtual controller {unit.program.id}".encode()
        yield scalar("sysDescr", (1, 3, 6, 1, 2, 1, 1, 1), lambda: description, type=bytes)
        yield scalar("globalSetIDParameter", (*GLOBAL, 1, 1), lambda: self._set_id, allowed=range(65536))
        yield scalar(
            "globalTime",
            (*GLOBAL, 3, 1),
            lambda: unit.time_base.utc_s(unit.now),
            set_time,
            allowed=range(2**31),
        )
        yield scalar("controllerLocalTime", (*GLOBAL, 3, 6), lambda: Counter(unit.time_base.local_s(unit.now)))

    def _priority(self) -> Iterator[Column]:
        """MBTA's requests end in two more bytes, which name the intersection."""
        yield self._message("prgPriorityRequest", 1, REQUEST_SIZE, REQUEST_SIZE + 2)
        yield self._message("prgPriorityUpdate", 2, REQUEST_SIZE)
        yield self._message("prgPriorityCancel", 5, KEY.size)
        yield self._message("prgPriorityClear", 6, KEY.size)
        yield self._message("prgPriorityRequestAbsolute", 8, REQUEST_SIZE + 4)
        yield self._message("prgPriorityUpdateAbsolute", 9, REQUEST_SIZE + 4)

    def _message(self, name: str, arc: int, *sizes: int) -> Column:
        unit, last = self.unit, [bytes(sizes[0])]

        def deliver(server: PriorityServer, message: bytes) -> None:
            if name == "prgPriorityCancel":
                server.cancel(message, unit.now)
            elif name == "prgPriorityClear":
                server.clear(message)
            else:
                epoch_s = int.from_bytes(message[REQUEST_SIZE:]) if name.endswith("Absolute") else 0
                sent = epoch_s * SECOND - unit.time_base.error if epoch_s else unit.now
                server.request(message, sent, unit.now, update="Update" in name)

        def write(_: int, message: bytes) -> None:
            deliver(unit.priority, message)
            last[0] = message

        def check(_: int, message: bytes) -> None:
            deliver(self._trial, message)

        return Column(name, (*PRIORITY, arc), [0], lambda _: last[0], write, type=bytes, allowed=sizes, check=check)
