"""`paxwave serve feeds`, which takes up a changed corridor, field file or schedule without a restart."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Sequence
from contextlib import closing, suppress
from pathlib import Path

from kafka.errors import KafkaError

from paxwave.corridor.files import load_corridor
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.field.file import FieldFile, load_field
from paxwave.runtime.bus import FieldSecond
from paxwave.runtime.kafka.cluster import connected
from paxwave.runtime.kafka.edge import Edge
from paxwave.runtime.kafka.membership import Membership
from paxwave.runtime.process import Part
from paxwave.runtime.settings import Settings
from paxwave_feeds.duty import Duty
from paxwave_feeds.live import LiveFeeds
from paxwave_feeds.roadside.driving import Driving
from paxwave_feeds.roadside.on_kafka import DrivingOnKafka
from paxwave_feeds.service import Feeds, files_of

log = logging.getLogger(__name__)

LOOK_PERIOD_S = 2

Load = Callable[[], tuple[Corridor, FieldFile]]
Run = Callable[[LiveFeeds, asyncio.Event], Coroutine[None, None, None]]


def feeds_part(settings: Settings, load: Load, paths: Sequence[Path], run: Run, driving: Driving) -> Part:
    """`load` is called again when any of `paths` or the transit files has changed, and then stood still."""

    def build() -> tuple[LiveFeeds, list[Path]]:
        corridor, field = load()
        feeds = Feeds(corridor, field.transit, field.arterials, field.zone)
        return LiveFeeds(feeds, field, settings, driving), [*paths, *files_of(field.transit)]

    async def renewed(watched: list[Path]) -> tuple[LiveFeeds, list[Path]]:
        loaded = seen = _stamps(watched)
        while True:
            await asyncio.sleep(LOOK_PERIOD_S)
            before, seen = seen, _stamps(watched)
            if seen == before != loaded:
                loaded = seen
                try:
                    return await asyncio.to_thread(build)
                except (InputError, OSError) as error:
                    log.error("the changed files are not taken up, and the old ones stay in force: %s", error)

    first = build()

    async def part(ready: asyncio.Event) -> None:
        live, watched = first
        while True:
            running, waiting = asyncio.create_task(run(live, ready)), asyncio.create_task(renewed(watched))
            try:
                await asyncio.wait((running, waiting), return_when=asyncio.FIRST_COMPLETED)
            finally:
                waiting.cancel()
                running.cancel()
                with suppress(asyncio.CancelledError):
                    await running
            live, watched = waiting.result()
            log.info("took up the changed files")

    return part


def kafka_feeds_part(settings: Settings, corridor: str, field: Path) -> Part:
    replica, driving = _Replica(settings), DrivingOnKafka(settings)
    feeds = feeds_part(
        settings, lambda: (load_corridor(corridor), load_field(field)), [Path(corridor), field], replica.run, driving
    )

    async def part(ready: asyncio.Event) -> None:
        with closing(replica):
            await feeds(ready)

    return part


class _Replica:
    """It stays in its team when the files change, unless the change makes it one of another team."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._group_id = settings, ""
        self._open: tuple[Edge, Membership] | None = None

    async def run(self, live: LiveFeeds, ready: asyncio.Event) -> None:
        group_id = f"{self._settings.topic_prefix}.v1.{live.team_name}"
        if self._open is None or group_id != self._group_id:
            await asyncio.to_thread(self.close)
            self._open = await connected(
                self._settings, lambda cluster: (Edge(cluster, listens=False), Membership(cluster, group_id))
            )
        (edge, membership), self._group_id = self._open, group_id

        async def send(seconds: list[FieldSecond], due_s: float) -> None:
            await asyncio.to_thread(_publish, edge, live.duty, seconds, due_s)

        await live.run(send, ready, membership.team)

    def close(self) -> None:
        opened, self._open = self._open, None
        for each in opened or ():
            each.close()


def _publish(edge: Edge, duty: Duty, seconds: list[FieldSecond], due_s: float) -> None:
    try:
        for positions, report in duty.messages(seconds):
            edge.send(positions, report, due_s)
    except KafkaError as error:
        log.warning("a second was not sent: %s", error)


def _stamps(paths: Sequence[Path]) -> list[tuple[int, int] | None]:
    stamps: list[tuple[int, int] | None] = []
    for path in (file for each in paths for file in (sorted(each.iterdir()) if each.is_dir() else [each])):
        try:
            stamps.append((path.stat().st_mtime_ns, path.stat().st_size))
        except OSError:
            stamps.append(None)
    return stamps
