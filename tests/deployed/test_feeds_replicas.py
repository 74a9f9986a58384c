"""Several feeds services before virtual controllers and one transit feed, in real time."""

import json
import threading
import time
from collections import Counter
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

import pytest

from paxwave.corridor.files import save_corridor
from paxwave.runtime.kafka.cluster import Cluster
from paxwave.v1.field_pb2 import BusPositions, ControllerReport
from paxwave.v1.plan_pb2 import GuardReport
from paxwave_lab.local.stack import Stack
from paxwave_lab.virtual.agency import Agency, pinned
from support.cabinet import SECRETS, SNMP, avenue, field_of, held, running_bank, separate_arterials
from support.tools import command, eventually

CALL_PERIOD_S = 8


@pytest.fixture
def feed():
    """The address of a transit feed, and the times at which it was called."""
    calls_s = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            calls_s.append(time.monotonic())
            self.send_response(304)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/feed", calls_s
        server.shutdown()


def last_duty(replica):
    lines = [line for line in replica.log.read_text().splitlines() if "reads the controllers of" in line]
    return int(lines[-1].split("controllers of ")[1].split()[0]), "leads" in lines[-1]


def test_replicas_share_the_controllers_fetch_the_feed_once_and_take_over_from_the_dead(tmp_path, brokers, feed):
    corridor, field, (url, calls_s) = tmp_path / "corridor.yaml", tmp_path / "field.yaml", feed
    save_corridor(pinned(separate_arterials()), corridor)
    Agency(avenue()).write_gtfs(tmp_path / "gtfs")
    transit = {"gtfs": "gtfs", "positions": {"url": url}, "period_s": 1, "calls_per_hour": 3600 / CALL_PERIOD_S}
    with running_bank() as bank, closing(Stack(tmp_path, SECRETS, brokers=brokers, partitions=2)) as stack:
        field.write_text(json.dumps(field_of(bank, snmp=SNMP["2c"], transit=transit)))
        command(stack.environment(), "deploy", corridor, "--strategy", "actuated", "--live")
        words = "feeds", "--corridor", str(corridor), "--field", str(field)
        stack.start("gateway", "--field", str(field))
        (first := stack.start(*words)).await_ready()
        stack.start_all(("ingest", "tracker", "predictor", "optimizer"))
        eventually(lambda: all(held(bank)), 60, "control")
        others = [stack.start(*words) for _ in range(2)]
        for replica in others:
            replica.await_ready()
        eventually(lambda: sum(last_duty(each)[0] for each in (first, *others)) == 4, 20, "the arterials shared")
        assert [last_duty(each)[1] for each in (first, *others)] == [True, False, False]

        since_s, cluster = time.time() + 2, Cluster(stack.settings)
        time.sleep(6)
        for kind in (ControllerReport, BusPositions):
            sent = Counter((each.arterial_id, each.time_s) for each in cluster.read_all(kind, since_s))
            assert (len({name for name, _ in sent}), set(sent.values())) == (4, {1})

        first.process.kill()
        eventually(lambda: sorted(last_duty(each)[1] for each in others) == [False, True], 30, "a new leader")
        leader, last = sorted(others, key=lambda each: not last_duty(each)[1])
        leader.process.terminate()
        eventually(lambda: last_duty(last) == (4, True), 20, "one replica with everything")
        called, since_s = len(calls_s), time.time()
        eventually(lambda: len(calls_s) > called, 3 * CALL_PERIOD_S, "a call by the last replica")
        eventually(lambda: all(held(bank)), 60, "control again")
        assert len({each.arterial_id for each in cluster.read_all(ControllerReport, since_s) if each.signals}) == 4
        assert [fault for report in cluster.read_all(GuardReport) for fault in report.faults] == []
    assert min(later - earlier for earlier, later in pairwise(calls_s)) > CALL_PERIOD_S - 1
