import json
import logging
import os
import re
import sys

import pytest

from paxwave.errors import InputError
from paxwave.runtime.rate import RateLimit
from paxwave.runtime.settings import Settings, load_settings, variable
from paxwave.runtime.telemetry.logs import JsonLines
from paxwave_cli.services import part_of
from support.corridors import ROOT


@pytest.fixture
def loaded(monkeypatch):
    for name in map(variable, Settings.model_fields):
        monkeypatch.delenv(name, raising=False)

    def load(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(f"PAXWAVE_{name}", value)
        return load_settings()

    return load


def test_by_default_everything_is_on_loopback(loaded):
    settings = loaded(BROKERS="a:1, b:2", DATA=os.curdir)
    assert (settings.grpc_host, settings.http_host, settings.brokers) == ("127.0.0.1", "127.0.0.1", ("a:1", "b:2"))


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"KAFKA_TSL": "true"}, "did you mean PAXWAVE_KAFKA_TLS?"),
        ({"BROKERS": "user:hunter2@kafka:9092"}, "PAXWAVE_BROKERS: write each address as HOST:PORT"),
        ({"KAFKA_PASSWORD": "hunter2"}, "set all of PAXWAVE_KAFKA_SASL"),
        ({"KAFKA_SASL": "PLAIN", "KAFKA_USERNAME": "a", "KAFKA_PASSWORD": "hunter2"}, "need PAXWAVE_KAFKA_TLS=true"),
        ({"TLS_CA_FILE": "nowhere.pem"}, "PAXWAVE_TLS_CA_FILE: Path does not point to a file"),
        ({"TRACE_SHARE": "2"}, "PAXWAVE_TRACE_SHARE"),
    ],
)
def test_a_bad_setting_is_named_and_no_password_is_shown(loaded, variables, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        loaded(**variables)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("name", ["gateway", "solver"])
@pytest.mark.parametrize("host", ["0.0.0.0", "::", "gateway.invalid"])
def test_grpc_refuses_to_go_beyond_loopback_without_certificates(loaded, name, host):
    with pytest.raises(InputError, match="needs mutual TLS"):
        part_of(name, loaded(GRPC_HOST=host))


def test_the_manual_describes_every_setting():
    for name in Settings.model_fields:
        page = ROOT / "docs" / ("console.md" if name.startswith("console_") else "deployment.md")
        assert f"`{name.removeprefix('console_').upper()}`" in page.read_text(), name


def test_a_secret_that_a_library_logs_is_hidden():
    secret = "pa\\ss'wörd"
    try:
        raise ValueError(secret.encode())
    except ValueError:
        record = logging.LogRecord("kafka", logging.ERROR, "", 0, "%s or %r", (secret, secret), sys.exc_info())
    line = json.loads(JsonLines("ingest", [secret]).format(record))
    assert line["message"] == '[hidden] or "[hidden]"'
    assert line["exception"].endswith('b"[hidden]"')


def test_a_rate_limit_allows_a_seconds_worth_at_once_and_then_the_rate():
    limit = RateLimit(4)
    assert [sum(limit.allows(clock_s) for _ in range(10)) for clock_s in (0, 0.5, 0.25, 100)] == [4, 2, 0, 4]
