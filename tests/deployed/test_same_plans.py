"""Kafka and the embedded bus give the same decisions."""

import json
import time
from contextlib import closing

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.edge import Edge
from paxwave.runtime.kafka.rollout import roll_out
from paxwave.runtime.specs import cut
from paxwave.v1.field_pb2 import BusPositions, Commands, ControllerReport
from paxwave.v1.plan_pb2 import Plans
from paxwave_lab.city.streets import city_corridor
from paxwave_lab.links import LOCKSTEP
from paxwave_lab.local.ports import free_port
from paxwave_lab.local.stack import STREAMS, Stack, http_get
from paxwave_lab.twin.drive import drive_kafka
from paxwave_lab.twin.run import simulate
from support.corridors import TWO_SIGNALS
from support.rehearsal import rehearsed
from support.tools import command, eventually


@pytest.fixture(scope="module")
def stack(tmp_path_factory, brokers):
    port = free_port()
    solver = {"solver_port": port, "solvers": (f"127.0.0.1:{port}",)}
    with closing(Stack(tmp_path_factory.mktemp("stack"), brokers=brokers, partitions=3, **solver, **LOCKSTEP)) as stack:
        stack.start_all(["solver", *STREAMS])
        optimizer = next(replica for replica in stack.replicas if replica.name == "optimizer")
        eventually(lambda: " is up" in optimizer.log.read_text(), 10, "the optimizer finds the solver")
        yield stack


def by_second(messages, kind):
    return {(message.arterial_id, message.time_s): message for message in messages if isinstance(message, kind)}


def test_recorded_input_gives_the_same_plans_and_commands_however_fast_it_comes(stack):
    """All of it is sent at once, so each service runs as far ahead of the next as it can."""
    corridor, cluster = city_corridor(8, 2), Cluster(stack.settings)
    specs = list(cut(corridor, "horizon"))
    specs[1].strategy, specs[2].strategy = "pairwise", "tsp"
    for spec in specs:
        spec.renewal_s = 100
    recorded = rehearsed(corridor, specs, seconds=150)
    roll_out(cluster, specs, "test", live=True)
    time.sleep(1)
    with closing(Edge(cluster)) as edge:
        for key, report in by_second(recorded, ControllerReport).items():
            edge.send(by_second(recorded, BusPositions)[key], report, time.time())
    eventually(lambda: len(list(cluster.read_all(Commands))) >= 600, 90, "every second is commanded")
    plans = by_second(cluster.read_all(Plans), Plans)
    assert plans == by_second(recorded, Plans)
    assert any(plan.reason.buses for each in plans.values() for plan in each.plans)
    told = {key: list(each.commands) for key, each in by_second(cluster.read_all(Commands), Commands).items()}
    assert told == {key: list(each.commands) for key, each in by_second(recorded, Commands).items()}
    assert "paxwave_pair_solve_seconds_count" in http_get(stack.replicas[0].http_port, "/metrics")


def test_the_twin_has_the_same_day_on_kafka_and_its_recording_replays(stack, tmp_path):
    corridor, cluster = load_corridor(TWO_SIGNALS, ["twin.duration_s=240"]), Cluster(stack.settings)
    assert "new" in command(stack.environment(), "deploy", TWO_SIGNALS, "--live")
    time.sleep(1)
    on_kafka = drive_kafka(corridor, cluster, 1, tmp_path / "kafka", None, real_time=False)
    assert on_kafka == simulate(corridor, "horizon", 1, tmp_path / "embedded")
    command(stack.environment(), "record", "--arterial", "main", "--out", tmp_path / "day")
    replayed = json.loads(command(stack.environment(), "replay", tmp_path / "day", "--json"))
    assert (replayed["compared"], replayed["differing"]) == (240, 0)


def test_a_rollout_that_is_unsound_or_takes_anothers_signal_changes_nothing(stack, tmp_path):
    def deploy(*settings, status=0):
        sets = [word for setting in settings for word in ("--set", setting)]
        return command(stack.environment(), "deploy", "san-pablo", "--json", *sets, status=status)

    def changes(*settings):
        return [(each["arterial_id"], each["what"]) for each in json.loads(deploy(*settings))["arterials"]]

    assert changes() == [("san-pablo", "new")]
    assert "cycle" in deploy("signals.*.cycle_s=30", status=2)
    assert "signal 'ashby' already belongs to arterial 'san-pablo'" in deploy("name=b", "arterials.*.id=b", status=2)
    assert changes() == [("san-pablo", "unchanged")]
    assert changes("arterials.*.id=renamed") == [("san-pablo", "retired"), ("renamed", "new")]
