"""Who has a controller: pre-emption, flash, the police panel, its coordinator or a central system."""

from typing import NamedTuple

from paxwave.field import oids
from paxwave.field.oids import Oid
from paxwave.field.snmp import Client, RefusedError

CALM_S = 3
"""After pre-emption, flash or manual control, the controller is left alone for this long."""
UNSEEN_SEQUENCE_S = 120
"""And for this long after a pre-empt's input, if it does not report the sequence that follows."""
NOT_FLASHING = NOT_PREEMPTED = 2
MANUAL_CONTROL = (9, 10)
"""Values of unitControlStatus. Its "manual" (5) says only that the pattern was chosen by hand."""
PREEMPT_INPUT, STOP_TIME = 1 << 0, 1 << 7
"""Bits of shortAlarmStatus."""


class UnitStatus(NamedTuple):
    overridden: str | None
    """Why no command may be sent."""
    calm_s: int
    """How long to wait once that has ended."""
    coordinated: bool
    system_pattern: int | None
    """None if the controller has no such object."""


class UnitWatch:
    """Reading shortAlarmStatus clears its local-zero bit, which a central system may be watching.

    That bit is set only in coordination, so the object is read only while the controller is free or stopped.
    """

    def __init__(self, client: Client) -> None:
        self._client, self._names, self._alarms_wanted = client, list[Oid](), False
        self._last: tuple[list[int], UnitStatus] | None = None
        """A reading that left the list of objects as it was, and what it meant."""
        self.sees_preemption = False
        """Whether the controller reports preemptState. Known after the first reading."""

    async def read(self) -> UnitStatus:
        """Raises ControllerError."""
        self._names = self._names or await self._supported()
        names = self._names + [oids.SHORT_ALARMS] * self._alarms_wanted
        try:
            values = await self._client.numbers(names)
        except RefusedError:
            self._names, self._last = [], None
            raise
        if self._last and self._last[0] == values:
            return self._last[1]
        before = self._alarms_wanted
        status = await self._meaning(dict(zip(names, values, strict=True)))
        self._last = (values, status) if self._alarms_wanted == before else None
        return status

    async def _meaning(self, read: dict[Oid, int]) -> UnitStatus:
        coordinated = 0 < read.get(oids.RUNNING_PATTERN, 0) < oids.FREE
        wanted = not coordinated or not self.sees_preemption
        if wanted and not self._alarms_wanted:
            (read[oids.SHORT_ALARMS],) = await self._client.numbers([oids.SHORT_ALARMS])
        alarms = read.get(oids.SHORT_ALARMS, 0)
        self._alarms_wanted = wanted or bool(alarms & STOP_TIME)
        states = (value for name, value in read.items() if name[:-1] == oids.PREEMPT_STATE)
        causes = {
            "it is in pre-emption": alarms & PREEMPT_INPUT or any(state != NOT_PREEMPTED for state in states),
            "it is in flash": read[oids.FLASH_STATUS] != NOT_FLASHING,
            "its timing is stopped": alarms & STOP_TIME,
            "it is under manual control": read[oids.CONTROL_STATUS] in MANUAL_CONTROL,
        }
        cause = next((words for words, holds in causes.items() if holds), None)
        calm_s = UNSEEN_SEQUENCE_S if alarms & PREEMPT_INPUT and not self.sees_preemption else CALM_S
        return UnitStatus(cause, calm_s, coordinated, read.get(oids.SYSTEM_PATTERN))

    async def _supported(self) -> list[Oid]:
        (count,) = await self._client.optional_numbers([oids.MAX_PREEMPTS])
        states = [(*oids.PREEMPT_STATE, number) for number in range(1, min(count, 255) + 1)]
        optional = [oids.RUNNING_PATTERN, oids.SYSTEM_PATTERN, *states]
        values = await self._client.get(optional)
        present = [name for name, value in zip(optional, values, strict=True) if isinstance(value, int)]
        self.sees_preemption = not set(states).isdisjoint(present)
        return [oids.CONTROL_STATUS, oids.FLASH_STATUS, *present]
