"""The gateway as a deployed service."""

import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from google.protobuf.message import Message

from paxwave.control.requests import PRIORITY
from paxwave.corridor.layout import Layout
from paxwave.corridor.vehicle_classes import LOWEST_RANK
from paxwave.runtime.bus import Service
from paxwave.runtime.role import Role, Turn
from paxwave.runtime.safety_words import hand_back_words
from paxwave.runtime.telemetry import metrics
from paxwave.runtime.validity import check_numbers, check_signals, invalid
from paxwave.trial.schedule import Schedule
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.operations_pb2 import ArterialStatus, Driving
from paxwave.v1.plan_pb2 import GuardReport, Plans
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_gateway.faults import HAND_BACK_S, expect_faults, note_fault
from paxwave_gateway.service import Gateway
from paxwave_gateway.status import STATUS_PERIOD_S, signals_driving
from paxwave_gateway.switchboard import Switchboard

if TYPE_CHECKING:
    from paxwave_gateway.ntcip.actuator import Actuator

log = logging.getLogger(__name__)

MOST_STEPS = 200

LATENCY = metrics.timer("sensor_to_command", "Time from a report being due to its commands being sent")
MISSED = metrics.counter("missed_deadlines", "Seconds of an arterial that were commanded late, or not at all")
FALL_BACKS = metrics.counter("fall_backs", "Times that a live signal was handed back to its own timing")
REFUSED = metrics.counter("refused_plans", "Plans that the guard refused")
SIGNALS = metrics.Gauge("signals", "Signals by how they are driven", ("arterial", "driving"))


class GatewayRole(Role):
    name, reads = "gateway", (TrafficSecond, Plans)
    stale_deadlines = 2

    def __init__(
        self,
        switchboard: Switchboard,
        gateway_id: str,
        deadline_s: float,
        drives: Callable[[str], bool],
        actuator: "Actuator | None" = None,
    ) -> None:
        """`drives` says whether this replica has the lease on an arterial."""
        self._switchboard, self._gateway_id, self._deadline_s = switchboard, gateway_id, deadline_s
        self._drives, self._actuator = drives, actuator
        self._written: dict[str, tuple[list[str], float]] = {}
        """By arterial, the signals that its last status had as commanded, and when that was."""
        self._faults: dict[str, tuple[int, str]] = {}
        """By signal, the time and detail of its last fault."""

    def build(self, layout: Layout, strategy: str, before: Service | None) -> Service:
        for counter in (MISSED, FALL_BACKS):
            counter.add(0, {"arterial": layout.id})
        expect_faults(layout.id)
        obstacle = self._actuator.obstacle if self._actuator else None
        return Gateway(layout, partial(self._switchboard.orders, layout.id), obstacle, self._schedule(layout))

    def check(self, message: TrafficSecond | Plans, layout: Layout) -> None:
        if isinstance(message, TrafficSecond):
            check_signals(message.signals, layout, message.time_s)
        elif any(len(plan.steps) > MOST_STEPS for plan in message.plans):
            raise invalid(f"a plan has more than {MOST_STEPS} steps")
        else:
            for request in message.requests:
                check_numbers(request.vehicle_id, request.arrival_s, request.departure_s, request.weight_persons)
                if request.class_type > LOWEST_RANK:
                    raise invalid(f"vehicle {request.vehicle_id!r} has a class type above {LOWEST_RANK}")

    def logged(self, message: Message) -> None:
        if self._actuator and isinstance(message, Commands):
            self._actuator.take(message)

    def may_send(self, arterial_id: str) -> bool:
        if not (drives := self._drives(arterial_id)):
            MISSED.add(1, {"arterial": arterial_id})
        return drives

    def skipped(self, message: TrafficSecond | Plans) -> None:
        if isinstance(message, TrafficSecond):
            MISSED.add(1, {"arterial": message.arterial_id})

    def sent(self, turn: Turn) -> Sequence[Message]:
        commands, *reports = turn.given
        commands.gateway_id = self._gateway_id
        LATENCY.record(max(0.0, turn.age_s))
        if turn.age_s > self._deadline_s:
            MISSED.add(1, {"arterial": commands.arterial_id})
        for report in reports:
            _note(report)
            self._faults |= {fault.signal_id: (report.time_s, fault.detail) for fault in report.faults}
        return self._status(commands, turn)

    def _schedule(self, layout: Layout) -> Schedule:
        return Schedule(layout, partial(self._switchboard.trial, layout.id))

    def _status(self, commands: Commands, turn: Turn) -> list[Message]:
        """When the signals commanded change, and every few seconds."""
        name, now_s = commands.arterial_id, time.time()
        asks = turn.strategy == PRIORITY and isinstance(turn.taken, Plans)
        ours = turn.layout.timings if asks else [command.signal_id for command in commands.commands]
        obstacles = {each: self._actuator.obstacle(each) for each in turn.layout.timings} if self._actuator else {}
        obstacles |= {each.signal_id: hand_back_words(each) for each in commands.handed_back}
        for each, (fault_s, detail) in self._faults.items():
            if each in turn.layout.timings and commands.time_s < fault_s + HAND_BACK_S:
                obstacles[each] = detail
        commanded = sorted(each for each in ours if not obstacles.get(each))
        before, written_s = self._written.get(name, (None, 0.0))
        if commanded == before and 0 <= now_s - written_s < STATUS_PERIOD_S:
            return []
        self._written[name] = commanded, now_s
        orders, off_cause = self._switchboard.orders(name), self._schedule(turn.layout).off_cause(commands.time_s)
        signals = signals_driving(turn.layout, orders, off_cause, set(commanded), obstacles, commands.time_s)
        for label, driving in Driving.items()[1:]:
            count = sum(signal.driving == driving for signal in signals)
            SIGNALS.set(count, name, label.removeprefix("DRIVING_").lower())
        status = ArterialStatus(arterial_id=name, time_s=commands.time_s, strategy=turn.strategy, signals=signals)
        status.gateway_id, status.written_s = self._gateway_id, now_s
        return [status]


def _note(report: GuardReport) -> None:
    name = report.arterial_id
    for refusal in report.refusals:
        REFUSED.add(1, {"arterial": name, "rule": refusal.rule})
        log.warning(
            "refused a plan for %s on %s, by rule %s: %s", refusal.signal_id, name, refusal.rule, refusal.detail
        )
    for fault in report.faults:
        note_fault(name, fault)
    if report.fallen_back_signal_ids:
        FALL_BACKS.add(len(report.fallen_back_signal_ids), {"arterial": name})
        log.warning("back on their own timing on %s: %s", name, ", ".join(report.fallen_back_signal_ids))
