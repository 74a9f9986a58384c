"""The embedded bus: it calls services in lockstep, in the order their events were published."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol

from google.protobuf.message import Message

from paxwave.v1.field_pb2 import BusPositions, ControllerReport

Handler = Callable[[Any], Iterable[Message]]
FieldSecond = tuple[BusPositions, ControllerReport]
"""What the field reports of one second of one arterial."""


class Service(Protocol):
    """One arterial's share of a service: events in, events out, on event time."""

    def handlers(self) -> Mapping[type[Message], Handler]:
        """The handler for each kind of event the service reads. Repeating an event changes nothing."""


class EmbeddedBus:
    """A topic is a message type, and the key is the message's `arterial_id`."""

    def __init__(self) -> None:
        self._handlers: dict[tuple[type[Message], str], list[Handler]] = defaultdict(list)

    def attach(self, arterial_id: str, service: Service) -> None:
        for topic, handler in service.handlers().items():
            self._handlers[topic, arterial_id].append(handler)

    def publish(self, event: Message) -> None:
        """Deliver the event and everything that follows from it."""
        pending: deque[Any] = deque([event])
        while pending:
            message = pending.popleft()
            for handler in self._handlers[type(message), message.arterial_id]:
                pending.extend(handler(message))
