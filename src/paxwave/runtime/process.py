"""The life of a service's process: telemetry, probes, and a clean stop."""

import asyncio
import contextlib
import gc
import logging
import signal
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from typing import Any

import uvloop
from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from paxwave.errors import InputError
from paxwave.runtime.http import listening
from paxwave.runtime.rpc import address_of
from paxwave.runtime.settings import Settings
from paxwave.runtime.telemetry.setup import log_as_json, telemetry

log = logging.getLogger(__name__)

HTTP_PORTS = {
    "all": 9470,
    "ingest": 9471,
    "tracker": 9472,
    "predictor": 9473,
    "optimizer": 9474,
    "solver": 9475,
    "gateway": 9476,
    "feeds": 9477,
    "console": 9478,
}

GC_THRESHOLDS = (10_000, 10, 100)
"""A full collection holds up a city's plans for a good part of a second, and finds little. So make it rare."""

Part = Callable[[asyncio.Event], Awaitable[None]]
"""Runs until it is cancelled, and keeps the event set while it is ready for work."""


def run(name: str, settings: Settings, parts: Sequence[Part]) -> bool:
    """Run until SIGINT or SIGTERM. If a part ends the rest are stopped, and this returns False."""
    log_as_json(name, settings)
    gc.set_threshold(*GC_THRESHOLDS)
    with telemetry(name, settings):
        return uvloop.run(_run(name, settings, parts))


async def _run(name: str, settings: Settings, parts: Sequence[Part]) -> bool:
    stop, ready = asyncio.Event(), [asyncio.Event() for _ in parts]
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with _probes(settings.http_host, settings.http_port or HTTP_PORTS[name], ready):
        tasks: list[asyncio.Future[Any]] = [
            asyncio.ensure_future(part(flag)) for part, flag in zip(parts, ready, strict=True)
        ]
        tasks.append(asyncio.ensure_future(stop.wait()))
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in tasks:
            task.cancel()
        for ending in await asyncio.gather(*tasks, return_exceptions=True):
            if isinstance(ending, InputError):
                raise ending
            if isinstance(ending, Exception):
                log.error("stopping after a failure", exc_info=ending)
    return stop.is_set()


@contextlib.asynccontextmanager
async def _probes(host: str, port: int, ready: Sequence[asyncio.Event]) -> AsyncIterator[None]:
    """These share the event loop with the work, so a process that hangs fails `/healthz`."""

    async def alive(request: web.Request) -> web.Response:
        return web.Response(text="alive\n")

    async def readiness(request: web.Request) -> web.Response:
        if all(flag.is_set() for flag in ready):
            return web.Response(text="ready\n")
        return web.Response(text="not ready\n", status=503)

    async def metrics(request: web.Request) -> web.Response:
        body = await asyncio.to_thread(generate_latest)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    app = web.Application()
    app.add_routes([web.get("/healthz", alive), web.get("/readyz", readiness), web.get("/metrics", metrics)])
    async with listening(app, host, port, "PAXWAVE_HTTP_PORT"):
        log.info("metrics and probes are on http://%s", address_of(host, port))
        yield
