import json
import os

from paxwave.errors import InputError
from paxwave_lab.local.broker import kafka_jars
from support.tools import command, lacking


def test_the_city_bench_offers_its_load_and_accounts_for_every_second():
    try:
        kafka_jars()
    except InputError as error:
        lacking(str(error))
    result = json.loads(
        command(os.environ, "bench", "city", "--signals", 20, "--duration", 10, "--settle", 2, "--json")
    )
    assert (result["signals"], result["deadlines"], result["violations"]) == (20, 20, 0)
    assert result["events_per_signal_s"] > 1
    assert {"p99_latency_s", "missed_deadlines"} <= result.keys()
    assert result["costs"].keys() == {"ingest", "tracker", "predictor", "optimizer", "gateway", "broker", "field"}
