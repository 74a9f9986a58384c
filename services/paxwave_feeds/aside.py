"""Readings that take several requests. On a slow link, polls that waited for them would miss vehicles."""

import asyncio
from collections.abc import Coroutine


class Aside:
    """One reading at a time."""

    def __init__(self) -> None:
        self._task: asyncio.Task[None] | None = None

    @property
    def idle(self) -> bool:
        """Raises any error that ended the last reading."""
        if self._task and self._task.done():
            ended, self._task = self._task, None
            ended.result()
        return self._task is None

    async def read(self, reading: Coroutine[None, None, None], waits: bool) -> None:
        if waits:
            await reading
        else:
            self._task = asyncio.create_task(reading)
