"""Share pair problems among the solver replicas, and pass over those that fail.

gRPC's own round robin keeps calling a replica that hangs with its connection open, and so would stall every sweep.
"""

import itertools
import logging
import socket
import threading
import time
from typing import Any

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc
from opentelemetry.trace import SpanKind

from paxwave.control.pairwise.problem import PairProblem, Solution
from paxwave.runtime import rpc
from paxwave.runtime.settings import Settings
from paxwave.runtime.telemetry import metrics, traces
from paxwave.v1.solver_pb2_grpc import PairSolverServiceStub
from paxwave_optimizer.solver import wire

log = logging.getLogger(__name__)

SERVICE = "paxwave.v1.PairSolverService"
TRAVEL_S = 0.5
"""A call may take this much longer than the solver's own deadline."""
TRIES = 2
CHECK_PERIOD_S, CHECK_DEADLINE_S = 1.0, 1.0
BENCHED_S = 10
"""A replica that fails a call gets no other for this long, even if it says that it is healthy."""

FAILURES = metrics.counter("solver_failures", "Calls to a pair solver that failed")
HEALTHY = metrics.Gauge("solvers_healthy", "Pair solvers in use", ())


class NoSolverError(Exception):
    """No replica answered."""


class _Replica:
    def __init__(self, address: str, channel: grpc.Channel) -> None:
        self.address, self.solver = address, PairSolverServiceStub(channel)
        self.health: Any = health_pb2_grpc.HealthStub(channel)
        self.healthy, self.benched_until_s = False, 0.0


class SolverPool:
    """Names are looked up again every second, so replicas may come and go."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._turns = settings, itertools.count()
        self._replicas: dict[str, _Replica] = {}
        self._stop = threading.Event()
        FAILURES.add(0)
        self._check()
        threading.Thread(target=self._watch, name="solver pool", daemon=True).start()

    def solve(self, problem: PairProblem, solver: str, deadline_s: float) -> Solution:
        request = wire.request_of(problem, solver, deadline_s)
        for _ in range(TRIES):
            if not (usable := self._usable()):
                break
            replica = usable[next(self._turns) % len(usable)]
            with traces.span("Solve", traces.current.get(), SpanKind.CLIENT, {"server.address": replica.address}):
                try:
                    call, metadata = replica.solver.Solve, (traces.HEADER, traces.current.get())
                    return wire.solution_of(call(request, timeout=deadline_s + TRAVEL_S, metadata=(metadata,)))
                except grpc.RpcError as error:
                    FAILURES.add(1)
                    log.warning("solver %s failed: %s, %s", replica.address, error.code().name, error.details())
                    if error.code() in (grpc.StatusCode.INVALID_ARGUMENT, grpc.StatusCode.UNKNOWN):
                        break  # the fault is this problem's, and other arterials still need the replica
                    if error.code() is not grpc.StatusCode.RESOURCE_EXHAUSTED:
                        replica.benched_until_s = time.monotonic() + BENCHED_S
        raise NoSolverError

    def close(self) -> None:
        self._stop.set()

    def _usable(self) -> list[_Replica]:
        now_s = time.monotonic()
        return [replica for replica in self._replicas.values() if replica.healthy and now_s >= replica.benched_until_s]

    def _watch(self) -> None:
        while not self._stop.wait(CHECK_PERIOD_S):
            self._check()

    def _check(self) -> None:
        found, known = self._look_up(), self._replicas
        self._replicas = {
            address: known.get(address) or _Replica(address, rpc.channel(self._settings, address, host))
            for address, host in found.items()
        }
        request = health_pb2.HealthCheckRequest(service=SERVICE)
        checks = [
            (replica, replica.health.Check.future(request, timeout=CHECK_DEADLINE_S))
            for replica in self._replicas.values()
        ]
        for replica, check in checks:
            healthy = check.exception() is None and check.result().status == health_pb2.HealthCheckResponse.SERVING
            if healthy != replica.healthy:
                log.info("solver %s is %s", replica.address, "up" if healthy else "down")
            replica.healthy = healthy
        HEALTHY.set(len(self._usable()))

    def _look_up(self) -> dict[str, str]:
        """The name behind each address. When a look-up fails, the replicas known are kept."""
        found: dict[str, str] = {}
        for name in self._settings.solvers:
            host, _, port = name.rpartition(":")
            try:
                places = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
            except OSError as error:
                log.debug("cannot look up %s: %s", host, error)
                found |= dict.fromkeys(self._replicas.keys() - found.keys(), host)
            else:
                found |= {rpc.address_of(str(place[4][0]), int(port)): host.strip("[]") for place in places}
        return found
