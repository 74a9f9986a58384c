"""The city under services on the embedded bus, as fast as they go."""

from collections.abc import Iterator, Sequence
from typing import Any

from paxwave.runtime.embedded import EmbeddedCity
from paxwave.runtime.role import Role
from paxwave.runtime.specs import Specs
from paxwave.v1.operations_pb2 import ArterialSpec
from paxwave_lab.city.field import City


def rehearse(city: City, arterials: Sequence[ArterialSpec], roles: Sequence[Role], seconds: int) -> Iterator[Any]:
    """Every message, from the specs on."""
    specs = Specs()
    services = EmbeddedCity(roles, specs)
    for spec in arterials:
        specs.add(spec)
        yield spec
    for _ in range(seconds):
        for message in (message for second in city.seconds() for message in second):
            yield message
            for output in services.publish(message):
                city.bus.publish(output)
                yield output
        city.step()
