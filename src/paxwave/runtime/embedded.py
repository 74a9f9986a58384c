"""Services for a whole city on the embedded bus, hosted just as they are on Kafka."""

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from google.protobuf.message import Message

from paxwave.runtime.bus import EmbeddedBus, Handler
from paxwave.runtime.host import Host, Stored
from paxwave.runtime.role import Role, Turn
from paxwave.runtime.specs import Specs


class EmbeddedCity:
    def __init__(self, roles: Sequence[Role], specs: Specs, stored: Stored | None = None) -> None:
        self._specs, self._bus, self._output = specs, EmbeddedBus(), list[Message]()
        self._services = [_Hosted(role, Host(role, specs, stored), self._output) for role in roles]
        self._attached: set[str] = set()

    def publish(self, message: Any) -> list[Any]:
        """Everything that follows from the message. Raises BadMessageError."""
        if message.arterial_id not in self._attached:
            self._specs.at(message.arterial_id, message.time_s)
            self._attached.add(message.arterial_id)
            for service in self._services:
                self._bus.attach(message.arterial_id, service)
        self._output.clear()
        self._bus.publish(message)
        return list(self._output)


class _Hosted:
    def __init__(self, role: Role, host: Host, output: list[Message]) -> None:
        self._role, self._host, self._output = role, host, output

    def handlers(self) -> Mapping[type[Message], Handler]:
        return dict.fromkeys(self._role.reads + self._role.hears, self._handle)

    def _handle(self, message: Any) -> Iterable[Message]:
        start_s = time.perf_counter()
        if given := self._host.handle(message):
            tenant, took_s = self._host.tenants[message.arterial_id], time.perf_counter() - start_s
            age_s = time.time() - message.time_s
            given += self._role.sent(Turn(tenant.layout, tenant.revision.strategy, message, given, took_s, age_s))
            self._output += [*given, *self._host.notes(message)]
        return given
