"""What the live sources have in common."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable, Iterable
from contextlib import AsyncExitStack

from paxwave.runtime.telemetry import metrics

Job = Callable[[], Awaitable[None]]
"""Runs until it is cancelled."""

SOURCE_AGE = metrics.Gauge("source_age", "Time since a source's newest data", ("kind", "source"), "s")


class Crew:
    """Jobs that run in named sets, each of which can be stopped without the others."""

    def __init__(self) -> None:
        self._sets: dict[Hashable, tuple[list[asyncio.Future[None]], AsyncExitStack]] = {}
        self._failure: BaseException | None = None

    async def start(self, name: Hashable, open_jobs: Callable[[AsyncExitStack], Awaitable[list[Job]]]) -> None:
        """What `open_jobs` puts on the stack is closed once its jobs have stopped."""
        tasks, stack = self._sets[name] = [], AsyncExitStack()
        for job in await open_jobs(stack):
            tasks.append(asyncio.ensure_future(job()))
            tasks[-1].add_done_callback(self._note_failure)

    async def stop(self, names: Iterable[Hashable]) -> None:
        sets = [self._sets.pop(name) for name in names if name in self._sets]
        tasks = [task for each, _ in sets for task in each]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        for _, stack in sets:
            await stack.aclose()

    async def aclose(self) -> None:
        await self.stop(list(self._sets))

    def check(self) -> None:
        """Raise what a job has died of, if one has."""
        if self._failure:
            raise self._failure

    def _note_failure(self, task: asyncio.Future[None]) -> None:
        if not task.cancelled():
            self._failure = self._failure or task.exception()
