"""`paxwave serve console`."""

import asyncio
import logging
import time
from contextlib import AsyncExitStack, closing
from typing import Any

from paxwave.runtime import rpc
from paxwave.runtime.http import listening
from paxwave.runtime.process import Part
from paxwave.runtime.settings import Settings
from paxwave.v1.operations_pb2 import ArterialSpec, Switch
from paxwave.v1.traffic_pb2 import Passage
from paxwave_console.city import EACH_SECOND, City
from paxwave_console.gateway import Gateway
from paxwave_console.routes import HOUR_S, KEPT_HOURS
from paxwave_console.web.access import Access
from paxwave_console.web.app import application

log = logging.getLogger(__name__)


def console_part(settings: Settings, city: City) -> Part:
    """The pages, of a city that something else keeps up to date."""
    access = Access(settings)
    certificate = (settings.console_cert_file, settings.console_key_file) if settings.console_cert_file else None

    async def part(ready: asyncio.Event) -> None:
        host, port = settings.console_host, settings.console_port
        with closing(Gateway(settings, city)) as gateway:
            async with listening(application(city, gateway, access), host, port, "PAXWAVE_CONSOLE_PORT", certificate):
                own = f"http{'s' * bool(certificate)}://{rpc.address_of(host, port)}"
                log.info("the console is on %s", settings.console_url or own)
                ready.set()
                await gateway.keep_asking()

    return part


def kafka_console_part(settings: Settings) -> Part:
    """It belongs to no consumer group: every replica reads the whole city."""
    from paxwave.runtime.kafka.follower import following

    city = City()
    pages = console_part(settings, city)

    def take(message: Any) -> None:
        city.take([message])

    async def part(ready: asyncio.Event) -> None:
        async with AsyncExitStack() as stack:
            await stack.enter_async_context(following(settings, {ArterialSpec: take, Switch: take}))
            await stack.enter_async_context(following(settings, {Passage: take}, time.time() - KEPT_HOURS * HOUR_S))
            await stack.enter_async_context(following(settings, dict.fromkeys(EACH_SECOND, take), time.time()))
            await pages(ready)

    return part
