"""All that the console knows of a city, from the services' messages."""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any

from paxwave.errors import BadMessageError
from paxwave.runtime.rate import RateLimit
from paxwave.runtime.specs import Specs
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.operations_pb2 import ArterialSpec, ArterialStatus, Switch
from paxwave.v1.plan_pb2 import GuardReport, Plans
from paxwave.v1.traffic_pb2 import BusStates, Passage, TrafficSecond, Waiting
from paxwave_console.arterial import Arterial
from paxwave_console.routes import Tally

log = logging.getLogger(__name__)

EACH_SECOND = (TrafficSecond, BusStates, Waiting, Plans, Commands, GuardReport)
FURTHEST_AHEAD_S = 60
STATUS_LIFE_S = 6


class City:
    """Messages come on any thread. Hold `lock` to read."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self.clock, self.lock = clock, threading.Lock()
        self.specs, self.switches, self.tally = Specs(), list[Switch](), Tally()
        self.gateway_failure = "the gateway has not been asked yet"
        self._arterials: dict[str, Arterial] = {}
        self._statuses: dict[str, ArterialStatus] = {}
        self._statuses_s = 0.0
        self._warnings = RateLimit(1)

    def take(self, messages: Iterable[Any]) -> None:
        """It never raises: on the embedded bus, the caller is controlling signals."""
        with self.lock:
            for message in messages:
                try:
                    self._take(message)
                except Exception as error:
                    if self._warnings.allows(time.monotonic()):
                        kind, unexpected = type(message).__name__, not isinstance(error, BadMessageError)
                        log.warning("passed over a %s of %r: %s", kind, message.arterial_id, error, exc_info=unexpected)

    def note_statuses(self, statuses: Iterable[ArterialStatus]) -> None:
        self._statuses, self._statuses_s = {status.arterial_id: status for status in statuses}, self.clock()

    @property
    def hears_gateway(self) -> bool:
        return self.clock() - self._statuses_s < STATUS_LIFE_S

    def status(self, arterial_id: str) -> ArterialStatus | None:
        """None unless the gateway has just said it."""
        return self._statuses.get(arterial_id) if self.hears_gateway else None

    def arterial(self, arterial_id: str) -> Arterial | None:
        """A new revision starts with no history."""
        try:
            revision, layout = self.specs.at(arterial_id, int(self.clock()))
        except BadMessageError:
            self._arterials.pop(arterial_id, None)
            return None
        known = self._arterials.get(arterial_id)
        if known is None or known.layout is not layout:
            known = self._arterials[arterial_id] = Arterial(layout, revision.strategy)
        return known

    def arterials(self) -> list[Arterial]:
        return list(filter(None, map(self.arterial, self.specs.ids)))

    def _take(self, message: Any) -> None:
        if isinstance(message, ArterialSpec):
            self.specs.add(message)
        elif isinstance(message, Switch):
            self.switches.append(message)
            self.tally.note(message)
        elif isinstance(message, (Passage, *EACH_SECOND)) and (arterial := self.arterial(message.arterial_id)):
            if message.time_s > self.clock() + FURTHEST_AHEAD_S:
                raise BadMessageError("future", "its time is ahead of the console's clock")
            if not isinstance(message, Passage) or self.tally.count(message, arterial.layout):
                arterial.take(message, self.clock())
