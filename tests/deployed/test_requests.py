"""A vehicle's request, from a roadside unit through the relay to a running city, and the answer back."""

import json
import socket
import time
from contextlib import closing

import pytest

from paxwave_lab.local.ports import free_port
from paxwave_lab.local.stack import PAXWAVE, Stack, http_get
from support.cabinet import SECRETS, field_of, running_bank
from support.roadside import roadside, srm, statuses
from support.tools import command, eventually

TOKEN = {"POLE_TOKEN": "ashby-pole-0451-0451"}


@pytest.mark.parametrize("on_kafka", [False, True], ids=["embedded", "kafka"])
def test_a_request_is_rejected_in_shadow_and_granted_once_the_signal_is_live(tmp_path, request, on_kafka):
    port, relay_port, field = free_port(), free_port(), tmp_path / "field.yaml"
    brokers = request.getfixturevalue("brokers") if on_kafka else ()
    with (
        running_bank() as bank,
        closing(Stack(tmp_path, SECRETS | TOKEN, brokers=brokers, partitions=1)) as stack,
        socket.socket(type=socket.SOCK_DGRAM) as unit,
    ):
        unit.bind(("127.0.0.1", 0))
        unit.settimeout(0.5)
        field.write_text(json.dumps(field_of(bank, roadside=roadside(port))))
        if on_kafka:
            command(stack.environment(), "deploy", "san-pablo", "--strategy", "tsp")
        own = () if on_kafka else ("--strategy", "tsp", "--audit", str(tmp_path / "audit"))
        served = stack.start("all", "--corridor", "san-pablo", "--field", str(field), *own)
        served.await_ready()
        words = f"relay --to http://127.0.0.1:{port} --token-env POLE_TOKEN --unit 127.0.0.1 --port {relay_port}"
        stack.launch("relay", [*PAXWAVE, *words.split(), f"--unit-port={unit.getsockname()[1]}"], stack.environment())

        def broadcast():
            unit.sendto(srm(time.time(), time.time() + 2), ("127.0.0.1", relay_port))
            time.sleep(0.6)
            try:
                return statuses(bytes.fromhex(unit.recv(4096).decode().partition("Payload=")[2]))
            except TimeoutError:
                return None

        assert eventually(broadcast, 30, "an answer") == ["rejected"]
        command(stack.environment(), "gateway", "live", "san-pablo", "ashby")
        eventually(lambda: broadcast() == ["granted"], 90, "a green")
        counted = [line for line in http_get(served.http_port, "/metrics").splitlines() if 'unit="pole"' in line]
        assert any(line.startswith("paxwave_signal_requests_total") and "accepted" in line for line in counted)
    assert TOKEN["POLE_TOKEN"] not in "".join(each.log.read_text() for each in stack.replicas)
