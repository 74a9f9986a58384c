"""How a simulated field reaches services that run in other processes."""

import logging
import time
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import grpc

from paxwave.errors import InputError
from paxwave.runtime.bus import FieldSecond
from paxwave.runtime.kafka.edge import Edge
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.gateway_pb2 import ExchangeRequest
from paxwave.v1.gateway_pb2_grpc import FieldServiceStub
from paxwave.v1.plan_pb2 import GuardReport

log = logging.getLogger(__name__)

Answer = Commands | GuardReport

CATCHING_UP_S, COMPILING_S = 30, 600
"""A twin that is this far behind the clock waits for services that are compiling their solvers."""
LOCKSTEP_DEADLINE_S = 60
LOCKSTEP: dict[str, Any] = {"deadline_s": LOCKSTEP_DEADLINE_S, "linger_ms": 0, "messages_per_s": 10_000}
"""The services' settings in a lockstep run: it goes as fast as it can, and a slow moment changes no decision."""


class Link(Protocol):
    def exchange(self, seconds: Sequence[FieldSecond]) -> Iterator[Answer]:
        """Send one second of each arterial, and yield what comes back as it comes."""


class KafkaLink:
    """In real time a second is sent when it is due, and answers are awaited until the next. In lockstep, at once."""

    def __init__(self, edge: Edge, real_time: bool) -> None:
        self._edge, self._real_time = edge, real_time

    def exchange(self, seconds: Sequence[FieldSecond]) -> Iterator[Answer]:
        time_s = seconds[0][1].time_s
        due_s, allowed_s = (_await(time_s), 1) if self._real_time else (time.time(), LOCKSTEP_DEADLINE_S)
        for positions, report in seconds:
            self._edge.send(positions, report, due_s)
        waiting = {report.arterial_id for _, report in seconds}
        while waiting:
            for answer in self._edge.receive(due_s + allowed_s):
                if isinstance(answer, Commands) and answer.time_s == time_s:
                    waiting.discard(answer.arterial_id)
                yield answer
            if waiting and time.time() >= due_s + allowed_s:
                if self._real_time:
                    return
                raise InputError(f"no commands came for arterial {min(waiting)!r} in {allowed_s} s")


class GrpcLink:
    """To `paxwave serve all` on the embedded bus, in real time."""

    def __init__(self, channel: grpc.Channel) -> None:
        self._field = FieldServiceStub(channel)

    def exchange(self, seconds: Sequence[FieldSecond]) -> Iterator[Answer]:
        catching_up = time.time() - _await(seconds[0][1].time_s) > CATCHING_UP_S
        requests = (ExchangeRequest(positions=positions, report=report) for positions, report in seconds)
        calls = [self._field.Exchange.future(each, timeout=COMPILING_S if catching_up else 1) for each in requests]
        for call in calls:
            try:
                response = call.result()
            except grpc.RpcError as error:
                log.warning("no answer from the services: %s", error.details())
            else:
                yield from response.commands
                yield from response.guard_reports


def _await(time_s: int) -> float:
    time.sleep(max(0.0, time_s - time.time()))
    return time_s
