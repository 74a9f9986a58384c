"""`paxwave serve solver`: solve whichever pair problem comes, and remember nothing."""

import asyncio
import importlib
import logging
import time
from functools import partial

import grpc
from opentelemetry.trace import SpanKind

from paxwave.runtime import rpc
from paxwave.runtime.process import Part
from paxwave.runtime.settings import Settings
from paxwave.runtime.telemetry import metrics, traces
from paxwave.v1 import solver_pb2_grpc
from paxwave.v1.solver_pb2 import SolveRequest, SolveResponse
from paxwave_optimizer.solver import wire
from paxwave_optimizer.solver.pool import SERVICE
from paxwave_optimizer.strategies import solve_here

log = logging.getLogger(__name__)

ANSWER_S = 0.1
"""Kept back from the call's deadline, to send the best solution found."""

PAIR_TIME = metrics.timer("pair_solve", "Time to solve one pair problem")


class PairSolver(solver_pb2_grpc.PairSolverServiceServicer):
    def Solve(self, request: SolveRequest, context: grpc.ServicerContext) -> SolveResponse:
        deadline_s, start_s = min(request.deadline_s, rpc.time_left_s(context) - ANSWER_S), time.perf_counter()
        parent = str(dict(context.invocation_metadata()).get(traces.HEADER, ""))
        with traces.span("solver Solve", parent, SpanKind.SERVER, {"rpc.system": "grpc"}):
            try:
                problem = wire.problem_of(request)
            except ValueError as error:
                context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
            solution = solve_here(problem, request.solver, deadline_s)
        PAIR_TIME.record(time.perf_counter() - start_s, {"optimal": solution.optimal})
        return wire.response_of(solution)


def solver_part(settings: Settings) -> Part:
    rpc.check_exposure(settings)

    async def part(ready: asyncio.Event) -> None:
        await asyncio.to_thread(importlib.import_module, "paxwave.control.pairwise.solvers")  # which compiles it
        add = partial(solver_pb2_grpc.add_PairSolverServiceServicer_to_server, PairSolver())
        with rpc.serving(settings, settings.solver_port, {SERVICE: add}):
            log.info("solver is ready on %s", rpc.address_of(settings.grpc_host, settings.solver_port))
            ready.set()
            await asyncio.Event().wait()

    return part
