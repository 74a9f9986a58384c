"""How a process reaches its peers. Each setting is an environment variable: `PAXWAVE_` and its name in capitals."""

import os
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, FilePath, IPvAnyNetwork, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from paxwave.errors import InputError

PREFIX = "PAXWAVE_"
Words = Annotated[tuple[str, ...], NoDecode]
Port = Annotated[int, Field(ge=1, le=65535)]
Count = Annotated[int, Field(ge=1)]


class Settings(BaseSettings):
    """docs/deployment.md describes each."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True)

    brokers: Words = ()
    topic_prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,100}$")] = "paxwave"
    partitions: Count = 12
    input_days: Count = 3
    audit_days: Count = 90
    audit_gigabytes: Annotated[float, Field(ge=0.01, le=1e6)] = 20
    kafka_tls: bool = False
    kafka_ca_file: FilePath | None = None
    kafka_cert_file: FilePath | None = None
    kafka_key_file: FilePath | None = None
    kafka_sasl: Literal["SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN"] | None = None
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None

    grpc_host: str = "127.0.0.1"
    gateway_port: Port = 50051
    solver_port: Port = 50052
    gateway: str | None = None
    solvers: Words = ()
    tls_ca_file: FilePath | None = None
    tls_cert_file: FilePath | None = None
    tls_key_file: FilePath | None = None
    operators: Words = ()
    operator_password: SecretStr | None = None

    console_host: str = "127.0.0.1"
    console_port: Port = 8470
    console_url: Annotated[str, Field(pattern=r"^https?://([a-z0-9.-]+|\[[0-9a-f:]+\])(:[0-9]+)?/?$")] | None = None
    console_users_file: Path | None = None
    console_trusted_proxies: Annotated[tuple[IPvAnyNetwork, ...], NoDecode] = ()
    console_cert_file: FilePath | None = None
    console_key_file: FilePath | None = None

    http_host: str = "127.0.0.1"
    http_port: Port | None = None
    trace_share: Annotated[float, Field(ge=0, le=1)] = 0.01
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    deadline_s: Annotated[float, Field(gt=0, le=600)] = 1
    linger_ms: Annotated[int, Field(ge=0, le=200)] = 30
    messages_per_s: Count = 200

    @field_validator("brokers", "solvers", "operators", "console_trusted_proxies", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        return tuple(filter(None, map(str.strip, value.split(",")))) if isinstance(value, str) else value

    @field_validator("brokers", "solvers", "gateway")
    @classmethod
    def _addresses(cls, value: tuple[str, ...] | str | None) -> object:
        for address in (value,) if isinstance(value, str) else value or ():
            host, _, port = address.rpartition(":")
            if not host or not port.isdigit() or any(mark in host for mark in "/@"):
                raise ValueError("write each address as HOST:PORT")
        return value

    @model_validator(mode="after")
    def _whole(self) -> Self:
        for names in (
            ("tls_ca_file", "tls_cert_file", "tls_key_file"),
            ("kafka_cert_file", "kafka_key_file"),
            ("console_cert_file", "console_key_file"),
            ("kafka_sasl", "kafka_username", "kafka_password"),
        ):
            if len({getattr(self, name) is None for name in names}) > 1:
                raise ValueError(f"set all of {', '.join(map(variable, names))}, or none")
        if not self.kafka_tls and (self.kafka_ca_file or self.kafka_cert_file or self.kafka_sasl == "PLAIN"):
            raise ValueError(f"Kafka certificates and PLAIN passwords need {variable('kafka_tls')}=true")
        return self

    @property
    def secrets(self) -> list[str]:
        """What no log may show."""
        return [secret.get_secret_value() for secret in (self.kafka_password, self.operator_password) if secret]


def variable(name: str) -> str:
    return PREFIX + name.upper()


def load_settings() -> Settings:
    """Read the environment. A misspelt name is refused, since it may be the one that turns on TLS."""
    known = [name.upper() for name in Settings.model_fields]
    for name in (name.removeprefix(PREFIX) for name in os.environ if name.startswith(PREFIX)):
        if name not in known and (close := get_close_matches(name, known, n=1, cutoff=0.85)):
            raise InputError(f"{PREFIX}{name} is not a setting; did you mean {PREFIX}{close[0]}?")
    try:
        return Settings()
    except ValidationError as error:
        causes = (
            "".join(f"{variable(str(name))}: " for name in each["loc"][:1]) + each["msg"].removeprefix("Value error, ")
            for each in error.errors()
        )
        raise InputError("\n".join(causes)) from None
