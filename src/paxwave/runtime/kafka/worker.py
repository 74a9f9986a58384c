"""What happens to one message between arriving and its output leaving."""

import asyncio
import contextvars
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from opentelemetry.trace import SpanKind

from paxwave.errors import BadMessageError
from paxwave.runtime.host import Host, Stored
from paxwave.runtime.join import Join
from paxwave.runtime.kafka.cluster import Cluster, Record
from paxwave.runtime.kafka.events import Event, Screen, headers_for, traceparent_of
from paxwave.runtime.kafka.topics import LARGEST_MESSAGE_BYTES
from paxwave.runtime.rate import RateLimit
from paxwave.runtime.role import Role, Turn
from paxwave.runtime.specs import Specs
from paxwave.runtime.telemetry import metrics, traces
from paxwave.v1.operations_pb2 import DeadLetter

log = logging.getLogger(__name__)

Send = Callable[[str, int, bytes, bytes, dict[str, bytes], Callable[[], None]], Awaitable[None]]
"""Takes a topic, a partition, a key, a value, headers, and what to call once the broker has stored it."""

PATIENCE_DEADLINES = 0.5
WAITING_THREADS = 32
LONGEST_DETAIL = 1000
WARNINGS_PER_S = 10

DEAD_LETTERS = metrics.counter("dead_letters", "Messages refused")
MESSAGES = metrics.counter("messages", "Messages handled")


class Worker:
    def __init__(self, role: Role, cluster: Cluster, specs: Specs, send: Send, stored: Stored | None = None) -> None:
        self._role, self._cluster, self._specs, self._send = role, cluster, specs, send
        self._host, self._screen = Host(role, specs, stored), Screen(cluster, specs)
        self._deadline_s = cluster.settings.deadline_s
        self._joins: dict[str, Join[tuple[Event, bool]]] = {}
        self._queues: dict[str, tuple[deque[Event], asyncio.Task[None]]] = {}
        self._threads = ThreadPoolExecutor(WAITING_THREADS)
        self._warnings, self._handled = RateLimit(WARNINGS_PER_S), 0
        self.due_s: dict[str, float] = {}
        """By arterial, that of the last message taken."""
        for cause in BadMessageError.CAUSES:
            DEAD_LETTERS.add(0, {"component": role.name, "cause": cause})

    async def take(self, record: Record, replayed: bool = False) -> None:
        """A `replayed` record only rebuilds state. Its output, or its dead letter, was another replica's to send."""
        try:
            event = self._screen.event(record)
        except BadMessageError as error:
            if not replayed:
                with traces.within(traceparent_of(record)):
                    await self._dead_letter(record, error)
            return
        message = event.message
        self.due_s[message.arterial_id] = event.due_s
        if len(self._role.reads) == 1:
            await self._dispatch(event, replayed)
            return
        if (join := self._joins.get(message.arterial_id)) is None:
            join = self._joins[message.arterial_id] = Join(PATIENCE_DEADLINES * self._deadline_s)
        join.add(self._role.reads.index(type(message)), message.time_s, (event, replayed), time.monotonic())
        for ready in join.ready(time.monotonic()):
            await self._dispatch(*ready)

    async def tick(self) -> None:
        """Handle what has waited long enough for the other half of its second."""
        for join in list(filter(None, self._joins.values())):
            for ready in join.ready(time.monotonic()):
                await self._dispatch(*ready)

    def measure(self) -> None:
        MESSAGES.add(self._handled, {"component": self._role.name})
        self._handled = 0

    def keep(self, owned: Callable[[str], bool]) -> None:
        """Forget every other arterial."""
        for table in (self._host.tenants, self._joins, self.due_s):
            for arterial_id in [name for name in table if not owned(name)]:
                del table[arterial_id]

    async def _dispatch(self, event: Event, replayed: bool) -> None:
        name = event.message.arterial_id
        if name in self._queues:
            self._queues[name][0].append(event)
        elif not replayed and any(self._role.waits(revision.strategy) for revision in self._specs.history(name)[-2:]):
            self._queues[name] = deque([event]), asyncio.create_task(self._drain(name))
        else:
            await self._handle(event, replayed, threaded=False)

    async def _drain(self, arterial_id: str) -> None:
        """An arterial that waits for a solver holds up only itself."""
        try:
            while queue := self._queues[arterial_id][0]:
                await self._handle(queue.popleft(), replayed=False, threaded=True)
        finally:
            del self._queues[arterial_id]

    async def _handle(self, event: Event, replayed: bool, threaded: bool) -> None:
        role, message = self._role, event.message
        if not role.warm_up_s and self._stale(event):
            role.skipped(message)
            return
        if replayed:
            try:
                self._host.handle(message)
            except BadMessageError as error:
                log.debug("passed over in the warm-up: %s", error)
            return
        where = {"paxwave.arterial": message.arterial_id, "paxwave.time_s": message.time_s}
        with traces.span(f"{role.name} {type(message).__name__}", event.traceparent, SpanKind.CONSUMER, where):
            try:
                start_s = time.perf_counter()
                if threaded:
                    call = contextvars.copy_context().run
                    given = await asyncio.wrap_future(self._threads.submit(call, self._host.handle, message))
                else:
                    given = self._host.handle(message)
                self._handled += 1
                await self._publish(event, given, time.perf_counter() - start_s)
            except BadMessageError as error:
                await self._dead_letter(event.record, error)

    async def _publish(self, event: Event, given: list[Any], took_s: float) -> None:
        role, message = self._role, event.message
        tenant = self._host.tenants.get(message.arterial_id)
        if self._stale(event):
            role.skipped(message)
        elif tenant and given and role.may_send(message.arterial_id):
            turn = Turn(tenant.layout, tenant.revision.strategy, message, given, took_s, time.time() - event.due_s)
            for output in [*given, *role.sent(turn), *self._host.notes(message)]:
                if self._cluster.partitions_of(type(output)):
                    await self._send_message(output, headers_for(event.due_s, message.time_s))

    def _stale(self, event: Event) -> bool:
        """A second from the future shows that this machine's clock is wrong, and cannot tell what is stale."""
        deadlines = self._role.stale_deadlines
        return deadlines is not None and abs(time.time() - event.due_s) > deadlines * self._deadline_s

    async def _send_message(self, message: Any, headers: dict[str, bytes]) -> None:
        kind, value = type(message), message.SerializeToString()
        if len(value) > LARGEST_MESSAGE_BYTES and kind is not DeadLetter:
            raise BadMessageError("size", f"its {kind.__name__} would take {len(value)} bytes: split the arterial")
        partition = self._cluster.partition_of(kind, message.arterial_id)
        key, stored = message.arterial_id.encode(), partial(self._role.logged, message)
        await self._send(self._cluster.topics[kind], partition, key, value, headers, stored)

    async def _dead_letter(self, record: Record, error: BadMessageError) -> None:
        letter = DeadLetter(
            arterial_id=record.key[:LONGEST_DETAIL].decode(errors="replace"),
            time_s=int(time.time()),
            service=self._role.name,
            cause=error.cause,
            detail=str(error)[:LONGEST_DETAIL],
            topic=record.topic,
            partition=record.partition,
            offset=record.offset,
            value=record.value,
        )
        DEAD_LETTERS.add(1, {"component": self._role.name, "cause": error.cause})
        if self._warnings.allows(time.monotonic()):
            log.warning("dead letter from arterial %r, %s: %s", letter.arterial_id, letter.cause, letter.detail)
        await self._send_message(letter, headers_for(0, 0))
