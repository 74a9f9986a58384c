"""The field file's `transit`: an agency's schedule, and where its live positions come from."""

from typing import Annotated, Self
from urllib.parse import parse_qsl, urlsplit

from pydantic import Field, model_validator

from paxwave.corridor.base import Id, Part, Positive
from paxwave.field.parts import Beside, Port, Variable
from paxwave.transit.loads import CAPACITY_PERSONS

KEY_WORDS = ("key", "token", "appid", "secret", "password")


class Endpoint(Part):
    url: Id
    key_env: Variable | None = None
    key_header: Annotated[str, Field(pattern=r"^[\w-]+$")] | None = None
    key_query: Id | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        parts = urlsplit(self.url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError("`url` must start with http:// or https://")
        if parts.username or any(word in name.lower() for name, _ in parse_qsl(parts.query) for word in KEY_WORDS):
            raise ValueError("`url` has a key in it; put that in an environment variable, and name it in `key_env`")
        if bool(self.key_env) != bool(self.key_header or self.key_query) or (self.key_header and self.key_query):
            raise ValueError("`key_env` goes with one of `key_header` and `key_query`")
        return self


class Push(Part):
    host: Id = "127.0.0.1"
    port: Port
    token_env: Variable | None = None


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
