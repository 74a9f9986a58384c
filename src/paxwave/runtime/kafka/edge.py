"""The field's end of Kafka: reports and positions go in, commands come out."""

import logging
import time
from collections.abc import Iterator
from typing import Any

from google.protobuf.message import DecodeError
from kafka import TopicPartition
from opentelemetry.trace import SpanKind

from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.events import headers_for
from paxwave.runtime.telemetry import traces
from paxwave.v1.field_pb2 import BusPositions, Commands, ControllerReport
from paxwave.v1.plan_pb2 import GuardReport

log = logging.getLogger(__name__)

BATCH_BYTES = 256_000


class Edge:
    def __init__(self, cluster: Cluster, listens: bool = True) -> None:
        self._cluster = cluster
        kinds, partitions = (Commands, GuardReport), range(cluster.partitions)
        places = [TopicPartition(cluster.topics[kind], partition) for kind in kinds for partition in partitions]
        with cluster.explained():
            self._producer, self._consumer = (
                cluster.producer(batch_size=BATCH_BYTES, linger_ms=cluster.settings.linger_ms),
                cluster.consumer(),
            )
            for kind in (BusPositions, ControllerReport):
                self._producer.partitions_for(cluster.topics[kind])
            if listens:
                self._consumer.assign(places)
                for place, offset in self._consumer.end_offsets(places).items():
                    self._consumer.seek(place, offset)

    def send(self, positions: BusPositions | None, report: ControllerReport | None, due_s: float) -> Any:
        """One arterial's second, or half of it, starts one trace. Returns the future of the last acknowledgement."""
        messages = [message for message in (positions, report) if message is not None]
        where: dict[str, str | int] = {
            "paxwave.arterial": messages[0].arterial_id,
            "paxwave.time_s": messages[0].time_s,
            "paxwave.detector_events": len(report.detector_events) if report else 0,
        }
        with traces.span("field report", "", SpanKind.PRODUCER, where):
            headers = headers_for(due_s, messages[0].time_s)
            return [self._cluster.send(self._producer, message, headers) for message in messages][-1]

    def receive(self, until_s: float) -> Iterator[Commands | GuardReport]:
        """The next batch to come, or nothing if the Unix time `until_s` comes first."""
        for batch in self._consumer.poll(max(0, int(1000 * (until_s - time.time())))).values():
            for record in batch:
                kind = Commands if self._cluster.kinds[record.topic] is Commands else GuardReport
                try:
                    yield kind.FromString(record.value or b"")
                except DecodeError:
                    log.error("offset %d of %s is not a %s", record.offset, record.topic, kind.__name__)

    def close(self) -> None:
        self._producer.close(timeout=5)
        self._consumer.close()
