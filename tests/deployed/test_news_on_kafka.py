"""Neighbouring arterials exchange news over Kafka, in a cluster that was made before there was any."""

import json
import time
from contextlib import closing

from paxwave.corridor.files import load_corridor
from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.edge import Edge
from paxwave.runtime.kafka.topics import TOPICS
from paxwave.v1.neighbours_pb2 import NeighbourNews
from paxwave.v1.operations_pb2 import DeadLetter
from paxwave.v1.plan_pb2 import Plans
from paxwave_lab.city.field import City
from paxwave_lab.links import LOCKSTEP
from paxwave_lab.local.stack import Stack
from support.corridors import TWO_ARTERIALS, TWO_SIGNALS
from support.tools import command, eventually


def test_news_crosses_partitions_and_control_goes_on_when_a_neighbour_falls_silent(tmp_path, brokers, monkeypatch):
    def send(seconds, names):
        for _ in range(seconds):
            for positions, report in (each for each in city.seconds() if each[1].arterial_id in names):
                edge.send(positions, report, time.time())
            city.step()
            time.sleep(0.1)
        last = {(name, city.now_s - 1) for name in names}
        eventually(lambda: last <= {(p.arterial_id, p.time_s) for p in cluster.read_all(Plans)}, 120, "plans")

    with closing(Stack(tmp_path, brokers=brokers, partitions=2, **LOCKSTEP)) as stack:
        with monkeypatch.context() as earlier:
            earlier.delitem(TOPICS, NeighbourNews)
            Cluster(stack.settings.model_copy(update={"partitions": 3}), create=True)
        command(stack.environment(), "deploy", TWO_SIGNALS, "--set", TWO_ARTERIALS)
        stack.start("all").await_ready()
        cluster = Cluster(stack.settings)
        assert len(cluster.partitions_of(NeighbourNews)) == 3
        assert cluster.partition_of(NeighbourNews, "up") != cluster.partition_of(NeighbourNews, "down")
        city = City(load_corridor(TWO_SIGNALS, [TWO_ARTERIALS, "bus_routes=[]"]), 1, int(time.time()) - 1000)
        with closing(Edge(cluster)) as edge, closing(cluster.producer()) as producer:
            send(20, {"up", "down"})
            send(20, {"up", "down"})
            bad = NeighbourNews(arterial_id="down", from_arterial_id="up", storage=[{"queue_veh": -1}])
            bad.time_s = silent_s = city.now_s
            cluster.send(producer, bad, {"paxwave-due": b"%f" % time.time()}).get(10)
            send(20, {"down"})
        plans = list(cluster.read_all(Plans))
        heard = {(each.arterial_id, news.from_arterial_id) for each in plans for news in each.heard}
        assert heard == {("up", "down"), ("down", "up")}
        assert any(each.plans for each in plans if each.time_s > silent_s + 15)
        assert [letter.cause for letter in cluster.read_all(DeadLetter)] == ["invalid"]
        command(stack.environment(), "record", "--arterial", "down", "--out", tmp_path / "day")
        replayed = json.loads(command(stack.environment(), "replay", tmp_path / "day", "--json"))
        assert (replayed["compared"], replayed["differing"]) == (60, 0)
