"""`paxwave serve all`: one process, with no broker or on one."""

import json
import time
from contextlib import closing

from paxwave.runtime import rpc
from paxwave.v1.gateway_pb2 import ExchangeRequest
from paxwave.v1.gateway_pb2_grpc import FieldServiceStub
from paxwave_lab.local.stack import PAXWAVE, Stack
from support.corridors import TWO_SIGNALS
from support.field import strategies_in_control
from support.tools import command, eventually


def test_with_no_broker_the_twin_drives_it_over_grpc_and_its_audit_log_survives_a_kill(tmp_path):
    with closing(Stack(tmp_path, brokers=())) as stack:
        served = stack.start("all", "--corridor", str(TWO_SIGNALS), "--audit", str(tmp_path / "audit"))
        served.await_ready()
        environment = stack.environment()
        command(environment, "gateway", "live", "main", "first", "--operator", "desk")
        stack.launch("twin", [*PAXWAVE, "drive", TWO_SIGNALS, "--out", tmp_path / "run"], environment)
        eventually(lambda: "DRIVING_LIVE" in command(environment, "gateway", "status", "--json"), 60, "control")
        time.sleep(3)
        with rpc.gateway_channel(stack.settings) as channel:
            early = ExchangeRequest(report={"arterial_id": "main", "time_s": int(time.time()) + 60})
            assert FieldServiceStub(channel).Exchange.future(early, timeout=5).details().startswith("future")
        served.process.kill()
    log = tmp_path / "audit"
    replayed = json.loads(command(environment, "replay", log, "--json"))
    assert replayed["differing"] == 0
    said = command(environment, "audit", log)
    assert "first turned live by desk" in said
    assert said.count("commanded first") >= replayed["compared"] - 1 > 1
    assert "second" not in said


def test_on_a_broker_it_runs_every_stream(tmp_path, brokers):
    with closing(Stack(tmp_path, brokers=brokers, partitions=2)) as stack:
        command(stack.environment(), "deploy", TWO_SIGNALS, "--live")
        served = stack.start("all")
        served.await_ready()
        assert strategies_in_control(stack.settings) == {"horizon"}
        served.process.terminate()
        assert served.process.wait(30) == 0
