"""The field file: where a city's controllers and feeds are. It names secrets, and holds none."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, model_validator

from paxwave.corridor.base import Id, Part
from paxwave.corridor.documents import load_document
from paxwave.field.parts import Beside, Port, Variable, Zone
from paxwave.field.roadside import Roadside
from paxwave.field.transit import Transit
from paxwave.files.dates import DateOrder, zone_named


class Snmp(Part):
    version: Annotated[Literal["1", "2c", "3"], BeforeValidator(lambda value: str(value).lower().lstrip("v"))] = "1"
    community_env: Variable | None = None
    """For v1 and v2c. Without it the community is `public`."""
    user: Id | None = None
    auth: Literal["md5", "sha", "sha256", "sha512"] = "sha"
    auth_key_env: Variable | None = None
    privacy: Literal["aes", "aes256", "aes256-blumenthal"] = "aes"
    privacy_key_env: Variable | None = None
    timeout_s: Annotated[float, Field(ge=0.01, le=2)] = 0.2

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.version == "3") != bool(self.user and self.auth_key_env) or (self.privacy_key_env and not self.user):
            raise ValueError("`user` and `auth_key_env` go with `version: 3`, and it needs both")
        return self


class Controller(Part):
    id: Id
    """As in the corridor's `controller`."""
    host: Id
    port: Port = 161
    snmp: Snmp | None = None
    write: Literal["nothing", "priority", "timing"] = "nothing"
    """What the gateway may send once the signal is live."""
    polls_per_s: Annotated[int, Field(ge=0, le=10)] = 5
    """0 if its events come as logs."""
    command_free: bool = True
    """Whether it is told to run free while its phases are driven."""


class Logs(Part):
    folder: Beside | None = None
    time_zone: Zone | None = None
    date_order: DateOrder | None = None
    stream_port: Port | None = None

    @model_validator(mode="after")
    def _zoned(self) -> Self:
        if self.folder and not self.time_zone:
            raise ValueError("a `folder` needs the controllers' `time_zone`")
        return self


class FieldFile(Part):
    """A Paxwave field file."""

    version: Literal[1]
    arterials: tuple[Id, ...] = ()
    """Those that this file's feeds service reports on. By default, all."""
    delay_s: Annotated[int, Field(ge=0, le=7200)] = 0
    """How far behind the clock to run, for logs that come late."""
    longest_backup_s: Annotated[int, Field(ge=2, le=300)] = 10
    time_zone: Zone | None = None
    """That of the controllers' clocks, whose offsets count from midnight. By default, the logs'."""
    snmp: Snmp = Snmp()
    controllers: tuple[Controller, ...] = ()
    logs: Logs = Logs()
    transit: Transit | None = None
    roadside: Roadside | None = None
    """Without it, no vehicle can ask for priority."""

    @property
    def zone(self) -> ZoneInfo | None:
        name = self.time_zone or self.logs.time_zone
        return zone_named(name) if name else None

    @model_validator(mode="after")
    def _safe(self) -> Self:
        if self.delay_s and any(controller.write != "nothing" for controller in self.controllers):
            raise ValueError("with `delay_s` the plans are for the past, so every controller needs `write: nothing`")
        seen: set[Any] = set()
        for controller in self.controllers:
            if seen & (keys := {controller.id, (controller.host.lower(), controller.port)}):
                raise ValueError(f"controller {controller.id!r} has the id or the address of another")
            seen |= keys
        return self


def load_field(path: Path) -> FieldFile:
    return load_document(path, FieldFile, "field")
