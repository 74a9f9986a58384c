"""Send one controller NTCIP 1211 priority requests. It keeps its own timing, and decides what to grant."""

import struct
from collections.abc import Callable
from contextlib import suppress
from itertools import cycle
from typing import NamedTuple

from paxwave.corridor.signal import Signal
from paxwave.field import oids
from paxwave.field.snmp import Client, ControllerError, RefusedError
from paxwave.v1.field_pb2 import Commands, PriorityRequest
from paxwave_gateway.ntcip import checks

KEY, TIMES = struct.Struct(">B17sBBB"), struct.Struct(">HH")
"""Request id, vehicle id, class type, class level and strategy; seconds to arrival and to departure."""
CLASS_TYPE = 5
"""Midway, which leaves room above for emergency vehicles and trains."""
PERSONS_A_LEVEL = 10
MOVED_S = 2
MOST_OPEN = 5
"""Half of the controller's table."""


class _Open(NamedTuple):
    key: bytes
    arrival_s: float


class PriorityDriver:
    def __init__(self, client: Client, signal: Signal, allowed: Callable[[], bool]) -> None:
        assert signal.controller
        self._client, self._signal_id, self._allowed = client, signal.id, allowed
        self._strategies, self._ids = signal.controller.priority_strategies, cycle(range(1, 256))
        self._open: dict[str, _Open] = {}
        self.obstacle: str | None = None

    async def problems(self) -> list[str]:
        await self._client.numbers(checks.STATUS)
        return [] if self._strategies else ["the corridor gives it no `priority_strategies`"]

    async def act(self, commands: Commands, now_s: float) -> None:
        ours = [
            each
            for each in commands.requests
            if each.signal_id == self._signal_id and each.lane_group_id in self._strategies
        ]
        wanted = {each.vehicle_id: each for each in sorted(ours, key=lambda each: -each.weight_persons)[:MOST_OPEN]}
        if not self._allowed():
            self._open.clear()
            return
        try:
            self.obstacle = checks.overridden(*await self._client.numbers(checks.STATUS)) if wanted else None
            wanted = {} if self.obstacle else wanted
            for name in self._open.keys() - wanted.keys():
                await self._withdraw(name)
            for request in wanted.values():
                await self._ask(request, now_s)
        except ControllerError as error:
            self.obstacle = str(error)

    async def release(self, now_s: float) -> None:
        for name in list(self._open):
            await self._withdraw(name)

    async def _ask(self, request: PriorityRequest, now_s: float) -> None:
        """The more people a bus counts for, the lower its level, and the lower level wins."""
        known = self._open.get(request.vehicle_id)
        if known and abs(known.arrival_s - request.arrival_s) < MOVED_S:
            return
        level, strategy = (
            max(1, 10 - int(request.weight_persons / PERSONS_A_LEVEL)),
            self._strategies[request.lane_group_id],
        )
        key = (
            known.key
            if known
            else KEY.pack(next(self._ids), request.vehicle_id.encode()[-17:].rjust(17), CLASS_TYPE, level, strategy)
        )
        times = TIMES.pack(
            *(min(65535, max(1, round(at_s - now_s))) for at_s in (request.arrival_s, request.departure_s))
        )
        # Noted first: a request whose answer is lost may still have arrived, and must be withdrawn.
        self._open[request.vehicle_id] = _Open(key, request.arrival_s)
        try:
            await self._client.set(
                {oids.PRIORITY_UPDATE if known else oids.PRIORITY_REQUEST: key + times}, self._allowed
            )
        except RefusedError:
            if not known:
                raise
            await self._withdraw(request.vehicle_id)  # the controller has closed it, so the next is a new request

    async def _withdraw(self, vehicle_id: str) -> None:
        """A request that is never withdrawn lapses at its departure time."""
        key = self._open.pop(vehicle_id).key
        for name in (oids.PRIORITY_CANCEL, oids.PRIORITY_CLEAR):
            with suppress(RefusedError):
                await self._client.set({name: key}, self._allowed)
