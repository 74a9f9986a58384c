import json
import os

import pytest

from paxwave.errors import InputError
from paxwave_lab.local.broker import kafka_jars
from support.tools import command, lacking


@pytest.fixture(autouse=True)
def kafka():
    try:
        kafka_jars()
    except InputError as error:
        lacking(str(error))


def test_the_city_bench_offers_its_load_and_accounts_for_every_second():
    result = json.loads(
        command(os.environ, "bench", "city", "--signals", 20, "--duration", 10, "--settle", 2, "--json")
    )
    assert (result["signals"], result["deadlines"], result["violations"]) == (20, 20, 0)
    assert result["events_per_signal_s"] > 1
    assert {"p99_latency_s", "missed_deadlines"} <= result.keys()
    assert result["costs"].keys() == {"ingest", "tracker", "predictor", "optimizer", "gateway", "broker", "field"}


def test_over_snmp_its_controllers_are_polled_written_to_and_read_back():
    words = ("--signals", 10, "--snmp", "--duration", 10, "--settle", 15, "--json")
    result = json.loads(command(os.environ, "bench", "city", *words))
    assert (result["snmp"], result["deadlines"], result["violations"]) == (True, 10, 0)
    assert result["polls_per_signal_s"] > 3
    assert result["read_backs_per_signal_s"] > 0.5
    assert result["p50_latency_s"] is not None
    assert {"feeds", "gateway", "field", "bench"} <= result["costs"].keys()
