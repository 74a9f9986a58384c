"""A predictor that takes over on Kafka starts from its predecessor's snapshot, and the recording says so."""

import json
import time
from contextlib import closing

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.edge import Edge
from paxwave.runtime.kafka.topics import TOPICS
from paxwave.runtime.recording import read_recording
from paxwave.runtime.snapshots import PERIOD_S
from paxwave.v1.operations_pb2 import LearningSnapshot, ServiceStart
from paxwave.v1.plan_pb2 import Plans
from paxwave.v1.traffic_pb2 import BusStates, TrafficSecond
from paxwave_cli.services import DECIDING
from paxwave_lab.city.field import City
from paxwave_lab.links import LOCKSTEP
from paxwave_lab.local.stack import Stack
from support.corridors import TWO_SIGNALS
from support.tools import command, eventually


@pytest.fixture
def stack(tmp_path, brokers, monkeypatch):
    """Its topics are those of a release that had no snapshots."""
    with closing(Stack(tmp_path, brokers=brokers, partitions=2, **LOCKSTEP)) as stack:
        with monkeypatch.context() as earlier:
            for kind in (LearningSnapshot, ServiceStart):
                earlier.delitem(TOPICS, kind)
            Cluster(stack.settings, create=True)
        yield stack


def test_an_upgraded_cluster_replays_exactly_across_a_killed_predictor_and_forgets_when_told(stack, tmp_path):
    def send(seconds, *awaited):
        for _ in range(seconds):
            edge.send(*city.seconds()[0], time.time())
            city.step()
        for kind in awaited:
            eventually(lambda kind=kind: city.now_s - 1 in [m.time_s for m in cluster.read_all(kind)], 120, "answers")

    assert list(Cluster(stack.settings).read_all(ServiceStart)) == []
    command(stack.environment(), "deploy", TWO_SIGNALS)
    stack.start_all(DECIDING)
    cluster, predictor = Cluster(stack.settings), stack.replicas[DECIDING.index("predictor")]
    city = City(load_corridor(TWO_SIGNALS), 1, int(time.time()) - 1000)
    with closing(Edge(cluster)) as edge:
        send(PERIOD_S + 20, Plans)
        predictor.process.kill()
        predictor.process.wait()
        send(20, TrafficSecond, BusStates)
        predictor.start()
        predictor.await_ready()
        taken_over_s = city.now_s
        send(100, Plans)
        stored = list(cluster.read_all(LearningSnapshot))
        (change,) = json.loads(command(stack.environment(), "deploy", TWO_SIGNALS, "--forget", "--json"))["arterials"]
        time.sleep(max(0, change["from_s"] - time.time()))
        city = City(load_corridor(TWO_SIGNALS), 1, change["from_s"])
        send(1, Plans)
    command(stack.environment(), "record", "--out", tmp_path / "day")
    replayed = json.loads(command(stack.environment(), "replay", tmp_path / "day", "--json"))
    assert (replayed["compared"], replayed["differing"]) == (PERIOD_S + 121, 0)
    starts = [entry for entry in read_recording(tmp_path / "day") if isinstance(entry, ServiceStart)]
    first, second, third = sorted((s for s in starts if s.service == "predictor"), key=lambda s: s.output_from_s)
    assert second.snapshot == [each for each in stored if each.time_s < taken_over_s][-1]
    assert second.time_s < second.output_from_s == taken_over_s
    assert not first.HasField("snapshot")
    assert not third.HasField("snapshot")


def test_a_broker_that_will_not_make_the_new_topics_stops_nothing(stack, tmp_path, caplog):
    """Kafka refuses a name that differs from another only by a dot for an underscore."""
    with closing(Cluster(stack.settings).admin()) as admin:
        names = [f"{stack.settings.topic_prefix}.v1_{name}" for name in ("snapshots", "starts")]
        admin.create_topics({name: {"num_partitions": 1, "replication_factor": 1} for name in names})
    cluster = Cluster(stack.settings, create=True)
    assert caplog.text.count("Paxwave runs without it") == 2
    command(stack.environment(), "deploy", TWO_SIGNALS)
    stack.start("all").await_ready()
    with closing(Edge(cluster)) as edge:
        edge.send(*City(load_corridor(TWO_SIGNALS), 1, int(time.time())).seconds()[0], time.time())
    eventually(lambda: list(cluster.read_all(Plans)), 120, "a plan")
    command(stack.environment(), "record", "--out", tmp_path / "day")
    assert json.loads(command(stack.environment(), "replay", tmp_path / "day", "--json"))["compared"] == 1
