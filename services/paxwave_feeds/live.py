"""Run a field file's sources in real time, and hand on each second as it ends."""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable, Iterable
from contextlib import AsyncExitStack, closing
from functools import partial

from paxwave.corridor.mistake import suggestion
from paxwave.errors import InputError
from paxwave.field.file import FieldFile, Logs
from paxwave.field.snmp import ControllerError, Manager
from paxwave.files.dates import zone_named
from paxwave.hires.events import ControllerEvent
from paxwave.runtime.bus import FieldSecond
from paxwave.runtime.settings import Settings
from paxwave_feeds.jobs import SOURCE_AGE, Job
from paxwave_feeds.live_transit import LiveTransit
from paxwave_feeds.polling import Poller
from paxwave_feeds.service import Feeds
from paxwave_feeds.stream import serving_events
from paxwave_feeds.watched import WatchedFolder

log = logging.getLogger(__name__)

Send = Callable[[list[FieldSecond], float], Awaitable[None]]
"""Takes a second of each arterial, and the Unix time at which it was due."""

SILENT_S = 3
FURTHEST_AHEAD_S = 60


class LiveFeeds:
    def __init__(self, feeds: Feeds, field: FieldFile, settings: Settings) -> None:
        self._feeds, self._field, self._settings = feeds, field, settings
        self._heard_s = {("controller", name): time.time() for name in feeds.controllers}
        self._ahead: set[str] = set()
        for name in (each.id for each in field.controllers if each.id not in feeds.controllers and not field.arterials):
            raise InputError(
                f"the field file has a controller {name!r} that no signal has{suggestion(name, feeds.controllers)}"
            )
        if not (field.logs.folder or field.logs.stream_port or any(each.polls_per_s for each in field.controllers)):
            raise InputError("the field file has no controller to poll and no `logs`, so nothing would be read")
        if field.zone is None:
            log.warning("the field file has no `time_zone`, so offsets count from 1970 and not from local midnight")

    async def run(self, send: Send, ready: asyncio.Event) -> None:
        """Until cancelled."""
        async with AsyncExitStack() as stack:
            manager = stack.enter_context(closing(Manager(self._field)))
            jobs: list[Job] = [
                partial(self._poll, Poller(client, self._feeds.controllers[name]))
                for name, client in manager.clients.items()
                if client.controller.polls_per_s and name in self._feeds.controllers
            ]
            jobs += self._log_jobs(self._field.logs, stack)
            if self._field.transit and self._feeds.buses:
                transit = LiveTransit(self._field.transit, self._feeds.zone, self._settings, self._feeds.buses)
                jobs += await transit.jobs(stack)
            jobs.append(partial(self._tick, send))
            tasks = [asyncio.ensure_future(job()) for job in jobs]
            ready.set()
            try:
                await asyncio.gather(*tasks)
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)

    def _log_jobs(self, logs: Logs, stack: AsyncExitStack) -> list[Job]:
        if logs.stream_port:
            loop = asyncio.get_running_loop()

            def take(events: list[ControllerEvent]) -> None:
                loop.call_soon_threadsafe(self._take_events, events)

            stack.enter_context(serving_events(self._settings, logs.stream_port, take))
        if logs.folder and logs.time_zone:
            return [partial(self._watch, WatchedFolder(logs.folder, zone_named(logs.time_zone), logs.date_order))]
        return []

    async def _tick(self, send: Send) -> None:
        """A second that could not be sent on time is left out. Its events go in the next."""
        due_s = 0
        while True:
            due_s = max(due_s + 1, math.ceil(time.time() - 0.5))
            await asyncio.sleep(min(1.5, due_s - time.time()))
            if time.time() > due_s - 0.1:
                await send(self._feeds.seconds(due_s - self._field.delay_s), due_s)
            else:  # the clock was set back
                due_s -= 1
            for labels, heard_s in self._heard_s.items():
                SOURCE_AGE.set(max(0.0, time.time() - self._field.delay_s - heard_s), *labels)

    async def _poll(self, poller: Poller) -> None:
        name, period_s, lost = poller.client.controller.id, 1 / poller.client.controller.polls_per_s, False
        while True:
            # Half a period before each second ends, so that the answer is in that second's report.
            await asyncio.sleep(period_s - (time.time() + period_s / 2) % period_s)
            try:
                self._take_events(await poller.poll(time.time()))
            except ControllerError as error:
                if not lost and (lost := time.time() - self._heard_s["controller", name] > SILENT_S):
                    log.warning("controller %s: %s", name, error)
                continue
            if lost:
                lost = False
                log.info("controller %s answers again", name)

    async def _watch(self, folder: WatchedFolder) -> None:
        while True:
            self._take_events(events := await asyncio.to_thread(folder.poll))
            await asyncio.sleep(0 if events else 0.5)

    def _take_events(self, events: Iterable[ControllerEvent]) -> None:
        latest_s, timely = time.time() + FURTHEST_AHEAD_S, []
        for event in events:
            if (key := ("controller", event.controller_id)) in self._heard_s and event.time_s <= latest_s:
                self._heard_s[key] = event.time_s
            if event.time_s <= latest_s:
                timely.append(event)
            elif key in self._heard_s and event.controller_id not in self._ahead:
                self._ahead.add(event.controller_id)
                log.warning(
                    "controller %s has events in the future: check its clock and `time_zone`", event.controller_id
                )
        self._feeds.reports.take(timely)
