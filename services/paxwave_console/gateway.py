"""The console's calls to the gateway."""

import asyncio
import logging
from typing import NamedTuple

import grpc
from pydantic import SecretStr

from paxwave.errors import InputError
from paxwave.runtime import rpc
from paxwave.runtime.settings import Settings
from paxwave.v1 import gateway_pb2 as api
from paxwave.v1.gateway_pb2_grpc import GatewayServiceStub
from paxwave_console.city import City

log = logging.getLogger(__name__)

STATUS_PERIOD_S, STATUS_DEADLINE_S, SWITCH_DEADLINE_S = 2, 3, 10
ACTIONS = ("live", "shadow", "hold", "release")


class Order(NamedTuple):
    action: str
    arterial_id: str
    signal_id: str
    """Empty for all of the arterial's."""
    stage_id: str = ""
    duration_s: int = 0


class Gateway:
    def __init__(self, settings: Settings, city: City) -> None:
        self._settings, self._city = settings, city
        self._channel = rpc.channel(settings, rpc.gateway_address(settings))
        self._stub, self._asking = GatewayServiceStub(self._channel), asyncio.Lock()

    async def keep_asking(self) -> None:
        while True:
            await self._ask()
            await asyncio.sleep(STATUS_PERIOD_S)

    async def switch(self, order: Order, operator: str, note: str, password: SecretStr | None) -> list[str]:
        """Returns the gateway's warnings once the switch is in the audit log. Raises InputError if it was refused."""
        signature = api.Signature(operator=operator, note=note)
        try:
            warnings = await asyncio.to_thread(self._call, order, signature, password)
        except grpc.RpcError as error:
            raise InputError(rpc.gateway_failure(self._settings, error)) from None
        await self._ask()
        return warnings

    def close(self) -> None:
        self._channel.close()

    async def _ask(self) -> None:
        """One at a time, so that an answer from before a switch never replaces one from after it."""
        async with self._asking:
            try:
                answer = await asyncio.to_thread(self._stub.GetStatus, api.GetStatusRequest(), STATUS_DEADLINE_S)
            except grpc.RpcError as error:
                if self._city.hears_gateway:
                    log.warning("%s", rpc.gateway_failure(self._settings, error))
                self._city.gateway_failure = rpc.gateway_failure(self._settings, error)
            else:
                self._city.note_statuses(answer.arterials)

    def _call(self, order: Order, signature: api.Signature, password: SecretStr | None) -> list[str]:
        action, arterial_id, signal_id, stage_id, duration_s = order
        metadata = rpc.password_metadata(password)
        if action == "hold":
            hold = api.HoldRequest(arterial_id=arterial_id, signal_id=signal_id, signature=signature)
            hold.stage_id, hold.duration_s = stage_id, duration_s
            self._stub.Hold(hold, SWITCH_DEADLINE_S, metadata)
        elif action == "release":
            release = api.ReleaseRequest(arterial_id=arterial_id, signal_id=signal_id, signature=signature)
            self._stub.Release(release, SWITCH_DEADLINE_S, metadata)
        else:
            mode = api.SetModeRequest(arterial_id=arterial_id, live=action == "live", signature=signature)
            mode.signal_ids.extend(filter(None, [signal_id]))
            return list(self._stub.SetMode(mode, SWITCH_DEADLINE_S, metadata).warnings)
        return []
