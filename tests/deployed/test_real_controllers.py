"""Separate processes before virtual controllers, in real time."""

import json
import subprocess
import time
import urllib.request
from contextlib import closing

import pytest

from paxwave.corridor.files import save_corridor
from paxwave.corridor.layout import layouts
from paxwave.runtime.recording import read_recording
from paxwave.v1.field_pb2 import BusPosition, BusPositions, ControllerReport
from paxwave_lab.local.ports import free_port
from paxwave_lab.local.stack import PAXWAVE, Stack, http_get
from paxwave_lab.virtual.agency import Agency, pinned
from support.cabinet import SECRETS, SNMP, avenue, field_of, held, running_bank
from support.console import Client
from support.tools import command, eventually


@pytest.fixture
def bank():
    with running_bank() as opened:
        yield opened


def test_from_shadow_to_live_and_back_to_their_own_timing_when_the_gateway_is_killed(tmp_path, bank):
    corridor, field, agency, port = tmp_path / "corridor.yaml", tmp_path / "field.yaml", Agency(avenue()), free_port()
    save_corridor(pinned(avenue()), corridor)
    agency.write_gtfs(tmp_path / "gtfs")
    field.write_text(json.dumps(field_of(bank, snmp=SNMP["3"], transit={"gtfs": "gtfs", "push": {"port": port}})))
    with closing(Stack(tmp_path, SECRETS, brokers=())) as stack:
        environment, files = stack.environment(), ("--field", str(field))
        assert command(environment, "controllers", corridor, *files).count("ready") == 4
        shadow = command(
            environment, "shadow", corridor, *files, "--duration", "10", "--out", tmp_path / "shadow", "--json"
        )
        assert all(signal["planned_s"] > 0 for signal in json.loads(shadow)["signals"])
        served = stack.start("all", "--corridor", str(corridor), "--audit", str(tmp_path / "audit"), *files)
        served.await_ready()
        route, now_s = layouts(avenue())[0].corridor.bus_routes[0], int(time.time())
        x_m, y_m = ((a + b) / 2 for a, b in zip(*route.shape_m[:2], strict=True))
        fix = {"route_id": route.id, "fix_time_s": now_s, "x_m": x_m, "y_m": y_m, "scheduled_start_s": now_s - 200}
        agency.publish([BusPosition(vehicle_id="1407", load_persons=55, **fix)], now_s)
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"http://127.0.0.1:{port}/v1/positions", agency.feed()
        )

        bank.controllers["heinz"].backup.time_s = 0
        refused = subprocess.run(
            [*PAXWAVE, "gateway", "live", "san-pablo"], env=environment, capture_output=True, text=True
        )
        assert (refused.returncode, "heinz: its back-up timer is off" in refused.stderr, bank.sets) == (2, True, 0)
        bank.controllers["heinz"].backup.time_s = 5
        assert "has no `time_zone`" in " ".join(command(environment, "gateway", "live", "san-pablo").split())
        console = Client(f"http://127.0.0.1:{stack.settings.console_port}")
        again = console.submit("/switch?arterial=san-pablo&action=live", operator="ana")
        assert (again.status, "has no `time_zone`" in again.words) == (200, True), again.words
        eventually(lambda: all(held(bank)), 30, "control")
        bank.controllers["dwight"].manual()
        eventually(
            lambda: "dwight: it is under manual control" in command(environment, "gateway", "status"), 15, "a reason"
        )
        assert held(bank) == [True, True, True, False]
        assert 'paxwave_source_age_seconds{kind="controller"' in http_get(served.http_port, "/metrics")

        served.process.kill()
        served.process.wait()
        assert any(held(bank))
        eventually(lambda: not any(held(bank)), 7, "own timing")
        shown = bank.controllers["ashby"].greens
        eventually(lambda: bank.controllers["ashby"].greens not in ([], shown), 100, "the own plan's next phases")
    entries = [entry for part in sorted((tmp_path / "audit").iterdir()) for entry in read_recording(part)]
    (bus,) = (position for entry in entries if isinstance(entry, BusPositions) for position in entry.positions)
    assert (bus.route_id, bus.load_persons, bus.lateness_s) == (route.id, pytest.approx(33), pytest.approx(190, abs=15))
    assert any(len(entry.signals) == 4 for entry in entries if isinstance(entry, ControllerReport))
    assert not any(secret in served.log.read_text() for secret in SECRETS.values())


def test_on_kafka_the_feeds_take_up_a_changed_file_and_a_stopped_gateway_clears_its_commands(tmp_path, bank, brokers):
    for unit in bank.controllers.values():
        unit.backup.time_s = 10
    field, whole = tmp_path / "field.yaml", field_of(bank, snmp=SNMP["2c"])
    (gateway_s := tmp_path / "gateway.yaml").write_text(json.dumps(whole))
    field.write_text(json.dumps(whole | {"controllers": whole["controllers"][:3]}))
    with closing(Stack(tmp_path, SECRETS, brokers=brokers, partitions=2)) as stack:
        command(stack.environment(), "deploy", "san-pablo", "--live")
        gateway = stack.start("gateway", "--field", str(gateway_s))
        feeds = stack.start("feeds", "--corridor", "san-pablo", "--field", str(field))
        stack.start_all(("ingest", "tracker", "predictor", "optimizer"))
        eventually(lambda: held(bank) == [True, True, True, False], 60, "control of the polled signals")
        field.write_text("version: 2")
        eventually(lambda: "old ones stay in force" in feeds.log.read_text(), 15, "a refusal")
        field.write_text(json.dumps(whole))
        eventually(lambda: all(held(bank)), 30, "control of all")
        gateway.process.terminate()
        eventually(lambda: not any(held(bank)), 4, "cleared commands")
        assert gateway.process.wait(30) == 0
        assert "commanded" in command(stack.environment(), "audit")
