"""The connection to a city's brokers and topics."""

import asyncio
import logging
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from google.protobuf.message import DecodeError, Message
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import KafkaError, KafkaTimeoutError, SaslAuthenticationFailedError, TopicAlreadyExistsError
from kafka.partitioner.default import murmur2

from paxwave.errors import InputError
from paxwave.runtime.kafka.topics import BATCH_OVERHEAD_BYTES, LARGEST_MESSAGE_BYTES, TOPICS, topic_configs, topic_name
from paxwave.runtime.settings import Settings

log = logging.getLogger(__name__)

Opened = TypeVar("Opened")

CONNECT_MS, REQUEST_MS, RECONNECT_MS = 5_000, 10_000, 1_000
MOST_REPLICAS = 3


class UnreachableError(InputError):
    """The brokers did not answer. They may yet."""


class Record(NamedTuple):
    topic: str
    partition: int
    offset: int
    key: bytes
    value: bytes
    headers: dict[str, bytes]
    appended_s: float
    """By the broker's clock."""


def record_of(raw: Any, appended_s: float) -> Record:
    """From a message of either client library."""
    headers = dict(raw.headers or ())
    return Record(raw.topic, raw.partition, raw.offset, raw.key or b"", raw.value or b"", headers, appended_s)


def tls_context(settings: Settings) -> ssl.SSLContext | None:
    if not settings.kafka_tls:
        return None
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
        if settings.kafka_cert_file:
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file, password="")
    except ssl.SSLError as error:
        raise InputError(f"the PAXWAVE_KAFKA_*_FILE settings do not name PEM files that fit: {error}") from None
    return context


class Cluster:
    def __init__(self, settings: Settings, create: bool = False) -> None:
        """Connect, and check the topics. With `create`, those that are missing are made."""
        if not settings.brokers:
            raise InputError("no broker is set. Set PAXWAVE_BROKERS=HOST:PORT; `paxwave kafka start` runs one")
        self.settings = settings
        self.kinds = {topic_name(kind, settings): kind for kind in TOPICS}
        self.topics = {kind: name for name, kind in self.kinds.items()}
        self._absent: set[type[Message]] = set()
        with self.explained(), closing(self._first_admin()) as admin:
            if create:
                self._create_topics(admin)
            self.partitions = self._count_partitions(admin)

    def partition_of(self, kind: type[Message], arterial_id: str) -> int:
        return _key_hash(arterial_id) % self.partitions if TOPICS[kind].partitioned else 0

    def partitions_of(self, kind: type[Message]) -> range:
        """There are none if the topic is missing."""
        return range(0 if kind in self._absent else self.partitions if TOPICS[kind].partitioned else 1)

    def admin(self, **options: Any) -> Any:
        return KafkaAdminClient(**self._options() | options)

    def producer(self, **options: Any) -> Any:
        limits = {"max_request_size": LARGEST_MESSAGE_BYTES + BATCH_OVERHEAD_BYTES, "max_block_ms": CONNECT_MS}
        return KafkaProducer(allow_auto_create_topics=False, **self._options() | limits | options)

    def consumer(self, **options: Any) -> Any:
        """It belongs to no group: the caller assigns its partitions."""
        return KafkaConsumer(allow_auto_create_topics=False, enable_auto_commit=False, **self._options() | options)

    def send(self, producer: Any, message: Any, headers: dict[str, bytes] | None = None) -> Any:
        """Returns the future of the broker's acknowledgement."""
        kind, key = type(message), message.arterial_id
        value, partition = message.SerializeToString(), self.partition_of(kind, key)
        return producer.send(self.topics[kind], value, key.encode(), list((headers or {}).items()), partition)

    def read(
        self, kind: type[Message], partition: int, since_s: float = 0, start: int = 0, end: int | None = None
    ) -> Iterator[Record]:
        """What a partition holds now, from `since_s` on the broker's clock, between the offsets `start` and `end`."""
        place = TopicPartition(self.topics[kind], partition)
        with self.explained(), closing(self.consumer(auto_offset_reset="earliest", fetch_max_wait_ms=20)) as consumer:
            consumer.assign([place])
            end = consumer.end_offsets([place])[place] if end is None else end
            first = consumer.offsets_for_times({place: max(0, int(since_s * 1000))})[place]
            if first is None or max(start, first.offset) >= end:
                return
            consumer.seek(place, max(start, first.offset))
            while True:
                asked_s = time.monotonic()
                while not (batch := consumer.poll(200).get(place, [])):
                    if consumer.position(place) >= end:
                        return
                    if time.monotonic() > asked_s + REQUEST_MS / 1000:
                        raise KafkaTimeoutError(f"{place.topic} stopped coming")
                yield from (record_of(raw, raw.timestamp / 1000) for raw in batch if raw.offset < end)
                if batch[-1].offset + 1 >= end:
                    return

    def read_all(self, kind: type[Message], since_s: float = 0) -> Iterator[Any]:
        """Every sound message of a topic, a partition at a time."""
        for partition in self.partitions_of(kind):
            for record in self.read(kind, partition, since_s):
                with suppress(DecodeError):
                    yield kind.FromString(record.value)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn the client library's errors into messages that name the brokers."""
        brokers = ", ".join(self.settings.brokers)
        try:
            yield
        except SaslAuthenticationFailedError:
            raise InputError(f"Kafka at {brokers} refused the name or password") from None
        except KafkaError as error:
            hint = "Check that it is running, and the PAXWAVE_KAFKA_* settings for TLS and SASL"
            # kafka-python drops the broker's reason when it is read together with the end of the connection.
            if self.settings.kafka_sasl and "socket disconnected" in str(error):
                hint = f"It hung up, as it does when it has refused the name or password. {hint}"
            raise UnreachableError(f"Kafka at {brokers}: {error}. {hint}") from None

    def _first_admin(self) -> Any:
        """kafka-python reports every failed first connection as a time-out, and only logs why it failed."""
        logger, records = logging.getLogger("kafka.net.manager"), list[logging.LogRecord]()

        def keep(record: logging.LogRecord) -> bool:
            records.append(record)
            return False

        logger.addFilter(keep)
        try:
            return self.admin()
        except KafkaTimeoutError:
            causes = [each for record in records for each in record.args or () if isinstance(each, KafkaError)]
            if specific := [cause for cause in causes if not isinstance(cause, KafkaTimeoutError)]:
                raise specific[0] from None
            raise
        finally:
            logger.removeFilter(keep)

    def _options(self) -> dict[str, Any]:
        settings = self.settings
        protocols = ("SASL_PLAINTEXT", "SASL_SSL") if settings.kafka_sasl else ("PLAINTEXT", "SSL")
        return {
            "bootstrap_servers": list(settings.brokers),
            "client_id": "paxwave",
            "bootstrap_timeout_ms": CONNECT_MS,
            "request_timeout_ms": REQUEST_MS,
            "reconnect_backoff_max_ms": RECONNECT_MS,
            "security_protocol": protocols[settings.kafka_tls],
            "ssl_context": tls_context(settings),
            "sasl_mechanism": settings.kafka_sasl,
            "sasl_plain_username": settings.kafka_username,
            "sasl_plain_password": settings.kafka_password and settings.kafka_password.get_secret_value(),
        }

    def _create_topics(self, admin: Any) -> None:
        """A topic that an upgrade adds has as many partitions as those that are there."""
        counts = _partition_counts(admin)
        if not (missing := sorted(self.kinds.keys() - counts.keys())):
            return
        partitions = counts.get(next(iter(self.kinds))) or self.settings.partitions
        replicas = min(MOST_REPLICAS, len(admin.describe_cluster()["brokers"]))
        wanted = {
            name: {
                "num_partitions": partitions if TOPICS[self.kinds[name]].partitioned else 1,
                "replication_factor": replicas,
                "configs": topic_configs(self.kinds[name], self.settings, replicas),
            }
            for name in missing
        }
        for result in admin.create_topics(wanted, raise_errors=False)["topics"]:
            if result["error_code"] not in (0, TopicAlreadyExistsError.errno):  # another process may be first
                refusal = f"Kafka would not create topic {result['name']}: {result['error_message']}"
                if TOPICS[self.kinds[result["name"]]].needed:
                    raise InputError(refusal)
                log.warning("%s. Paxwave runs without it, as docs/deployment.md and docs/restarts.md describe", refusal)
                missing.remove(result["name"])
        if missing:
            admin.wait_for_topics(missing)

    def _count_partitions(self, admin: Any) -> int:
        counts = _partition_counts(admin)
        self._absent = {kind for name, kind in self.kinds.items() if name not in counts}
        if missing := [name for name, kind in self.kinds.items() if kind in self._absent and TOPICS[kind].needed]:
            raise InputError(f"Kafka has no topic {missing[0]}. Run `paxwave deploy`, or check PAXWAVE_TOPIC_PREFIX")
        partitions = counts[next(iter(self.kinds))]
        for name, kind in self.kinds.items():
            if name in counts and counts[name] != (needed := partitions if TOPICS[kind].partitioned else 1):
                raise InputError(f"topic {name} has {counts[name]} partitions, and must have {needed}")
        return partitions


def _partition_counts(admin: Any) -> dict[str, int]:
    return {topic["name"]: len(topic["partitions"]) for topic in admin.describe_topics()}


@lru_cache(maxsize=4096)
def _key_hash(arterial_id: str) -> int:
    """That of Kafka's own producer."""
    return int(murmur2(arterial_id.encode())) & 0x7FFFFFFF


async def connected(settings: Settings, opener: Callable[[Cluster], Opened]) -> Opened:
    """Wait for the brokers, however long."""
    while True:
        try:
            return await asyncio.to_thread(lambda: opener(Cluster(settings, create=True)))
        except UnreachableError as error:
            log.warning("waiting for the brokers. %s", error)
            await asyncio.sleep(1)
