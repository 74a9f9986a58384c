"""Read back what the topics hold of an arterial: for a recording, or for the audit log."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from google.protobuf.message import Message

from paxwave.errors import BadMessageError
from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.events import Screen
from paxwave.runtime.specs import Specs
from paxwave.v1.field_pb2 import BusPositions, Commands, ControllerReport
from paxwave.v1.operations_pb2 import ServiceStart, Switch
from paxwave.v1.plan_pb2 import GuardReport, Plans

RECORDED = (ServiceStart, BusPositions, ControllerReport, Plans, Commands, GuardReport)


def history(
    cluster: Cluster,
    specs: Specs,
    switches: Sequence[Switch],
    arterial_id: str,
    kinds: Sequence[type[Message]],
    period_s: tuple[float, float],
) -> Iterator[Any]:
    """All the arterial's revisions, then its switches and its messages of a period on the broker's clock.

    Each topic keeps its own order. They are merged by event time, and within a second in the order of `kinds`.
    """
    yield from (revision.spec for revision in specs.history(arterial_id))
    own = [switch for switch in switches if switch.arterial_id == arterial_id and switch.time_s < period_s[1]]
    streams = [_in_order(kind, _messages(cluster, specs, arterial_id, kind, period_s)) for kind in kinds]
    yield from heapq.merge(own, *streams, key=lambda message: message.time_s)


def _in_order(kind: type[Message], messages: Iterable[Any]) -> Iterable[Any]:
    """A start is stored after the service's warm-up, and belongs before it."""
    return sorted(messages, key=lambda start: start.time_s) if kind is ServiceStart else messages


def _messages(
    cluster: Cluster, specs: Specs, arterial_id: str, kind: type[Message], period_s: tuple[float, float]
) -> Iterator[Any]:
    """Those that the screen refused are in the dead letters, and reached no service."""
    if not cluster.partitions_of(kind):
        return
    screen, key = Screen(cluster, specs), arterial_id.encode()
    for record in cluster.read(kind, cluster.partition_of(kind, arterial_id), period_s[0]):
        if record.appended_s >= period_s[1]:
            return
        if record.key == key:
            with suppress(BadMessageError):
                yield screen.event(record).message
