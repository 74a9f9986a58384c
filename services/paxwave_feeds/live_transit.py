"""Run a field file's transit sources in real time."""

import asyncio
import time
from contextlib import AsyncExitStack
from functools import partial
from zoneinfo import ZoneInfo

import aiohttp

from paxwave.field.transit import Transit
from paxwave.runtime.settings import Settings
from paxwave.transit.reports import Snapshot
from paxwave_feeds.buses import CorridorBuses
from paxwave_feeds.fetching import Fetcher, fetchers
from paxwave_feeds.jobs import SOURCE_AGE, Job
from paxwave_feeds.push import accepting


class LiveTransit:
    def __init__(self, transit: Transit, zone: ZoneInfo, settings: Settings, buses: CorridorBuses) -> None:
        self._transit, self._zone, self._settings, self._buses = transit, zone, settings, buses
        self._heard_s: dict[str, float] = {}

    async def jobs(self, stack: AsyncExitStack, waits_first: bool = False) -> list[Job]:
        """It `waits_first` for one period if another replica may just have called."""
        if push := self._transit.push:
            await stack.enter_async_context(accepting(push, self._settings, self._zone, partial(self._take, "push")))
        session = await stack.enter_async_context(aiohttp.ClientSession(trust_env=True))
        return [
            self._measure,
            *(partial(self._fetch, each, session, waits_first) for each in fetchers(self._transit, self._zone)),
        ]

    async def _fetch(self, fetcher: Fetcher, session: aiohttp.ClientSession, waits_first: bool) -> None:
        self._heard_s[fetcher.name] = time.time()
        await asyncio.sleep(fetcher.wait_s * waits_first)
        while True:
            started_s = time.monotonic()
            if snapshot := await fetcher.fetch(session):
                self._take(fetcher.name, snapshot)
            await asyncio.sleep(started_s + fetcher.wait_s - time.monotonic())

    async def _measure(self) -> None:
        while True:
            await asyncio.sleep(1)
            for source, heard_s in self._heard_s.items():
                SOURCE_AGE.set(max(0.0, time.time() - heard_s), "transit", source)

    def _take(self, source: str, snapshot: Snapshot) -> None:
        self._heard_s[source] = snapshot.time_s
        self._buses.take(snapshot, time.time())
