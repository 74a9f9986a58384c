"""Poll controllers on the clock. Each has a job of its own, so a slow or dead one holds up no other."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from paxwave.corridor.controller import RingController
from paxwave.field.snmp import ControllerError, Manager
from paxwave.hires.events import ControllerEvent
from paxwave_feeds.jobs import Job
from paxwave_feeds.polling import Poller

log = logging.getLogger(__name__)

Take = Callable[[list[ControllerEvent]], None]

SILENT_S = 3
BATCH, TURNS, TURN_S = 16, 5, 0.02
"""Controllers are polled in batches, since each waking of the process has a cost. The batches take turns."""


class PollJobs:
    def __init__(self, manager: Manager) -> None:
        self._clients = manager.clients
        self._turns = {name: place // BATCH % TURNS for place, name in enumerate(manager.clients)}
        self._alarms: dict[float, asyncio.Event] = {}
        """By Unix time. The jobs that are due together share one timer."""

    def jobs(self, controllers: Mapping[str, Sequence[RingController]], take: Take) -> list[Job]:
        """For those of `controllers` that the field file has polled. `take` is given each poll's events.

        A job holds nothing that needs closing, so cancel it to stop. When it is run again it starts afresh.
        """
        polled = (name for name in controllers if name in self._clients and self._clients[name].controller.polls_per_s)
        return [partial(self._poll, name, controllers[name], take) for name in polled]

    async def _poll(self, name: str, described: Sequence[RingController], take: Take) -> None:
        poller, heard_s, lost = Poller(self._clients[name], described, real_time=True), time.monotonic(), False
        rate = poller.client.controller.polls_per_s
        # The last poll of a second is at least half a period before it ends, so that its answer is in that report.
        early_s = 0.5 / rate + self._turns[name] * min(TURN_S, 0.5 / rate / TURNS)
        while True:
            await self._alarm((math.floor((time.time() + early_s) * rate) + 1) / rate - early_s).wait()
            try:
                take(await poller.poll(time.time()))
            except ControllerError as error:
                if not lost and (lost := time.monotonic() - heard_s > SILENT_S):
                    log.warning("controller %s: %s", name, error)
                continue
            if lost:
                log.info("controller %s answers again", name)
            heard_s, lost = time.monotonic(), False

    def _alarm(self, due_s: float) -> asyncio.Event:
        if due_s not in self._alarms:
            self._alarms[due_s] = asyncio.Event()
            asyncio.get_running_loop().call_later(due_s - time.time(), lambda: self._alarms.pop(due_s).set())
        return self._alarms[due_s]
