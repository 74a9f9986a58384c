"""One service in a replay. It starts where and how the recording says that the real one did."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from google.protobuf.message import Message

from paxwave.errors import BadMessageError
from paxwave.runtime.bus import Handler
from paxwave.runtime.host import Host
from paxwave.runtime.role import Role
from paxwave.runtime.specs import Specs
from paxwave.v1.operations_pb2 import ServiceStart
from paxwave.v1.plan_pb2 import Plans
from paxwave.v1.traffic_pb2 import Forecast


class Rerun:
    """A replica that takes over warms up on seconds that its predecessor answered, so for a while both run here."""

    def __init__(self, role: Role, specs: Specs) -> None:
        self._role, self._specs = role, specs
        self._unrecorded = Host(role, specs, forgets=True)
        """It answers until the first recorded start, and so throughout a recording of an earlier release."""
        self._started: defaultdict[str, list[tuple[ServiceStart, Host]]] = defaultdict(list)
        self.planned: dict[int, Plans] = {}
        """The recorded plans of the seconds that are now being replayed."""

    def start(self, start: ServiceStart) -> None:
        if start.service == self._role.name:
            snapshot = start.snapshot if start.HasField("snapshot") else None
            self._started[start.arterial_id].append((start, Host(self._role, self._specs, lambda name: snapshot)))

    def handlers(self) -> Mapping[type[Message], Handler]:
        return dict.fromkeys(self._role.reads, self._handle)

    def _handle(self, message: Any) -> list[Message]:
        if isinstance(message, Forecast) and message.time_s in self.planned:
            message.news.extend(self.planned[message.time_s].heard)  # as it really came, late or not
        runs = self._started[message.arterial_id]
        while len(runs) > 1 and runs[1][0].output_from_s <= message.time_s:
            del runs[0]
        for start, host in runs:
            if start.output_from_s > message.time_s and self._had(start, message):
                with suppress(BadMessageError):
                    host.handle(message)
        if not runs or runs[0][0].output_from_s > message.time_s:
            return self._unrecorded.handle(message)
        self._unrecorded.tenants.pop(message.arterial_id, None)
        start, host = runs[0]
        return host.handle(message) if self._had(start, message) else []

    def _had(self, start: ServiceStart, message: Any) -> bool:
        """Whether the real one had the message. The optimizer answers every forecast that it has."""
        first_s = start.first_s.get(type(message).__name__, start.output_from_s + 1)
        if isinstance(message, Forecast) and message.time_s not in self.planned:
            return bool(message.time_s == first_s)
        return bool(message.time_s >= first_s)
