"""Run a field file's transit sources in real time."""

import asyncio
import time
from contextlib import AsyncExitStack
from functools import partial
from zoneinfo import ZoneInfo

import aiohttp

from paxwave.field.parts import secret
from paxwave.field.transit import Push, Transit
from paxwave.files.dates import zone_named
from paxwave.runtime.settings import Settings
from paxwave.transit.health.watch import FeedWatch
from paxwave.transit.reports import Snapshot
from paxwave.transit.siri.deliveries import DELIVERY, SiriMessage
from paxwave_feeds.announcing import Announcer, measure
from paxwave_feeds.buses import CorridorBuses
from paxwave_feeds.fetching import Fetcher, fetchers
from paxwave_feeds.jobs import SOURCE_AGE, Job
from paxwave_feeds.push import accepting
from paxwave_feeds.subscription import Subscriber


class LiveTransit:
    def __init__(
        self,
        transit: Transit,
        zone: ZoneInfo | None,
        settings: Settings,
        buses: CorridorBuses | FeedWatch,
        announces: bool = True,
    ) -> None:
        self._transit, self._settings, self._buses = transit, settings, buses
        self._zone = zone_named(transit.time_zone) if transit.time_zone else zone
        self._watch = buses if isinstance(buses, FeedWatch) else buses.watch
        self._announcer, self._announces = Announcer(), announces
        self.notes: dict[str, list[str]] = {}
        """Of the last message from each source that has sent one."""
        self._heard_s: dict[str, float] = {}

    async def jobs(self, stack: AsyncExitStack, waits_first: bool = False) -> list[Job]:
        """It `waits_first` for one period if another replica may just have called."""
        self._watch.restart(time.time())
        session = await stack.enter_async_context(aiohttp.ClientSession(trust_env=True))
        jobs: list[Job] = [
            partial(self._fetch, each, session, waits_first) for each in fetchers(self._transit, self._zone)
        ]
        if push := self._transit.push:
            jobs += await self._push_jobs(push, session, stack)
        return [self._measure, *jobs] if self._announces else jobs

    async def _push_jobs(self, push: Push, session: aiohttp.ClientSession, stack: AsyncExitStack) -> list[Job]:
        subscriber = push.subscribe and Subscriber(push.subscribe, secret(push.token_env) if push.token_env else None)

        def take(snapshot: Snapshot) -> None:
            if subscriber and isinstance(snapshot, SiriMessage):
                subscriber.heard(snapshot)
            self._take("push", snapshot)

        def refused(cause: str) -> None:
            self._announcer.tell("refused", f"The push endpoint refused a message: {cause}", time.time())

        await stack.enter_async_context(accepting(push, self._settings, self._zone, take, refused))
        return [partial(self._subscribe, subscriber, session)] if subscriber else []

    async def _fetch(self, fetcher: Fetcher, session: aiohttp.ClientSession, waits_first: bool) -> None:
        self._heard_s[fetcher.name] = time.time()
        await asyncio.sleep(fetcher.wait_s * waits_first)
        while True:
            started_s = time.monotonic()
            if snapshot := await fetcher.fetch(session):
                self._take(fetcher.name, snapshot)
            self._watch.note_failure(fetcher, fetcher.failure)
            await asyncio.sleep(started_s + fetcher.wait_s - time.monotonic())

    async def _subscribe(self, subscriber: Subscriber, session: aiohttp.ClientSession) -> None:
        while True:
            if subscriber.is_due(time.time()):
                await subscriber.subscribe(session)
            self._watch.note_failure(subscriber, subscriber.failure)
            await asyncio.sleep(subscriber.wait_s)

    async def _measure(self) -> None:
        while True:
            await asyncio.sleep(1)
            health = self._watch.health(now_s := time.time())
            self._announcer.tell_health(health, now_s)
            measure(health)
            for source, heard_s in self._heard_s.items():
                SOURCE_AGE.set(max(0.0, now_s - heard_s), "transit", source)

    def _take(self, source: str, snapshot: Snapshot) -> None:
        """A heartbeat shows that the producer is alive, but is no new data."""
        if not isinstance(snapshot, SiriMessage) or snapshot.kind == DELIVERY:
            self._heard_s[source], self.notes[source] = snapshot.time_s, snapshot.notes
            self._buses.take(snapshot, time.time())
            if self._announces:
                self._announcer.tell_notes(source, snapshot.notes, time.time())
