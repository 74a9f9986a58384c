"""Run recorded input through the services again, and set each second's plans beside those recorded."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from google.protobuf.message import Message

from paxwave.errors import BadMessageError
from paxwave.runtime.bus import EmbeddedBus, Handler, Service
from paxwave.runtime.rerun import Rerun
from paxwave.runtime.role import Role
from paxwave.runtime.specs import Specs
from paxwave.v1.field_pb2 import BusPositions, Commands, ControllerReport
from paxwave.v1.operations_pb2 import ArterialSpec, ServiceStart
from paxwave.v1.plan_pb2 import Fault, GuardReport, Plans, Refusal


@dataclass
class Second:
    """One second of one arterial."""

    replayed: Plans
    recorded: Plans | None = None
    """None if the running optimizer gave none."""
    commands: Commands | None = None
    """The last that the running gateway sent."""
    refusals: list[Refusal] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    was_replayed: bool = True
    """False if the services now give nothing for it, as when they refuse its corridor. `replayed` then has no plans."""

    @property
    def compared(self) -> bool:
        return self.was_replayed and self.recorded is not None

    @property
    def differs(self) -> bool:
        return self.compared and self.recorded != self.replayed


def replay(entries: Iterable[Any], roles: Sequence[Role]) -> Iterator[Second]:
    """`roles` are the services from the field to the optimizer. What was recorded is given whatever they do."""
    specs, bus, open_seconds, replayed = Specs(), EmbeddedBus(), dict[str, Second](), _Collected()
    reruns = [Rerun(role, specs) for role in roles]
    services: list[Service] = [*reruns, replayed]

    def turn_to(name: str, time_s: int) -> Iterator[Second]:
        before = open_seconds.get(name)
        if before is None or before.replayed.time_s != time_s:
            open_seconds[name] = Second(Plans(arterial_id=name, time_s=time_s), was_replayed=False)
            yield from [before] if before else []

    for entry in _with_hindsight(entries, reruns):
        name = entry.arterial_id
        if isinstance(entry, ArterialSpec):
            for service in () if specs.history(name) else services:
                bus.attach(name, service)
            specs.add(entry)
        elif isinstance(entry, BusPositions | ControllerReport):
            with suppress(BadMessageError):
                bus.publish(entry)
            while replayed:
                yield from turn_to(name, (plans := replayed.pop(0)).time_s)
                open_seconds[name].replayed, open_seconds[name].was_replayed = plans, True
        elif isinstance(entry, Plans | Commands | GuardReport):
            if name not in open_seconds or entry.time_s > open_seconds[name].replayed.time_s:
                yield from turn_to(name, entry.time_s)
            _note(open_seconds[name], entry)
    yield from open_seconds.values()


class _Collected(list[Plans]):
    def handlers(self) -> Mapping[type[Message], Handler]:
        return {Plans: self._collect}

    def _collect(self, plans: Plans) -> Iterable[Message]:
        self.append(plans)
        return ()


def _with_hindsight(entries: Iterable[Any], reruns: Sequence[Rerun]) -> Iterator[Any]:
    """Before each second's entries, tell the services what the rest of that second shows of how they ran."""
    for second in _by_second(entries):
        for rerun in reruns:
            rerun.planned = {entry.time_s: entry for entry in reversed(second) if isinstance(entry, Plans)}
            for start in (entry for entry in second if isinstance(entry, ServiceStart)):
                rerun.start(start)
        yield from second


def _by_second(entries: Iterable[Any]) -> Iterator[list[Any]]:
    """An arterial's entries, up to its next report of a later second."""
    held: defaultdict[str, list[Any]] = defaultdict(list)
    reported_s: dict[str, int] = {}
    for entry in entries:
        name = entry.arterial_id
        if isinstance(entry, BusPositions | ControllerReport) and entry.time_s > reported_s.get(name, -1):
            reported_s[name] = entry.time_s
            yield held.pop(name, [])
        held[name].append(entry)
    yield from held.values()


def _note(second: Second, entry: Plans | Commands | GuardReport) -> None:
    if entry.time_s != second.replayed.time_s:
        return
    if isinstance(entry, Commands):
        second.commands = entry
    elif isinstance(entry, GuardReport):
        second.refusals += entry.refusals
        second.faults += entry.faults
    elif second.recorded is None:
        second.recorded = entry
