"""The Faust app of a service: one agent that hands each record on."""

import asyncio
import logging
import os
import tempfile
import time
from contextlib import suppress
from typing import Any

import faust
from faust.transport.utils import DefaultSchedulingStrategy
from faust.types import TP

from paxwave.runtime.host import Stored
from paxwave.runtime.kafka.cluster import Cluster, Record, tls_context
from paxwave.runtime.kafka.fetches import WholeFetch, records_in
from paxwave.runtime.kafka.follower import following
from paxwave.runtime.kafka.outbox import Outbox
from paxwave.runtime.kafka.quick_gzip import use_quick_gzip
from paxwave.runtime.kafka.share import Share
from paxwave.runtime.kafka.topics import BATCH_OVERHEAD_BYTES, LARGEST_MESSAGE_BYTES
from paxwave.runtime.kafka.worker import Worker
from paxwave.runtime.process import Part
from paxwave.runtime.role import Role
from paxwave.runtime.settings import Settings
from paxwave.runtime.specs import Specs
from paxwave.runtime.telemetry.setup import instance_id
from paxwave.v1.operations_pb2 import ArterialSpec, LearningSnapshot

log = logging.getLogger(__name__)

SESSION_S = 6
"""A silent replica loses its partitions after this long. It is the least that a broker allows by default."""
DELIVERY_S = 30
STOP_S = 8
TICK_S = 0.1
TICKS_PER_MEASURE = 10
LONGEST_RUN_S = 0.01
"""After handling messages for this long, the agent lets their output go, and the controllers' answers come."""
MOST_RECORDS_WAITING, MOST_FETCHES_WAITING = 512, 4
PREFETCH_BACKOFF_S = 2.0
"""A fetch leaves out any partition whose last batch has lain unread this long, and may then wait 1.5 s for the others.

With aiokafka's own 0.1 s, a busy moment holds that partition's next messages for up to a second.
"""


def group_id(role_name: str, settings: Settings) -> str:
    return f"{settings.topic_prefix}.v1.{role_name}"


def stream_part(role: Role, settings: Settings) -> Part:
    """A service that needs nothing from Kafka but its input, the deployed arterials and its snapshots."""

    async def part(ready: asyncio.Event) -> None:
        specs, newest = Specs(), dict[str, LearningSnapshot]()
        takers: dict[Any, Any] = {ArterialSpec: specs.add}
        if role.keeps:
            takers[LearningSnapshot] = lambda snapshot: newest.update({snapshot.arterial_id: snapshot})
        async with following(settings, takers) as (cluster, _):
            await Agent(role, cluster, specs, newest.get).run(ready)

    return part


class Agent:
    def __init__(self, role: Role, cluster: Cluster, specs: Specs, stored: Stored | None = None) -> None:
        self._role, self._cluster, self._scratch = role, cluster, tempfile.TemporaryDirectory()
        use_quick_gzip()
        self._app = app = self._new_app(self._scratch.name)
        self._outbox = Outbox(app.producer, cluster.settings.linger_ms / 1000, self._on_loss)
        self._worker = Worker(role, cluster, specs, self._outbox.send, stored)
        self._share = Share(role, cluster, specs, self._worker)
        self._turn = asyncio.Lock()
        self._placed = False
        self._failure: Exception | None = None
        names = [cluster.topics[kind] for kind in role.reads + role.hears if cluster.partitions_of(kind)]
        app.agent(app.topic(*names, acks=role.loses_nothing), name=role.name)(self._read)
        app.on_partitions_assigned.connect(self._on_assigned)
        # After a burst Faust would pause that partition, and its unread batch would hold up every other for a second.
        # A full queue makes the reader wait anyway.
        app.consumer.on_buffer_full = lambda place: None

    async def run(self, ready: asyncio.Event) -> None:
        """Until cancelled, or until Faust gives up."""
        with self._scratch:
            sending = asyncio.create_task(self._outbox.run())
            try:
                await self._app.start()
                self._app.sensors.remove(self._app.monitor)  # nothing reads Faust's own figures of each message
                await self._watch(ready, sending)
            finally:
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._app.stop(), STOP_S)
                sending.cancel()

    async def _read(self, stream: Any) -> None:
        """Faust would skip a message whose handling raises, so the worker turns every fault into a dead letter."""
        keeps_place = self._role.loses_nothing
        try:
            async for event in (stream.noack() if keeps_place else stream).events():
                async with self._turn:
                    await self._take(records_in(event.message))
                if keeps_place:
                    await self._outbox.then(event.ack)
        except Exception as error:
            self._failure = error

    async def _take(self, records: list[Record]) -> None:
        """What is left of a fetch when the partitions are shared out anew may be another replica's by then.

        A record whose offset will be committed is never passed over.
        """
        since_s = time.monotonic()
        for record in records:
            if self._role.loses_nothing or self._share.has(record.partition):
                await self._share.take(record)
            if time.monotonic() > since_s + LONGEST_RUN_S:
                await asyncio.sleep(0)
                since_s = time.monotonic()

    async def _on_assigned(self, app: Any, assigned: set[Any], **rest: Any) -> None:
        app.consumer._thread._consumer._fetcher._prefetch_backoff = PREFETCH_BACKOFF_S  # Faust has no setting for it
        reads = {self._cluster.topics[kind] for kind in self._role.reads}
        self._share.assign({place.partition for place in assigned if place.topic in reads})
        self._placed = True

    async def _watch(self, ready: asyncio.Event, sending: asyncio.Task[None]) -> None:
        app, ticks = self._app, 0
        while not (app.crashed or app.should_stop or self._failure or sending.done()):
            await asyncio.sleep(TICK_S)
            if not self._turn.locked():
                async with self._turn:
                    await self._worker.tick()
            if not ready.is_set() and self._placed and not app.rebalancing:
                for place in app.consumer.assignment():
                    await app.consumer.position(place)
                log.info("%s is ready", self._role.name)
                ready.set()
            if (ticks := ticks + 1) % TICKS_PER_MEASURE == 0 and not app.rebalancing:
                self._share.measure(self._end_offset)
        if sending.done():
            sending.result()
        raise RuntimeError(f"{self._role.name} cannot go on") from self._failure or app.crash_reason

    def _end_offset(self, topic: str, partition: int) -> int | None:
        place = TP(topic, partition)
        return self._app.consumer.highwater(place) if place in self._app.consumer.assignment() else None

    def _on_loss(self, error: Exception) -> None:
        """Faust would commit past the input, even in an orderly stop. After a restart it is read again."""
        if self._role.loses_nothing:
            log.critical("%s is exiting at once, so that no input is lost", self._role.name)
            os._exit(1)

    def _new_app(self, scratch: str) -> Any:
        settings, keeps_place = self._cluster.settings, self._role.loses_nothing
        return faust.App(
            group_id(self._role.name, settings),
            broker=[f"kafka://{address}" for address in settings.brokers],
            broker_client_id=instance_id(),
            broker_credentials=_credentials(settings),
            broker_session_timeout=SESSION_S,
            broker_heartbeat_interval=1,
            broker_rebalance_timeout=2 * SESSION_S,
            broker_request_timeout=3 * SESSION_S,
            # A service that commits no offsets starts at the present whenever it is given a partition.
            consumer_auto_offset_reset="earliest" if keeps_place else "latest",
            stream_wait_empty=keeps_place,
            ConsumerScheduler=DefaultSchedulingStrategy if keeps_place else WholeFetch,
            stream_buffer_maxsize=MOST_RECORDS_WAITING if keeps_place else MOST_FETCHES_WAITING,
            stream_recovery_delay=0,
            producer_request_timeout=DELIVERY_S,
            producer_max_request_size=LARGEST_MESSAGE_BYTES + 2 * BATCH_OVERHEAD_BYTES,
            producer_max_batch_size=LARGEST_MESSAGE_BYTES // 2,
            producer_compression_type="gzip" if self._role.compresses else None,
            key_serializer="raw",
            value_serializer="raw",
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
            web_bind="127.0.0.1",
            datadir=scratch,
            store="memory://",
        )


def _credentials(settings: Settings) -> Any:
    context = tls_context(settings)
    if settings.kafka_sasl and settings.kafka_password:
        name, password = settings.kafka_username, settings.kafka_password.get_secret_value()
        return faust.SASLCredentials(
            username=name, password=password, ssl_context=context, mechanism=settings.kafka_sasl
        )
    return faust.SSLCredentials(context) if context else None
