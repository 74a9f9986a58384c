"""A service's output, gathered for a moment and then given to the producer all at once."""

import asyncio
import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from faust.exceptions import ProducerSendError

log = logging.getLogger(__name__)

MOST_WAITING = 256


class Outbox:
    """A request costs far more than a message in it. The producer's own lingering is by partition, and saves few."""

    def __init__(self, producer: Any, linger_s: float, on_loss: Callable[[Exception], None]) -> None:
        self._producer, self._linger_s, self._on_loss = producer, linger_s, on_loss
        self._waiting: asyncio.Queue[tuple[Any, ...] | Callable[[], object]] = asyncio.Queue(MOST_WAITING)

    async def send(
        self,
        topic: str,
        partition: int,
        key: bytes,
        value: bytes,
        headers: dict[str, bytes],
        stored: Callable[[], None],
    ) -> None:
        await self._waiting.put((stored, topic, key, value, partition, None, headers))

    async def then(self, call: Callable[[], object]) -> None:
        """Call this once all that was sent before is with the producer, which Faust flushes before it commits."""
        await self._waiting.put(call)

    async def run(self) -> None:
        while True:
            batch = [await self._waiting.get()]
            await asyncio.sleep(self._linger_s)
            batch += [self._waiting.get_nowait() for _ in range(self._waiting.qsize())]
            for item in batch:
                if callable(item):
                    item()
                    continue
                try:
                    (await self._producer.send(*item[1:])).add_done_callback(partial(self._on_delivery, *item[:2]))
                except ProducerSendError as error:
                    self._lost(item[1], error)

    def _on_delivery(self, stored: Callable[[], None], topic: str, delivery: asyncio.Future[Any]) -> None:
        if delivery.cancelled():
            return
        if isinstance(error := delivery.exception(), Exception):
            self._lost(topic, error)
        else:
            stored()

    def _lost(self, topic: str, error: Exception) -> None:
        log.warning("a message for %s was not delivered: %r", topic, error)
        self._on_loss(error)
