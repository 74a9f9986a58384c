"""Check a controller's settings before it is driven, and each minute while it is."""

import asyncio
import math
from collections.abc import Sequence

from paxwave.corridor.day_parts import SignalPlan
from paxwave.corridor.signal import Signal
from paxwave.field.snmp import Client, ControllerError
from paxwave.field.turns import next_turn_s
from paxwave_gateway.ntcip.checks import problems_of
from paxwave_gateway.ntcip.stored import Stored, read_stored

PERIOD_S = 60


class Inspection:
    """It takes a dozen requests. In real time commands go on meanwhile, or on a slow link they would lapse."""

    def __init__(
        self, client: Client, signal: Signal, plans: Sequence[SignalPlan], longest_backup_s: int, real_time: bool
    ) -> None:
        self._client, self._signal, self._plans, self._real_time = client, signal, plans, real_time
        self.longest_backup_s = longest_backup_s
        self._stored: Stored | None = None
        self._found: list[str] = []
        self._reading: asyncio.Task[Stored | ControllerError] | None = None
        self._passed_s = self._due_s = -math.inf

    @property
    def stored(self) -> Stored:
        """As they were last read."""
        assert self._stored
        return self._stored

    def is_due(self, now_s: float) -> bool:
        return now_s >= self._due_s

    async def problems(self) -> list[str]:
        """Why the signal may not be driven. Raises ControllerError."""
        return self._judge(await read_stored(self._client, self._stored))

    async def renew(self, now_s: float, driving: bool) -> list[str]:
        """As `problems`. One that passed before is driven on through a check that gets no answer, for a while."""
        trusted = driving and now_s < self._passed_s + 2 * PERIOD_S
        if not trusted:
            self._reading, read = None, await self._read()
        elif self._real_time:
            self._reading = self._reading or asyncio.create_task(self._read())
            if not self._reading.done():
                return []
            read, self._reading = self._reading.result(), None
        else:
            read = await self._read()
        if isinstance(read, ControllerError):
            if trusted:
                return []
            raise read
        if found := self._judge(read):
            self._passed_s = self._due_s = -math.inf
        else:
            self._passed_s, self._due_s = now_s, next_turn_s(self._client.controller.id, now_s, PERIOD_S)
        return found

    async def _read(self) -> Stored | ControllerError:
        try:
            return await read_stored(self._client, self._stored)
        except ControllerError as error:
            return error

    def _judge(self, stored: Stored) -> list[str]:
        if stored != self._stored:
            self._stored = stored
            self._found = problems_of(stored, self._signal, self._client.controller, self.longest_backup_s, self._plans)
        return self._found
