"""The field file's `transit`: an agency's schedule, and where its live positions come from."""

from typing import Annotated, Literal, Self
from urllib.parse import parse_qsl, urlsplit

from pydantic import Field, field_validator, model_validator

from paxwave.corridor.base import Id, Part, Positive
from paxwave.field.parts import Beside, Port, Variable, Zone
from paxwave.transit.loads import CAPACITY_PERSONS, SOURCES

KEY_WORDS = ("key", "token", "appid", "secret", "password")


class Endpoint(Part):
    url: Id
    key_env: Variable | None = None
    key_header: Annotated[str, Field(pattern=r"^[\w-]+$")] | None = None
    key_query: Id | None = None
    request: Literal["get", "siri", "soap"] = "get"
    """`siri` posts a ServiceRequest, and `soap` a GetVehicleMonitoring."""
    requestor: Id = "paxwave"
    """SIRI's RequestorRef. A key that has no header and no query parameter is sent in its place."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        parts = urlsplit(self.url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError("`url` must start with http:// or https://")
        if parts.username or any(word in name.lower() for name, _ in parse_qsl(parts.query) for word in KEY_WORDS):
            raise ValueError("`url` has a key in it; put that in an environment variable, and name it in `key_env`")
        places = bool(self.key_header) + bool(self.key_query)
        if places > bool(self.key_env) or (self.key_env and not places and self.request == "get"):
            raise ValueError("`key_env` goes with one of `key_header` and `key_query`")
        return self


class Subscription(Endpoint):
    """A SIRI producer that is asked to push."""

    request: Literal["siri"] = "siri"
    reply_to: Annotated[str, Field(pattern=r"^https?://[^\s?#]+$")]
    """The push endpoint's whole address, as the producer reaches it."""


class Push(Part):
    host: Id = "127.0.0.1"
    port: Port
    token_env: Variable | None = None
    subscribe: Subscription | None = None


class Transit(Part):
    gtfs: Beside
    positions: Endpoint | None = None
    trip_updates: Endpoint | None = None
    period_s: Annotated[float, Field(ge=1)] = 15
    calls_per_hour: Positive | None = None
    """The provider's limit, for both addresses together."""
    push: Push | None = None
    tides: tuple[Beside, ...] = ()
    capacity_persons: Positive = CAPACITY_PERSONS
    distrust: tuple[str, ...] = ()
    time_zone: Zone | None = None
    """Of positions whose times have no zone. By default, the agency's."""

    @field_validator("distrust", mode="before")
    @classmethod
    def _known_sources(cls, given: object) -> object:
        sources = [given] if isinstance(given, str) else given
        for source in (each for each in sources if each not in SOURCES) if isinstance(sources, list | tuple) else ():
            raise ValueError(f"there is no source {source!r} to distrust; choose from {', '.join(SOURCES)}")
        return sources

    @property
    def endpoints(self) -> list[Endpoint]:
        """Trip updates come first, so that positions find them."""
        return [endpoint for endpoint in (self.trip_updates, self.positions) if endpoint]

    @property
    def fetch_period_s(self) -> float:
        """The time between two calls to one address."""
        return max(self.period_s, 3600 * len(self.endpoints) / self.calls_per_hour if self.calls_per_hour else 0)
