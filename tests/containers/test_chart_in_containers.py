"""The chart's pods drive the twin over SNMPv3 with privacy, through a broker with TLS and SASL, and each is killed.

There is one replica of each service, or as many as PAXWAVE_TEST_REPLICAS says.
"""

import json
import os
import re
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import trustme

from paxwave.corridor.channels import with_simulated_channels
from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.day.periods import without_day
from paxwave.runtime.users import Role, add_user
from paxwave_lab.local.broker import kafka_jars
from paxwave_lab.virtual.agency import pinned
from support.cabinet import SECRETS, SNMP, held
from support.chart import example_values, pods, rendered
from support.console import Client
from support.image import REPOSITORY, TAG, podman
from support.pods import OUTSIDE, Network, Pod
from support.release import PASSWORD, certificate, secure_broker
from support.street import Street
from support.tools import eventually

REPLICAS = int(os.environ.get("PAXWAVE_TEST_REPLICAS", 1))
NEEDED = ("feeds", "ingest", "predictor", "optimizer", "gateway")
"""With none of one of these, the controllers run their own timing."""
SERVICES = (*NEEDED, "tracker", "solver", "console")
VALUES = example_values(
    image={"repository": REPOSITORY, "tag": TAG},
    kafka={"brokers": [f"{OUTSIDE}:9093"], "tls": {"caSecret": "kafka-ca", "clientSecret": "client-tls"}},
    field={"configMap": "field", "secret": "field-keys", "volumeClaim": "transit"},
    telemetry={"otlpEndpoint": ""},
)
HAND_BACK_S, RESUME_S = 30, 120
LAPSE_S = 10
"""By then the last plan has expired, and so has the controllers' back-up timer."""


def street_files(folder, corridor, street):
    save_corridor(corridor, folder / "corridor.yaml")
    street.agency.write_gtfs(folder / "gtfs")
    controllers = [
        {"id": name, "host": OUTSIDE, "port": at, "write": "timing"} for name, at in street.bank.ports.items()
    ]
    transit = {"gtfs": "/data", "positions": {"url": street.positions_url}, "period_s": 5}
    field = {"version": 1, "snmp": SNMP["3"], "controllers": controllers, "transit": transit}
    return {
        "corridor": {"corridor.yaml": (folder / "corridor.yaml").read_text()},
        "field": {"field.yaml": json.dumps(field)},
        "field-keys": SECRETS,
        "transit": {file.name: file.read_text() for file in (folder / "gtfs").iterdir()},
    }


def secrets_of(folder, authority):
    add_user(folder / "users.yaml", "ana", Role.operator, PASSWORD)
    return {
        **{f"{name}-tls": certificate(authority, name, [f"pw-{name}"]) for name in SERVICES},
        "client-tls": certificate(authority, "paxwave"),
        "console-users": {"users.yaml": (folder / "users.yaml").read_text()},
        "kafka-ca": {"ca.crt": authority.cert_pem.bytes().decode()},
        "kafka-login": {"username": "paxwave", "password": PASSWORD},
    }


@pytest.fixture(scope="module")
def city(image, tmp_path_factory):
    folder, authority, specs = tmp_path_factory.mktemp("city"), trustme.CA(), pods(rendered(VALUES))
    corridor = with_simulated_channels(pinned(without_day(load_corridor("san-pablo", ["twin.duration_s=3600"]))))
    kafka_jars()  # while there is a way out
    with ExitStack() as stops:
        network = Network(stops)
        stops.callback(secure_broker(folder / "kafka", authority, 9093, OUTSIDE).kill)
        street = stops.enter_context(Street(corridor, OUTSIDE).running(folder / "twin"))
        job = Pod(specs["deploy"], network)
        running = [Pod(specs[name], network) for name in SERVICES for _ in range(1 if name == "console" else REPLICAS)]
        addresses = {name: [pod.address for pod in running if pod.component == name] for name in SERVICES}
        stores = street_files(folder, corridor, street) | secrets_of(folder, authority)
        for pod in (*running, job):
            pod.create(stops, folder, stores, {f"pw-{name}": addresses[name] for name in ("gateway", "solver")})
            pod.start()
        stops.callback(lambda: [(folder / f"{pod.component}-{pod.address}.log").write_text(pod.log) for pod in running])
        assert podman("wait", job.name).strip() == "0", job.log
        for pod in running:
            pod.await_probes()
        console = running[-1]
        assert street.bank.sets == 0, "a controller was written to in shadow"
        console.inside("paxwave gateway live san-pablo")
        await_control(street)
        yield SimpleNamespace(street=street, pods=running, console=console)


def await_control(street):
    eventually(lambda: street.check() or all(held(street.bank)), RESUME_S, "control of every signal")


def test_each_container_is_confined_as_the_chart_says(city):
    for pod in city.pods:
        status = dict(line.split(":\t", 1) for line in pod.inside("cat /proc/1/status").splitlines() if ":\t" in line)
        assert (status["Uid"].split()[0], int(status["CapBnd"], 16)) == ("10001", 0)
        assert (status["NoNewPrivs"], status["Seccomp"]) == ("1", "2")
        assert pod.inside("grep ' / ' /proc/mounts").split()[3].startswith("ro,")


def test_the_console_shows_the_city_and_switches_through_the_gateway(city):
    client = Client(f"http://{city.console.address}:8470")
    proxied = {"Host": "signals.example.org", "Origin": "https://signals.example.org"}

    def submit(path, **form):
        (*_, token) = re.findall(r'name="token" value="([^"]+)"', client.get(path, proxied).text)
        return client.get(path, proxied, {"token": token} | form)

    submit("/sign-in", name="ana", password=PASSWORD)
    for cookie in client.cookies:
        cookie.secure = False  # the Ingress would have spoken TLS
    assert "San Pablo Avenue" in client.get("/", proxied).words
    assert submit("/switch?arterial=san-pablo&action=live", note="again").status == 200
    assert "turned live by console (ana): again" in city.console.inside("paxwave audit")


@pytest.mark.parametrize("service", SERVICES)
def test_a_killed_container_leaves_the_signals_safe_and_control_comes_back(city, service):
    replicas = [pod for pod in city.pods if pod.component == service]
    for pod in replicas:
        check_and_report(pod)
        pod.kill()
        try:
            if service in NEEDED and len(replicas) == 1:
                eventually(lambda: not any(held(city.street.bank)), HAND_BACK_S, "the controllers' own timing")
            else:
                time.sleep(LAPSE_S)
                await_control(city.street)
        finally:
            pod.start()
        pod.await_probes()
        await_control(city.street)
    assert city.street.violations == []


def check_and_report(pod):
    """It is within its memory limit, and has compiled nothing that the image lacks."""
    assert (pod.state["Running"], pod.state["OOMKilled"]) == (True, False), pod.log[-3000:]
    assert pod.inside("diff -rq /opt/paxwave/kernels /tmp/kernels || true") == ""
    peak = next(line for line in pod.inside("cat /proc/1/status").splitlines() if line.startswith("VmHWM"))
    print(f"{pod.component}: {int(peak.split()[1]) // 1024} MiB of {pod.container['resources']['limits']['memory']}")


def test_the_transit_feed_was_read_and_there_was_no_fault_no_bad_message_and_no_secret_in_a_log(city):
    assert 'paxwave_source_age_seconds{kind="transit"' in "".join(pod.get("metrics", "/metrics") for pod in city.pods)
    entries = json.loads(city.console.inside("paxwave audit --since 1h --json"))["entries"]
    assert [fault for entry in entries for fault in entry.get("faults", ())] == []
    letters = json.loads(city.console.inside("paxwave dead-letters --json"))["dead_letters"]
    assert {each["cause"] for each in letters} <= {"unknown_arterial"}  # the feeds may start before the Job ends
    logs = "".join(pod.log for pod in city.pods)
    assert "is ready" in logs
    assert not any(secret in logs for secret in (PASSWORD, *SECRETS.values()))


def test_stopped_containers_exit_cleanly_and_the_controllers_go_on_by_themselves(city):
    podman("stop", "--time=30", *(pod.name for pod in city.pods))
    assert {pod.component: pod.state["ExitCode"] for pod in city.pods if pod.state["ExitCode"]} == {}
    eventually(lambda: not any(held(city.street.bank)), HAND_BACK_S, "the controllers' own timing")
    assert city.street.violations == []
