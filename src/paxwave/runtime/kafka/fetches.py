"""How Faust hands the agent what it has fetched."""

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import replace
from operator import attrgetter
from typing import Any

from faust.types import TP

from paxwave.runtime.kafka.cluster import Record, record_of


class WholeFetch:
    """A `ConsumerScheduler` that makes one event of a whole fetch, since an event costs more than most handlers do.

    Faust sees only one record's offset, so this is for a service that commits none.
    """

    def iterate(self, fetched: Mapping[TP, list[Any]]) -> Iterator[tuple[TP, Any]]:
        """The records are in the order in which the brokers stored them, and those of a partition stay in theirs."""
        if records := list(heapq.merge(*fetched.values(), key=attrgetter("timestamp"))):
            last = records[-1]
            yield TP(last.topic, last.partition), replace(last, value=records)


def records_in(message: Any) -> list[Record]:
    """Those of an event's message, whether it is a whole fetch or one record."""
    if isinstance(message.value, list):
        return [record_of(raw, raw.timestamp / 1000) for raw in message.value]
    return [record_of(message, message.timestamp)]
