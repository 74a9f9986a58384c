"""The field file's `roadside`: the units that pass on vehicles' requests for priority."""

from collections import Counter
from typing import Annotated, Self

from pydantic import Field, model_validator

from paxwave.corridor.base import Id, Part, Positive
from paxwave.field.parts import Port, Variable

Reference = Annotated[int, Field(ge=0, le=65535)]
Number = Annotated[int, Field(ge=0, le=255)]


class Intersection(Part):
    """A signal as its MAP message numbers it."""

    signal: Id
    intersection: Reference
    region: Reference | None = None
    """The road regulator's number. Without it, a request may give any."""
    lanes: dict[Number, Id] = Field(default_factory=dict)
    """For an agency's own MAP: by inbound lane, its lane group. By default, the numbers of `paxwave export map`."""
    approaches: dict[Annotated[int, Field(ge=0, le=15)], Id] = Field(default_factory=dict)
    """For an agency's own MAP: by approach, the lane group that its requests are for."""
    connections: dict[Number, Id] = Field(default_factory=dict)
    """For an agency's own MAP: by connection, the lane group that it starts from."""


class Unit(Part):
    id: Id
    token_env: Variable
    signals: Annotated[tuple[Intersection, ...], Field(min_length=1)]
    """It may pass on requests for these alone."""
    accept_undated: bool = False
    """Whether to take requests that do not say when they were made. The unit must then drop old ones itself."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len({each.intersection for each in self.signals}) < len(self.signals):
            raise ValueError(f"unit {self.id!r} has two signals with the same `intersection`")
        return self


class Roadside(Part):
    host: Id = "127.0.0.1"
    port: Port
    units: Annotated[tuple[Unit, ...], Field(min_length=1)]
    roles: Annotated[tuple[Id, ...], Field(min_length=1)] = ("transit", "publicTransport")
    """The SAE J2735 roles that may ask."""
    unit_messages_per_s: Annotated[float, Field(ge=1, le=1000)] = 50
    vehicle_messages_per_s: Annotated[float, Field(ge=1, le=100)] = 2
    longest_s: Positive = 180
    """How long one vehicle may go on asking one signal."""
    reservice_s: Annotated[float, Field(ge=10, le=3600)] = 60
    """How long it must then be silent before that signal listens to it again."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        for key in ("id", "token_env"):
            for name, count in Counter(getattr(unit, key) for unit in self.units).items():
                if count > 1:
                    raise ValueError(f"two units have `{key}: {name}`, and each needs its own")
        return self
