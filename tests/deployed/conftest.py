"""These tests run separate processes against Apache Kafka, most of them in real time."""

import os

import pytest

from support.tools import started_broker


@pytest.fixture(scope="session")
def own_broker(tmp_path_factory):
    broker = started_broker(tmp_path_factory.mktemp("kafka"))
    yield broker
    broker.kill()


@pytest.fixture(scope="session")
def brokers(request):
    """A plain broker on which the tests may make topics."""
    named = os.environ.get("PAXWAVE_TEST_BROKERS")
    return tuple(named.split(",")) if named else (request.getfixturevalue("own_broker").address,)
