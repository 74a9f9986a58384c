"""Send one controller NTCIP 1211 priority requests. It keeps its own timing, and decides what to grant."""

import asyncio
import logging
import math
import struct
from collections.abc import Callable
from contextlib import suppress
from itertools import cycle
from typing import NamedTuple

from paxwave.corridor.signal import Signal
from paxwave.corridor.vehicle_classes import USUAL_RANK
from paxwave.field import oids
from paxwave.field.snmp import Client, ControllerError, RefusedError
from paxwave.v1.field_pb2 import Commands, PriorityRequest
from paxwave_gateway.ntcip.unit_status import UnitWatch

log = logging.getLogger(__name__)

KEY, TIMES = struct.Struct(">B17sBBB"), struct.Struct(">HH")
"""Request id, vehicle id, class type, class level and strategy; seconds to arrival and to departure."""
PERSONS_A_LEVEL = 10
MOVED_S = 2
MOST_OPEN = 5
"""Half of the controller's table."""
CLEAR_AFTER_S = 2
"""A controller may take a moment to close a cancelled request, and refuses to clear it until then."""
CLEAR_TRIES = 5
TOLD_FOR_S = 60


class _Open(NamedTuple):
    key: bytes
    arrival_s: float


class _Cancelled(NamedTuple):
    clear_s: float
    tries: int


def class_type(request: PriorityRequest) -> int:
    return request.class_type or USUAL_RANK


def _precedence(request: PriorityRequest) -> tuple[int, float]:
    return class_type(request), -request.weight_persons


class PriorityDriver:
    def __init__(self, client: Client, signal: Signal, allowed: Callable[[], bool]) -> None:
        assert signal.controller
        self._client, self._signal_id, self._allowed = client, signal.id, allowed
        self._strategies, self._ids = signal.controller.priority_strategies, cycle(range(1, 256))
        self._open: dict[str, _Open] = {}
        self._cancelled: dict[bytes, _Cancelled] = {}
        """By key: the requests whose rows are still to be cleared."""
        self._watch, self._uncleared_s = UnitWatch(client), -math.inf
        self.obstacle: str | None = None

    async def problems(self) -> list[str]:
        await self._watch.read()
        found = [] if self._strategies else ["the corridor gives it no `priority_strategies`"]
        if not await self._client.has_objects_under(oids.PRIORITY_SERVER):
            found.append("it has no NTCIP 1211 objects, so it cannot take priority requests")
        return found

    async def act(self, commands: Commands, now_s: float) -> None:
        ours = [
            each
            for each in commands.requests
            if each.signal_id == self._signal_id and each.lane_group_id in self._strategies
        ]
        wanted = {each.vehicle_id: each for each in sorted(ours, key=_precedence)[:MOST_OPEN]}
        if not self._allowed():
            self._open.clear()
            self._cancelled.clear()
            return
        try:
            self.obstacle = (await self._watch.read()).overridden if wanted else None
            wanted = {} if self.obstacle else wanted
            for name in self._open.keys() - wanted.keys():
                await self._cancel(name, now_s)
            for key in [key for key, cancelled in self._cancelled.items() if now_s >= cancelled.clear_s]:
                await self._clear(key, now_s)
            for request in wanted.values():
                await self._ask(request, now_s)
            if not self.obstacle and now_s < self._uncleared_s + TOLD_FOR_S:
                self.obstacle = "it refused to clear a priority request, which may still fill a row of its table"
        except ControllerError as error:
            self.obstacle = str(error)

    async def release(self, now_s: float) -> None:
        for name in list(self._open):
            await self._cancel(name, now_s)
        for wait_s in (0, CLEAR_AFTER_S):
            await asyncio.sleep(wait_s if self._cancelled else 0)
            for key in list(self._cancelled):
                await self._clear(key, now_s)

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
            else KEY.pack(
                next(self._ids), request.vehicle_id.encode()[-17:].rjust(17), class_type(request), level, strategy
            )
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
        except RefusedError as error:
            if not known:
                del self._open[request.vehicle_id]
                raise RefusedError(f"a priority request was not taken, and its table may be full: {error}") from None
            await self._cancel(request.vehicle_id, now_s)  # the controller has closed it, so the next is a new request

    async def _cancel(self, vehicle_id: str, now_s: float) -> None:
        """A request that has closed by itself may refuse the cancel. The clear then shows whether its row is free."""
        key = self._open[vehicle_id].key
        with suppress(RefusedError):
            await self._client.set({oids.PRIORITY_CANCEL: key}, self._allowed)
        del self._open[vehicle_id]
        self._cancelled[key] = _Cancelled(now_s + CLEAR_AFTER_S, 0)

    async def _clear(self, key: bytes, now_s: float) -> None:
        try:
            await self._client.set({oids.PRIORITY_CLEAR: key}, self._allowed)
        except RefusedError as error:
            if (tries := self._cancelled[key].tries + 1) < CLEAR_TRIES:
                self._cancelled[key] = _Cancelled(now_s + CLEAR_AFTER_S, tries)
                return
            self._uncleared_s = now_s
            log.warning("signal %s did not clear priority request %d: %s", self._signal_id, key[0], error)
        del self._cancelled[key]
