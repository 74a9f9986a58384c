"""`paxwave serve all` with no broker: the field calls in over gRPC, and the audit log is a folder."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

import grpc
from google.protobuf.message import Message
from opentelemetry.trace import SpanKind

from paxwave.errors import BadMessageError
from paxwave.field.file import FieldFile
from paxwave.runtime import rpc
from paxwave.runtime.audit_log import AuditLog
from paxwave.runtime.bus import FieldSecond
from paxwave.runtime.embedded import EmbeddedCity
from paxwave.runtime.role import Role
from paxwave.runtime.settings import Settings
from paxwave.runtime.snapshots import SnapshotFiles
from paxwave.runtime.specs import Specs
from paxwave.runtime.telemetry import traces
from paxwave.runtime.telemetry.setup import instance_id
from paxwave.runtime.validity import check_not_ahead, invalid
from paxwave.v1 import gateway_pb2_grpc
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.gateway_pb2 import ExchangeRequest, ExchangeResponse
from paxwave.v1.operations_pb2 import ArterialSpec, ArterialStatus, LearningSnapshot, Switch
from paxwave.v1.plan_pb2 import GuardReport
from paxwave_gateway.api import SERVICE, GatewayApi
from paxwave_gateway.ntcip import actuator_for, beside
from paxwave_gateway.role import GatewayRole
from paxwave_gateway.switchboard import Switchboard

log = logging.getLogger(__name__)

FIELD_SERVICE = "paxwave.v1.FieldService"

Watcher = Callable[[Sequence[Message]], None]
"""Is shown every message once it is logged, and never raises."""


class Field(gateway_pb2_grpc.FieldServiceServicer):
    """Takes one call at a time. Nothing is commanded before it is on the disk."""

    def __init__(
        self,
        settings: Settings,
        roles: Sequence[Role],
        arterials: list[ArterialSpec],
        audit: AuditLog,
        field: FieldFile | None,
        watcher: Watcher,
        snapshots: SnapshotFiles,
    ) -> None:
        self._settings, self._audit, self._watcher, self._turn = settings, audit, watcher, threading.Lock()
        specs, self._switchboard = Specs(), Switchboard()
        for spec in arterials:
            specs.add(spec)
        watcher(arterials)
        self.actuator = actuator_for(field, specs, lambda arterial_id: True)
        self._gateway = GatewayRole(
            self._switchboard, instance_id(), settings.deadline_s, lambda arterial_id: True, self.actuator
        )
        self._city, self._snapshots = EmbeddedCity([*roles, self._gateway], specs, snapshots.read), snapshots
        self.api = GatewayApi(settings, specs, self._switchboard, self._switch, self.actuator)

    def take(self, seconds: Sequence[FieldSecond]) -> None:
        """From the feeds in this process."""
        for positions, report in seconds:
            with (
                self._turn,
                traces.span("field report", "", SpanKind.PRODUCER, {"paxwave.arterial": report.arterial_id}),
            ):
                try:
                    self._exchange(ExchangeRequest(positions=positions, report=report))
                except BadMessageError as error:
                    log.warning("a second of arterial %s was refused, %s: %s", report.arterial_id, error.cause, error)

    def Exchange(self, request: ExchangeRequest, context: grpc.ServicerContext) -> ExchangeResponse:
        rpc.operator(context, self._settings)
        rpc.time_left_s(context)
        parent = str(dict(context.invocation_metadata()).get(traces.HEADER, ""))
        with self._turn, traces.span("Exchange", parent, SpanKind.SERVER, {"rpc.system": "grpc"}):
            try:
                return self._exchange(request)
            except BadMessageError as error:
                context.abort(grpc.StatusCode.INVALID_ARGUMENT, f"{error.cause}: {error}")

    def _exchange(self, request: ExchangeRequest) -> ExchangeResponse:
        messages = [message for _, message in request.ListFields()]
        if not messages:
            raise invalid("the request has neither positions nor a report")
        output = []
        for message in messages:
            check_not_ahead(message.time_s, time.time())
        try:
            for message in messages:
                output += self._city.publish(message)
        finally:
            self._audit.write([*messages, *output])
        for message in output:
            self._gateway.logged(message)
            if isinstance(message, ArterialStatus):
                self.api.note(message)
            elif isinstance(message, LearningSnapshot):
                self._snapshots.write(message)
        self._watcher(output)
        return ExchangeResponse(
            commands=(message for message in output if isinstance(message, Commands)),
            guard_reports=(message for message in output if isinstance(message, GuardReport)),
        )

    def _switch(self, switch: Switch, within_s: float) -> None:
        with self._turn:
            self._audit.write([switch])
            self._switchboard.add(switch)
            self._watcher([switch])


class Embedded:
    """`roles` are the services from the field to the optimizer. With a field file, no twin may call in."""

    def __init__(
        self,
        settings: Settings,
        roles: Sequence[Role],
        arterials: list[ArterialSpec],
        audit: Path,
        file: FieldFile | None,
        watcher: Watcher,
    ) -> None:
        rpc.check_exposure(settings)
        self._settings, self._file, most_bytes = settings, file, round(settings.audit_gigabytes * 1e9)
        self._open_audit = partial(AuditLog, audit, arterials, settings.audit_days, most_bytes)
        self._open = partial(
            Field, settings, roles, arterials, watcher=watcher, snapshots=SnapshotFiles(audit / "snapshots")
        )
        self._field: Field | None = None

    async def send(self, seconds: Sequence[FieldSecond], due_s: float) -> None:
        if self._field:
            await asyncio.to_thread(self._field.take, seconds)

    async def run(self, ready: asyncio.Event) -> None:
        settings = self._settings
        with closing(self._open_audit()) as audit:
            field = self._field = self._open(audit, self._file)
            services = {SERVICE: partial(gateway_pb2_grpc.add_GatewayServiceServicer_to_server, field.api)}
            if not self._file:
                services[FIELD_SERVICE] = partial(gateway_pb2_grpc.add_FieldServiceServicer_to_server, field)
            with rpc.serving(settings, settings.gateway_port, services):
                address = rpc.address_of(settings.grpc_host, settings.gateway_port)
                log.info("ready on %s with every signal in shadow", address)
                ready.set()
                await beside(field.actuator, asyncio.Event().wait())
