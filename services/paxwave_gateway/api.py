"""The gateway's gRPC API: status, shadow and live, holds and trials."""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

import grpc

from paxwave.corridor.layout import Layout
from paxwave.corridor.mistake import suggestion
from paxwave.errors import InputError
from paxwave.runtime import rpc
from paxwave.runtime.rate import RateLimit
from paxwave.runtime.safety_words import assumed_words
from paxwave.runtime.settings import Settings
from paxwave.runtime.specs import Specs
from paxwave.trial.schedule import Schedule
from paxwave.v1 import gateway_pb2 as api
from paxwave.v1 import gateway_pb2_grpc
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.operations_pb2 import ArterialStatus, Switch
from paxwave_gateway.callers import Callers
from paxwave_gateway.status import status_now
from paxwave_gateway.switchboard import Switchboard
from paxwave_gateway.trials import requested_blocks

if TYPE_CHECKING:
    from paxwave_gateway.ntcip.actuator import Actuator

log = logging.getLogger(__name__)

SERVICE = "paxwave.v1.GatewayService"
LONGEST_HOLD_S = 4 * 3600
LONGEST_NOTE = 500
MOST_CAUSES = 20
STATUS_CALLS_PER_S, SWITCH_CALLS_PER_S = 20, 50

Write = Callable[[Switch, float], None]
"""Puts a switch in the audit log and then in force, within so many seconds, or raises TimeoutError."""


def _refuse_live(causes: list[str], context: grpc.ServicerContext) -> None:
    context.abort(grpc.StatusCode.FAILED_PRECONDITION, "\n".join(["no signal was turned live", *causes[:MOST_CAUSES]]))


class GatewayApi(gateway_pb2_grpc.GatewayServiceServicer):
    def __init__(
        self,
        settings: Settings,
        specs: Specs,
        switchboard: Switchboard,
        write: Write,
        actuator: "Actuator | None" = None,
    ) -> None:
        self._actuator = actuator
        self._callers, self._specs, self._switchboard, self._write = Callers(settings), specs, switchboard, write
        self._statuses: dict[str, ArterialStatus] = {}
        # Apart, so that a busy reader cannot keep an operator from going back to shadow.
        self._reads, self._switches = RateLimit(STATUS_CALLS_PER_S), RateLimit(SWITCH_CALLS_PER_S)
        self._counting = threading.Lock()

    def note(self, status: ArterialStatus) -> None:
        self._statuses[status.arterial_id] = status

    def GetStatus(self, request: api.GetStatusRequest, context: grpc.ServicerContext) -> api.GetStatusResponse:
        self._admit(context, self._reads)
        if request.arterial_id:
            self._layout(request.arterial_id, (), context)
        response = api.GetStatusResponse()
        for name, revision in self._specs.latest().items():
            if request.arterial_id in ("", name) and revision.layout:
                orders, last = self._switchboard.orders(name), self._statuses.get(name, ArterialStatus())
                schedule = Schedule(revision.layout, partial(self._switchboard.trial, name))
                status = status_now(revision.layout, revision.strategy, orders, schedule, last, time.time())
                response.arterials.append(status)
        return response

    def SetMode(self, request: api.SetModeRequest, context: grpc.ServicerContext) -> api.SetModeResponse:
        switch = self._new_switch(request.arterial_id, request.signal_ids, request.signature, context)
        switch.action = operations.SWITCH_ACTION_LIVE if request.live else operations.SWITCH_ACTION_SHADOW
        layout, warnings = self._layout(request.arterial_id, (), context), []
        if request.live and (assumed := [s for s in layout.signals if s.assumed and s.id in switch.signal_ids]):
            _refuse_live([f"{signal.id}: {assumed_words(signal)}" for signal in assumed], context)
        if request.live and self._actuator:
            strategy = self._specs.latest()[request.arterial_id].strategy
            # The driver of a signal that is live already repeats this check by itself.
            live = self._switchboard.orders(request.arterial_id).live
            waking = [name for name in switch.signal_ids if name not in live]
            if causes := self._actuator.refusals(layout, strategy, waking, 0.7 * rpc.time_left_s(context)):
                _refuse_live(causes, context)
            warnings = self._actuator.cautions(layout, strategy, switch.signal_ids, 0.5 * rpc.time_left_s(context))
        return api.SetModeResponse(switch=self._commit(switch, context), warnings=warnings[:MOST_CAUSES])

    def Hold(self, request: api.HoldRequest, context: grpc.ServicerContext) -> api.HoldResponse:
        switch = self._new_switch(request.arterial_id, [request.signal_id], request.signature, context)
        stage_ids = [
            s.id for s in self._layout(request.arterial_id, (), context).timings[request.signal_id].signal.stages
        ]
        if request.stage_id not in ("", *stage_ids):
            context.abort(grpc.StatusCode.NOT_FOUND, f"no stage {request.stage_id!r}: choose {', '.join(stage_ids)}")
        if not 1 <= request.duration_s <= LONGEST_HOLD_S:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, f"a hold lasts from 1 to {LONGEST_HOLD_S} s")
        if request.signal_id not in self._switchboard.orders(request.arterial_id).live:
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, f"signal {request.signal_id!r} is in shadow")
        switch.action, switch.stage_id = operations.SWITCH_ACTION_HOLD, request.stage_id
        switch.until_s = switch.time_s + request.duration_s
        return api.HoldResponse(switch=self._commit(switch, context))

    def Release(self, request: api.ReleaseRequest, context: grpc.ServicerContext) -> api.ReleaseResponse:
        switch = self._new_switch(request.arterial_id, [request.signal_id], request.signature, context)
        switch.action = operations.SWITCH_ACTION_RELEASE
        return api.ReleaseResponse(switch=self._commit(switch, context))

    def StartTrial(self, request: api.StartTrialRequest, context: grpc.ServicerContext) -> api.StartTrialResponse:
        switch = self._new_switch(request.arterial_id, (), request.signature, context)
        layout = self._layout(request.arterial_id, (), context)
        if self._switchboard.trial(layout.id).end_s > switch.time_s:
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, f"a trial is under way on {layout.id!r}: stop it first")
        try:
            blocks = requested_blocks(request, layout, switch.time_s)
        except InputError as error:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
        switch.action = operations.SWITCH_ACTION_START_TRIAL
        switch.blocks.extend(blocks.messages())
        response = api.StartTrialResponse(switch=self._commit(switch, context), time_zone=layout.corridor.time_zone)
        if shadow := [name for name in layout.timings if name not in self._switchboard.orders(layout.id).live]:
            response.warnings.append(f"{', '.join(shadow)}: in shadow, and so on their own timing in both arms")
        return response

    def StopTrial(self, request: api.StopTrialRequest, context: grpc.ServicerContext) -> api.StopTrialResponse:
        switch = self._new_switch(request.arterial_id, (), request.signature, context)
        layout, blocks = self._layout(request.arterial_id, (), context), self._switchboard.trial(request.arterial_id)
        if blocks.end_s <= switch.time_s:
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, f"no trial is under way on {layout.id!r}")
        switch.action = operations.SWITCH_ACTION_STOP_TRIAL
        switch.blocks.extend(blocks.until(switch.time_s).messages())
        return api.StopTrialResponse(switch=self._commit(switch, context), time_zone=layout.corridor.time_zone)

    def _admit(self, context: grpc.ServicerContext, limit: RateLimit) -> None:
        rpc.time_left_s(context)
        with self._counting:
            allowed = limit.allows(time.monotonic())
        if not allowed:
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "too many calls a second")

    def _layout(self, arterial_id: str, signal_ids: Iterable[str], context: grpc.ServicerContext) -> Layout:
        known = self._specs.latest()
        layout = known[arterial_id].layout if arterial_id in known else None
        if layout is None:
            context.abort(grpc.StatusCode.NOT_FOUND, f"no arterial {arterial_id!r}{suggestion(arterial_id, known)}")
        for name in (name for name in signal_ids if name not in layout.timings):
            context.abort(grpc.StatusCode.NOT_FOUND, f"no signal {name!r}{suggestion(name, layout.timings)}")
        return layout

    def _new_switch(
        self, arterial_id: str, signal_ids: Iterable[str], signature: api.Signature, context: grpc.ServicerContext
    ) -> Switch:
        operator = self._callers.operator(context, signature.operator)
        self._admit(context, self._switches)
        if max(len(signature.operator), len(signature.note)) > LONGEST_NOTE:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, f"a name or note has at most {LONGEST_NOTE} characters")
        layout = self._layout(arterial_id, signal_ids, context)
        switch = Switch(arterial_id=arterial_id, time_s=int(time.time()), operator=operator, note=signature.note)
        switch.signal_ids.extend(dict.fromkeys(signal_ids) or layout.timings)
        return switch

    def _commit(self, switch: Switch, context: grpc.ServicerContext) -> Switch:
        try:
            self._write(switch, 0.9 * rpc.time_left_s(context))
        except TimeoutError:
            context.abort(grpc.StatusCode.UNAVAILABLE, "the audit log has not confirmed the switch: check the status")
        action = operations.SwitchAction.Name(switch.action).removeprefix("SWITCH_ACTION_").lower()
        log.info("%s: %s for %s on %s", switch.operator, action, ", ".join(switch.signal_ids), switch.arterial_id)
        return switch
