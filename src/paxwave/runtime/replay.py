"""Run recorded input through the services again, and set each second's plans beside those recorded."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from paxwave.errors import BadMessageError
from paxwave.runtime.embedded import EmbeddedCity
from paxwave.runtime.role import Role
from paxwave.runtime.specs import Specs
from paxwave.v1.field_pb2 import BusPositions, Commands, ControllerReport
from paxwave.v1.operations_pb2 import ArterialSpec
from paxwave.v1.plan_pb2 import GuardReport, Plans, Refusal


@dataclass
class Second:
    """One second of one arterial."""

    replayed: Plans
    recorded: Plans | None = None
    """None if the running optimizer gave none."""
    commands: Commands | None = None
    """The last that the running gateway sent."""
    refusals: list[Refusal] = field(default_factory=list)

    @property
    def differs(self) -> bool:
        return self.recorded is not None and self.recorded != self.replayed


def replay(entries: Iterable[Any], roles: Sequence[Role]) -> Iterator[Second]:
    """`roles` are the services from the field to the optimizer."""
    specs = Specs()
    city, open_seconds = EmbeddedCity(roles, specs), dict[str, Second]()
    for entry in entries:
        second = open_seconds.get(entry.arterial_id)
        if isinstance(entry, ArterialSpec):
            specs.add(entry)
        elif isinstance(entry, BusPositions | ControllerReport):
            with suppress(BadMessageError):  # the running service refused it too
                for plans in (message for message in city.publish(entry) if isinstance(message, Plans)):
                    yield from [second] if second else []
                    open_seconds[entry.arterial_id] = Second(plans)
        elif second and entry.time_s == second.replayed.time_s:
            if isinstance(entry, Plans) and second.recorded is None:
                second.recorded = entry
            elif isinstance(entry, Commands):
                second.commands = entry
            elif isinstance(entry, GuardReport):
                second.refusals += entry.refusals
    yield from open_seconds.values()
