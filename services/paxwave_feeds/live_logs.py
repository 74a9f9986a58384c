"""Run a field file's sources of event logs in real time."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack

from paxwave.field.file import Logs
from paxwave.files.dates import zone_named
from paxwave.hires.events import ControllerEvent
from paxwave.runtime.settings import Settings
from paxwave_feeds.jobs import Job
from paxwave_feeds.stream import Tracking, serving_events
from paxwave_feeds.watched import WatchedFolder


def log_jobs(
    logs: Logs,
    settings: Settings,
    take: Callable[[list[ControllerEvent]], None],
    tracking: Tracking,
    stack: AsyncExitStack,
) -> list[Job]:
    loop = asyncio.get_running_loop()

    def take_from_thread(events: list[ControllerEvent]) -> None:
        loop.call_soon_threadsafe(take, events)

    if logs.stream_port:
        from_thread = tracking._replace(take=lambda frames: loop.call_soon_threadsafe(tracking.take, frames))
        stack.enter_context(serving_events(settings, logs.stream_port, take_from_thread, from_thread))
    if not (logs.folder and logs.time_zone):
        return []
    folder = WatchedFolder(logs.folder, zone_named(logs.time_zone), logs.date_order)

    async def watch() -> None:
        while True:
            take(events := await asyncio.to_thread(folder.poll))
            await asyncio.sleep(0 if events else 0.5)

    return [watch]
