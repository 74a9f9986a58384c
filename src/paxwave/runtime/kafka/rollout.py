"""Roll a corridor out to running services."""

import time
from collections.abc import Iterable
from contextlib import closing
from typing import Any, NamedTuple

from google.protobuf.message import Message

from paxwave.errors import InputError
from paxwave.runtime.kafka.cluster import REQUEST_MS, Cluster
from paxwave.runtime.kafka.topics import LARGEST_MESSAGE_BYTES
from paxwave.runtime.specs import Revision, Specs
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.operations_pb2 import ArterialSpec, Switch

NOTICE_S = 5
"""Every service has this long to read a revision, so that all change in the same second of event time."""
ARTERIALS_PER_S = 2
"""Building an arterial's services takes time from the others."""


class Change(NamedTuple):
    arterial_id: str
    what: str
    """One of: new, changed, retired, unchanged."""
    from_s: int | None = None


def deployed(cluster: Cluster) -> Specs:
    specs = Specs()
    for spec in cluster.read_all(ArterialSpec):
        specs.add(spec)
    return specs


def roll_out(cluster: Cluster, wanted: list[ArterialSpec], operator: str, live: bool = False) -> list[Change]:
    """Publish the arterials of one corridor that differ from those deployed, and retire those it no longer has.

    Nothing is published unless all of it is sound. New signals are in shadow unless `live`.
    """
    specs, now_s, corridor_name = deployed(cluster), int(time.time()), wanted[0].corridor_name
    ours = {name: old for name, old in specs.latest().items() if old.spec.corridor_name == corridor_name}
    _check(wanted, [old for name, old in specs.latest().items() if name not in ours])
    gone = sorted(ours.keys() - {spec.arterial_id for spec in wanted})
    changes, messages, replaced = list[Change](), list[Message](), 0
    for spec in [*(ArterialSpec(arterial_id=name, corridor_name=corridor_name) for name in gone), *wanted]:
        name, old = spec.arterial_id, ours.get(spec.arterial_id)
        signed: dict[str, Any] = {"arterial_id": name, "time_s": now_s, "operator": operator, "note": "rollout"}
        signal_ids = _signal_ids(Revision(spec))
        if old and not spec.forgets and _content(old.spec) == _content(spec):
            changes.append(Change(name, "unchanged"))
        else:
            if dropped := sorted(_signal_ids(old) - signal_ids) if old else ():
                messages.append(Switch(signal_ids=dropped, action=operations.SWITCH_ACTION_SHADOW, **signed))
            spec.operator = operator
            spec.time_s = now_s + NOTICE_S + replaced // ARTERIALS_PER_S if specs.history(name) else now_s
            replaced += bool(old)
            messages.append(spec)
            changes.append(Change(name, "retired" if name in gone else "changed" if old else "new", spec.time_s))
        if live and signal_ids:
            messages.append(Switch(signal_ids=sorted(signal_ids), action=operations.SWITCH_ACTION_LIVE, **signed))
    with cluster.explained(), closing(cluster.producer()) as producer:
        for acknowledgement in [cluster.send(producer, message) for message in messages]:
            acknowledgement.get(REQUEST_MS / 1000)
    return changes


def _content(spec: ArterialSpec) -> tuple[object, ...]:
    return spec.corridor_json, spec.strategy, spec.renewal_s


def _signal_ids(revision: Revision) -> set[str]:
    return set(revision.layout.timings) if revision.layout else set()


def _check(wanted: Iterable[ArterialSpec], others: list[Revision]) -> None:
    """Against the city's other corridors. A signal with two arterials would have two gateways."""
    arterials = {other.spec.arterial_id: other.spec for other in others}
    signals = {signal_id: other.spec for other in others for signal_id in _signal_ids(other)}
    for spec in wanted:
        if other := arterials.get(spec.arterial_id):
            raise InputError(f"arterial {spec.arterial_id!r} is already deployed, in corridor {other.corridor_name!r}")
        for signal_id in sorted(_signal_ids(Revision(spec)) & signals.keys()):
            owner = f"arterial {signals[signal_id].arterial_id!r} of corridor {signals[signal_id].corridor_name!r}"
            raise InputError(f"signal {signal_id!r} already belongs to {owner}")
        if spec.ByteSize() > LARGEST_MESSAGE_BYTES:
            raise InputError(f"arterial {spec.arterial_id!r} takes more than {LARGEST_MESSAGE_BYTES} bytes: split it")
