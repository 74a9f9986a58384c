"""A service that starts afresh with each period of the day, so that it expects that period's plans and traffic."""

import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.day.periods import Periods, has_day
from paxwave.runtime.bus import Handler, Service
from paxwave.runtime.snapshots import Keeps
from paxwave.v1.operations_pb2 import LearningTable

STAGGER_S = 120
"""Arterials start a period up to this late, so that a city does not build all its services in one second."""

Build = Callable[[Layout], Service]


def by_period(layout: Layout, reads: Iterable[type[Message]], build: Build, before: Service | None = None) -> Service:
    """For a corridor that is the same at all hours, this is the service itself.

    The periods of the service `before` it are used again, so that the daily renewal need not wait for them.
    """
    if not has_day(layout.corridor):
        return build(layout)
    known = before.periods if isinstance(before, ByPeriod) and before.periods.usual is layout else None
    return ByPeriod(known or Periods(layout), reads, build)


class ByPeriod:
    """It changes only between seconds, by the patterns of the second before, so all services change together."""

    def __init__(self, periods: Periods, reads: Iterable[type[Message]], build: Build) -> None:
        self.periods, self._reads, self._build = periods, tuple(reads), build
        self._late_s = zlib.crc32(periods.usual.id.encode()) % STAGGER_S
        self._patterns: dict[str, int] = {}
        self._time_s: int | None = None
        self._layout: Layout | None = None
        self._service: Service | None = None
        self._handlers: Mapping[type[Message], Handler] = {}
        self._inherited: tuple[Sequence[LearningTable], int] = (), 0
        self.forgets = False
        """Whether each period starts with nothing learned."""

    def learned(self) -> Sequence[LearningTable]:
        return self._service.learned() if isinstance(self._service, Keeps) else ()

    def take_over(self, tables: Sequence[LearningTable], age_s: int) -> None:
        self._inherited = tables, age_s

    def handlers(self) -> Mapping[type[Message], Handler]:
        return dict.fromkeys(self._reads, self._handle)

    def _handle(self, message: Any) -> Iterable[Message]:
        if self._time_s is None or message.time_s > self._time_s:
            self._time_s, layout = message.time_s, self.periods.at(message.time_s - self._late_s, self._patterns)
            if layout is not self._layout:
                self._begin(layout)
        for status in getattr(message, "signals", ()):
            self._patterns[status.signal_id] = status.pattern
        return self._handlers[type(message)](message)

    def _begin(self, layout: Layout) -> None:
        tables, age_s = (self.learned(), 0) if self._service else self._inherited
        self._layout, self._service, self._inherited = layout, self._build(layout), ((), 0)
        if tables and not self.forgets and isinstance(self._service, Keeps):
            self._service.take_over(tables, age_s)
        self._handlers = self._service.handlers()
