"""Read topics for the whole city, and keep up with them in the background."""

import asyncio
import logging
import threading
import time
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, closing
from typing import Any

from google.protobuf.message import DecodeError, Message
from kafka import TopicPartition
from kafka.errors import KafkaError

from paxwave.runtime.kafka.cluster import Cluster, connected
from paxwave.runtime.settings import Settings

log = logging.getLogger(__name__)

LONG_POLL_MS = 3000
"""The broker answers as soon as it has a message, so a long wait only saves requests."""


class Follower:
    """Each message is passed to its kind's function, on the follower's own thread."""

    def __init__(
        self, cluster: Cluster, takers: Mapping[type[Message], Callable[[Any], None]], since_s: float | None = None
    ) -> None:
        """From their beginning, or from `since_s` on the broker's clock."""
        self._cluster, self._takers = cluster, takers
        places = [TopicPartition(cluster.topics[kind], each) for kind in takers for each in cluster.partitions_of(kind)]
        with cluster.explained():
            self._consumer = cluster.consumer(auto_offset_reset="earliest", fetch_max_wait_ms=LONG_POLL_MS)
            self._consumer.assign(places)
            self._next, self._ends = self._consumer.beginning_offsets(places), self._consumer.end_offsets(places)
            if since_s is not None:
                for place, first in self._consumer.offsets_for_times(
                    dict.fromkeys(places, int(since_s * 1000))
                ).items():
                    self._next[place] = first.offset if first else self._ends[place]
                    self._consumer.seek(place, self._next[place])
        self._moved, self._stop = threading.Condition(), threading.Event()
        self._thread = threading.Thread(target=self._follow, name="follower", daemon=True)
        self._thread.start()

    @property
    def caught_up(self) -> bool:
        """With what was there at the start."""
        return all(self._next[place] >= end for place, end in self._ends.items())

    def wait_for(self, topic: str, offset: int, timeout_s: float) -> None:
        """For a topic with one partition."""
        with self._moved:
            self._moved.wait_for(lambda: self._next[TopicPartition(topic, 0)] > offset, timeout_s)

    def close(self) -> None:
        self._stop.set()
        self._thread.join(2)

    def _follow(self) -> None:
        while not self._stop.is_set():
            try:
                for batch in self._consumer.poll(500).values():
                    for record in batch:
                        self._take(record)
            except KafkaError as error:
                log.warning("cannot read %s: %s", ", ".join(self._cluster.topics[kind] for kind in self._takers), error)
                time.sleep(1)
        self._consumer.close()

    def _take(self, record: Any) -> None:
        kind = self._cluster.kinds[record.topic]
        try:
            self._takers[kind](kind.FromString(record.value or b""))
        except DecodeError:
            log.error("offset %d of %s is not a %s, and is passed over", record.offset, record.topic, kind.__name__)
        with self._moved:
            self._next[TopicPartition(record.topic, record.partition)] = record.offset + 1
            self._moved.notify_all()


@asynccontextmanager
async def following(
    settings: Settings, takers: Mapping[type[Message], Callable[[Any], None]], since_s: float | None = None
) -> AsyncIterator[tuple[Cluster, Follower]]:
    """Wait for the brokers, however long, and then for what the topics hold to be read."""
    cluster, follower = await connected(settings, lambda cluster: (cluster, Follower(cluster, takers, since_s)))
    with closing(follower):
        while not follower.caught_up:
            await asyncio.sleep(0.05)
        yield cluster, follower
