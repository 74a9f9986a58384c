"""A replica's share of the partitions: taking them over, and knowing how far it has read."""

import asyncio
import heapq
import logging
import time
from collections.abc import Callable

from paxwave.runtime.kafka.cluster import Cluster, Record, UnreachableError
from paxwave.runtime.kafka.worker import Worker
from paxwave.runtime.role import Role
from paxwave.runtime.specs import Specs
from paxwave.runtime.telemetry import metrics

log = logging.getLogger(__name__)

LAG = metrics.Gauge("lag_messages", "Messages waiting to be read", ("component", "topic"))
FEED_AGE = metrics.Gauge("feed_age", "Time since the feed's last message was due", ("feed", "arterial"), "s")


class Share:
    def __init__(self, role: Role, cluster: Cluster, specs: Specs, worker: Worker) -> None:
        self._role, self._cluster, self._specs, self._worker = role, cluster, specs, worker
        self._since_s: dict[int, float] = {}
        """When each partition was assigned."""
        self._next: dict[int, dict[str, int]] = {}
        """The next offset of each topic, for the partitions that are warm."""
        self._unchecked: set[tuple[str, int]] = set()

    def assign(self, partitions: set[int]) -> None:
        log.info("%s has partitions %s", self._role.name, sorted(partitions))
        self._since_s = {partition: self._since_s.get(partition, time.time()) for partition in partitions}
        self._next = {partition: offsets for partition, offsets in self._next.items() if partition in partitions}
        self._unchecked = {(topic, partition) for partition, offsets in self._next.items() for topic in offsets}
        self._worker.keep(lambda name: self._partition_of(name) in partitions)

    def has(self, partition: int) -> bool:
        return partition in self._since_s

    async def take(self, record: Record) -> None:
        """Before a partition's first record, replay what led up to it; after a rebalance, what was missed."""
        place, offsets = (record.topic, record.partition), self._next.get(record.partition)
        if offsets is None:
            offsets = self._next[record.partition] = {}
            await self._warm_up(record, 0)
        elif record.offset < offsets.get(record.topic, 0):
            return
        elif place in self._unchecked and record.offset > offsets[record.topic]:
            await self._warm_up(record, offsets[record.topic])
        self._unchecked.discard(place)
        offsets[record.topic] = record.offset + 1
        await self._worker.take(record)

    def measure(self, end_offset: Callable[[str, int], int | None]) -> None:
        self._worker.measure()
        for topic in map(self._cluster.topics.__getitem__, self._role.reads):
            read = {partition: offsets[topic] for partition, offsets in self._next.items() if topic in offsets}
            lags = (max(0, (end_offset(topic, partition) or 0) - offset) for partition, offset in read.items())
            LAG.set(sum(lags), self._role.name, topic)
        for name in self._specs.latest() if self._role.feed else ():
            if (since_s := self._since_s.get(self._partition_of(name))) and self._role.feed:
                FEED_AGE.set(time.time() - self._worker.due_s.get(name, since_s), self._role.feed, name)

    def _partition_of(self, arterial_id: str) -> int:
        return self._cluster.partition_of(self._role.reads[0], arterial_id)

    async def _warm_up(self, record: Record, start: int) -> None:
        while self._role.warm_up_s and record.offset > start:
            try:
                earlier = await asyncio.to_thread(self._read_before, record, start)
            except UnreachableError as error:
                log.warning("cannot rebuild partition %d yet: %s", record.partition, error)
                await asyncio.sleep(1)
                continue
            for old in earlier:
                await self._worker.take(old, replayed=True)
                await asyncio.sleep(0)
            return

    def _read_before(self, record: Record, start: int) -> list[Record]:
        """From a cold start, the role's other topic is read too."""
        cluster, since_s = self._cluster, record.appended_s - self._role.warm_up_s
        own = cluster.kinds[record.topic]
        streams = [list(cluster.read(own, record.partition, since_s, start, record.offset))]
        for kind in () if start else (kind for kind in self._role.reads if kind is not own):
            others = cluster.read(kind, record.partition, since_s)
            streams.append([other for other in others if other.appended_s < record.appended_s])
        return list(heapq.merge(*streams, key=lambda old: old.appended_s))
