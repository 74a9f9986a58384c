"""One controller's driver at work. Each works alone, so that a slow or silent controller holds up no other."""

import asyncio
import logging
import time
from collections.abc import Iterable, Mapping

from paxwave.corridor.signal import Signal
from paxwave.field.snmp import ControllerError
from paxwave.v1.field_pb2 import Commands
from paxwave_gateway.ntcip.phases import COMMAND_LIFE_S, PhaseDriver
from paxwave_gateway.ntcip.priority import PriorityDriver

log = logging.getLogger(__name__)

STOP_S = 4

Driver = PhaseDriver | PriorityDriver
Latest = Mapping[str, Commands]
"""By arterial."""


class Post:
    def __init__(self, arterial_id: str, signal: Signal, driver: Driver) -> None:
        assert signal.controller
        self.arterial_id, self.driver, self.woken = arterial_id, driver, asyncio.Event()
        self._signal_id, self._controller_id = signal.id, signal.controller.id
        self._acted: Commands | None = None
        self._told: str | None = None
        self._task: asyncio.Task[None] | None = None

    def keep_working(self, latest: Latest, leaving: Iterable["Post"], now_s: float) -> None:
        """Call it often. The work starts once the controller's earlier driver has left."""
        if not self._task:
            before = [post for post in leaving if post._controller_id == self._controller_id]
            self._task = asyncio.create_task(self._work(latest, before))
        elif self._task.done():
            self._task.result()
        if not self._in_force(latest, now_s):
            self.woken.set()

    async def act(self, latest: Latest, now_s: float) -> None:
        commands = self._in_force(latest, now_s) or Commands()
        if commands is not self._acted:
            self._acted = commands
            await self.driver.act(commands, now_s)
        if self._told != self.driver.obstacle:
            self._told = told = self.driver.obstacle
            log.warning("signal %s %s", self._signal_id, f"is not driven: {told}" if told else "is driven")

    def leave(self, clears: bool, now_s: float) -> None:
        """Stop work, and start to hand the controller back if `clears`."""
        if self._task:
            self._task.cancel()
        self._task = asyncio.create_task(self._hand_back(self._task, clears, now_s))

    @property
    def has_left(self) -> bool:
        return not self._task or self._task.done()

    async def left(self) -> None:
        if self._task:
            await asyncio.wait([self._task])

    def _in_force(self, latest: Latest, now_s: float) -> Commands | None:
        commands = latest.get(self.arterial_id)
        return commands if commands and abs(now_s - commands.time_s) <= COMMAND_LIFE_S else None

    async def _work(self, latest: Latest, before: Iterable["Post"]) -> None:
        for post in before:
            await post.left()
        while True:
            self.woken.clear()
            await self.act(latest, time.time())
            await self.woken.wait()

    async def _hand_back(self, work: asyncio.Task[None] | None, clears: bool, now_s: float) -> None:
        if work:
            await asyncio.gather(work, return_exceptions=True)
        try:
            if clears:
                async with asyncio.timeout(STOP_S):
                    await self.driver.release(now_s)
        except (ControllerError, TimeoutError) as error:
            log.warning("signal %s was not cleared, and is left to its back-up timer: %r", self._signal_id, error)
