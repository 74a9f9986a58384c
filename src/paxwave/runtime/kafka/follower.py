"""Read the city-wide topics whole, and keep up with them in the background."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from google.protobuf.message import DecodeError, Message
from kafka import TopicPartition
from kafka.errors import KafkaError

from paxwave.runtime.kafka.cluster import Cluster

log = logging.getLogger(__name__)


class Follower:
    """Each message is passed to its kind's function, on the follower's own thread."""

    def __init__(self, cluster: Cluster, takers: Mapping[type[Message], Callable[[Any], None]]) -> None:
        self._cluster, self._takers = cluster, takers
        places = [TopicPartition(cluster.topics[kind], 0) for kind in takers]
        with cluster.explained():
            self._consumer = cluster.consumer(auto_offset_reset="earliest")
            self._consumer.assign(places)
            self._next = {place.topic: offset for place, offset in self._consumer.beginning_offsets(places).items()}
            self._ends = {place.topic: offset for place, offset in self._consumer.end_offsets(places).items()}
        self._moved, self._stop = threading.Condition(), threading.Event()
        self._thread = threading.Thread(target=self._follow, name="follower", daemon=True)
        self._thread.start()

    @property
    def caught_up(self) -> bool:
        """With what was there at the start."""
        return all(self._next[topic] >= end for topic, end in self._ends.items())

    def wait_for(self, topic: str, offset: int, timeout_s: float) -> None:
        with self._moved:
            self._moved.wait_for(lambda: self._next[topic] > offset, timeout_s)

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
                log.warning("cannot read %s: %s", ", ".join(self._next), error)
                time.sleep(1)
        self._consumer.close()

    def _take(self, record: Any) -> None:
        kind = self._cluster.kinds[record.topic]
        try:
            self._takers[kind](kind.FromString(record.value or b""))
        except DecodeError:
            log.error("offset %d of %s is not a %s, and is passed over", record.offset, record.topic, kind.__name__)
        with self._moved:
            self._next[record.topic] = record.offset + 1
            self._moved.notify_all()
