"""Learn what is done at each signal from the other services' topics."""

import asyncio
import time

from paxwave.runtime.kafka.follower import following
from paxwave.runtime.settings import Settings
from paxwave_feeds.roadside.driving import Driving


class DrivingOnKafka(Driving):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings

    async def follow(self) -> None:
        takers = dict.fromkeys(self.READS, lambda message: self.take([message]))
        async with following(self._settings, takers, time.time()):
            await asyncio.Event().wait()
