"""What neighbouring arterials have said, kept until the optimizer's next forecast."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Handler, Service
from paxwave.v1.neighbours_pb2 import NeighbourNews
from paxwave.v1.traffic_pb2 import Forecast

MOST_WAITING = 4
"""From one neighbour. More wait only while it is ahead of this arterial's forecasts."""


class Inbox:
    """A forecast never waits for news, and takes only that of earlier seconds.

    So while news is prompt, the plans do not depend on the order in which a second's arterials are handled.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._waiting: dict[str, dict[int, NeighbourNews]] = {}
        self._given_s: dict[str, int] = {}

    @cached_property
    def _senders(self) -> set[str]:
        return {arterial.id for arterial in self._layout.corridor.arterials} - {self._layout.id}

    def put(self, news: NeighbourNews) -> Iterable[Message]:
        """News that is no newer than the last one used is dropped, and so is that of an unknown arterial."""
        sender = news.from_arterial_id
        if sender in self._senders and news.time_s > self._given_s.get(sender, -1):
            waiting = self._waiting.setdefault(sender, {})
            waiting[news.time_s] = news
            if len(waiting) > MOST_WAITING:
                del waiting[min(waiting)]
        return ()

    def added_to(self, forecast: Forecast) -> Forecast:
        """The forecast with each neighbour's newest news, unless an earlier forecast has had that."""
        found = []
        for sender, waiting in sorted(self._waiting.items()):
            if due := [waiting.pop(time_s) for time_s in sorted(waiting) if time_s < forecast.time_s]:
                self._given_s[sender] = due[-1].time_s
                found.append(due[-1])
        if not found:
            return forecast
        whole = Forecast()
        whole.CopyFrom(forecast)
        whole.news.extend(found)
        return whole


class Listening:
    """An optimizer with an inbox, for a bus on which it has no host."""

    def __init__(self, layout: Layout, optimizer: Service) -> None:
        self._inbox, self._plan = Inbox(layout), optimizer.handlers()[Forecast]

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {NeighbourNews: self._inbox.put, Forecast: lambda forecast: self._plan(self._inbox.added_to(forecast))}
