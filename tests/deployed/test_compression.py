"""A broker whose default is to compress stores every topic that way, whatever the producer sent."""

from contextlib import closing

from kafka.admin import ConfigResource
from kafka.record import MemoryRecords

from paxwave.runtime.kafka.cluster import Cluster
from paxwave_lab.local.stack import Stack
from support.corridors import TWO_SIGNALS
from support.field import strategies_in_control
from support.tools import command, started_broker

CODECS = {"lz4": 3, "snappy": 2, "zstd": 4}
"""As numbered in the attributes of a record batch."""


def stored_codecs(broker, topic):
    for segment in broker.folder.glob(f"data/*.v1.{topic}-0/*.log"):
        records = MemoryRecords(segment.read_bytes())
        while records.has_next():
            yield records.next_batch().compression_type


def test_rollouts_and_control_work_whichever_codec_the_broker_uses(tmp_path):
    broker = started_broker(tmp_path / "kafka", settings={"compression.type": "lz4"})
    try:
        with closing(Stack(tmp_path, brokers=(broker.address,), partitions=1)) as stack:
            command(stack.environment(), "deploy", TWO_SIGNALS, "--live")
            stack.start("all").await_ready()
            for codec in CODECS:
                with closing(Cluster(stack.settings).admin()) as admin:
                    admin.alter_configs([ConfigResource("BROKER", "1", {"compression.type": codec})])
                assert "unchanged" in command(stack.environment(), "deploy", TWO_SIGNALS, "--live")
                assert strategies_in_control(stack.settings) == {"horizon"}
            assert "commanded" in command(stack.environment(), "audit")
    finally:
        broker.kill()
    for topic in ("switches", "forecasts", "commands"):
        assert set(stored_codecs(broker, topic)) == set(CODECS.values())
