"""`paxwave serve optimizer`."""

import asyncio
from contextlib import closing

from paxwave.runtime.kafka.agent import stream_part
from paxwave.runtime.process import Part
from paxwave.runtime.settings import Settings
from paxwave_optimizer.role import OptimizerRole
from paxwave_optimizer.solver.pool import SolverPool


def optimizer_part(settings: Settings) -> Part:
    """With no solvers set, it solves pair problems itself."""
    if not settings.solvers:
        return stream_part(OptimizerRole(), settings)

    async def part(ready: asyncio.Event) -> None:
        with closing(await asyncio.to_thread(SolverPool, settings)) as pool:
            await stream_part(OptimizerRole(pool.solve), settings)(ready)

    return part
