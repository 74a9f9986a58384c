"""A small city that runs in real time before a whole stack, and keeps what is needed to judge it."""

import math
import threading
import time
from collections import Counter, defaultdict

from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.edge import Edge
from paxwave.runtime.kafka.rollout import roll_out
from paxwave.runtime.specs import cut
from paxwave.v1.field_pb2 import Commands, ControllerReport
from paxwave.v1.operations_pb2 import DeadLetter
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_lab.city.field import City
from paxwave_lab.city.streets import city_corridor
from paxwave_lab.links import KafkaLink
from paxwave_lab.local.ports import free_port
from paxwave_lab.local.stack import STREAMS, Stack
from support.safety import assert_safe
from support.tools import eventually

HORIZON, PAIRWISE = ("a0", "a1", "a2"), ("a3",)
ALL = HORIZON + PAIRWISE
PLAN_LIFE_S = {"horizon": 3, "actuated": 3, "hold": 3, "pairwise": 7}
HAND_BACK_S, RESUME_S = 10, 30


class Post(Edge):
    """`tamper` takes a second's positions and report, and returns the pairs to send in their place."""

    def __init__(self, cluster):
        super().__init__(cluster)
        self.tamper, self.sent = None, []

    def send(self, positions, report, due_s):
        for pair in self.tamper(positions, report) if self.tamper else [(positions, report)]:
            self.sent.append((pair[1], super().send(*pair, pair[1].time_s)))


class Town:
    def __init__(self, folder, brokers):
        self.corridor, self.solver_ports = city_corridor(8, 2), (free_port(), free_port())
        solvers = tuple(f"127.0.0.1:{port}" for port in self.solver_ports)
        self.stack = Stack(folder, brokers=brokers, partitions=4, solvers=solvers)
        self.cluster, self._stop, self._thread = Cluster(self.stack.settings, create=True), threading.Event(), None
        self.obeyed, self._colours, self._rows = defaultdict(dict), {}, defaultdict(list)

    def start(self):
        self.deploy()
        self.running = {name: self.stack.start(name) for name in STREAMS}
        self.running["solver"] = self.stack.start("solver", solver_port=self.solver_ports[0])
        for replica in self.running.values():
            replica.await_ready()
        self.post = Post(self.cluster)
        self._city = City(self.corridor, 1, math.ceil(time.time()) + 1, self._show)
        self._thread = threading.Thread(target=self._run)
        self._thread.start()
        self.await_control(ALL, 120)

    def deploy(self, **strategies):
        specs = list(cut(self.corridor, "horizon"))
        for spec in specs:
            spec.strategy = (dict.fromkeys(PAIRWISE, "pairwise") | strategies).get(spec.arterial_id, "horizon")
        return roll_out(self.cluster, specs, "test", live=True)

    def add_replica(self, name, **options):
        return self.stack.start(name, **{"gateway_port": free_port(), "solver_port": self.solver_ports[1]} | options)

    def close(self):
        self._stop.set()
        if self._thread:
            self._thread.join()
            self.post.close()
        self.stack.close()

    def latest(self, arterial_id, seconds=1):
        """The commands that the controllers obeyed in the last few seconds."""
        assert self._thread.is_alive()
        now_s = self._city.now_s
        return [self.obeyed[arterial_id].get(at_s, Commands()) for at_s in range(now_s - seconds, now_s)]

    def await_control(self, arterials, within_s=RESUME_S):
        """Three seconds running, all of them from now on, with every signal on that very second's command."""
        from_s = math.ceil(time.time())

        def controlled(name):
            seconds = self.latest(name, 3)
            times_s = [commands.time_s for commands in seconds if len(commands.commands) == 2]
            return len(set(times_s)) == 3 and min(times_s) >= from_s

        eventually(lambda: all(map(controlled, arterials)), within_s, f"control of {arterials}")

    def await_own_timing(self, arterials):
        def handed_back():
            return not any(commands.commands for name in arterials for commands in self.latest(name))

        eventually(handed_back, HAND_BACK_S, f"own timing on {arterials}")

    def assert_undisturbed(self, arterials, since_s):
        for name in arterials:
            lapses = [at_s for at_s, told in list(self.obeyed[name].items()) if at_s >= since_s and not told.commands]
            assert not lapses, name

    def read(self, kind, since_s):
        return list(self.cluster.read_all(kind, since_s))

    def assert_sound(self, since_s):
        """What must hold whatever has gone wrong."""
        until_s = self._city.now_s - 1
        assert not self._city.violations
        for signal in self.corridor.signals:
            assert_safe(signal, self._rows[signal.id][:])
        self._assert_commands_sound(since_s, until_s)
        self._assert_each_vehicle_counted_once(since_s, until_s)

    def _assert_commands_sound(self, since_s, until_s):
        audited, gateways = self.read(Commands, since_s - 5), defaultdict(set)
        for commands in audited:
            gateways[commands.arterial_id, commands.time_s].add(commands.gateway_id)
        for (name, at_s), ids in gateways.items():
            assert len(ids | gateways.get((name, at_s - 1), set())) == 1, "two gateways drove one controller"
        for name in ALL:
            for at_s in range(math.ceil(since_s), until_s):
                told = self.obeyed[name][at_s]
                assert not told.commands or told in audited
                for command in told.commands:
                    assert 0 <= at_s - command.plan_issued_s <= PLAN_LIFE_S[command.strategy], "a stale plan"

    def _assert_each_vehicle_counted_once(self, since_s, until_s):
        """Each vehicle that left a loop in an acknowledged report is counted, or is whole in a dead letter."""

        def ours(message):
            return (
                message.arterial_id in ALL
                and not since_s - 60 < message.time_s < since_s
                and (not until_s < message.time_s < until_s + 60)
            )

        def vehicles(reports):
            distinct = {(report.arterial_id, report.time_s): report for report in reports if ours(report)}
            return Counter(e.detector_id for report in distinct.values() for e in report.detector_events if not e.on)

        sent = [(report, ack.get(30)) for report, ack in self.post.sent[:] if ours(report)]
        acknowledged = vehicles(report for report, ack in sent if ack.timestamp / 1000 >= since_s)
        letters = [each for each in self.read(DeadLetter, since_s) if each.service == "ingest"]
        refused = vehicles(
            ControllerReport.FromString(each.value) for each in letters if each.cause in ("late", "future")
        )
        seconds = {}
        for second in (second for second in self.read(TrafficSecond, since_s) if since_s <= second.time_s <= until_s):
            counts = Counter({detector.detector_id: detector.count_veh for detector in second.detectors})
            if second.arterial_id in ALL:
                assert seconds.setdefault((second.arterial_id, second.time_s), counts) == counts
        assert acknowledged.total() > 10
        assert sum(seconds.values(), Counter()) + refused == acknowledged

    def _show(self, signal, colours):
        self._colours[signal.id] = colours

    def _run(self):
        city, link = self._city, KafkaLink(self.post, real_time=True)
        while not self._stop.is_set():
            for answer in link.exchange(city.seconds()):
                city.bus.publish(answer)
            for street in city.streets:
                self.obeyed[street.id][city.now_s] = street.cabinets.obeyed(city.now_s)
            city.step()
            for signal_id, colours in self._colours.items():
                self._rows[signal_id].append(colours)
