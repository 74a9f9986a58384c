"""The chart's own commands and settings, as processes on loopback, with real TLS and SASL handshakes."""

import json
from contextlib import ExitStack, closing
from types import SimpleNamespace

import grpc
import psutil
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from paxwave.runtime import rpc
from paxwave.runtime.settings import Settings
from paxwave.runtime.users import Role, add_user
from paxwave.v1.gateway_pb2 import GetStatusRequest
from paxwave.v1.gateway_pb2_grpc import GatewayServiceStub
from paxwave_lab.local.ports import free_port
from paxwave_lab.local.stack import PAXWAVE, Stack, http_get
from support.chart import example_values, pods, rendered
from support.collector import Collector
from support.console import Client
from support.corridors import TWO_SIGNALS
from support.field import strategies_in_control
from support.release import PASSWORD, certificate, mount, mounted, secure_broker, variables_of
from support.tools import command, eventually

TOKEN, SIGN_IN = "collector-token-0451", "a-console-password"


def environment_of(pod, root, stores, places):
    """What the kubelet would give the pod's container, with its files under `root` and its ports on loopback."""

    def placed(text):
        return f"{root}{text}" if text.startswith("/") else places.get(text, text)

    mounted(pod, root, stores)
    (container,) = pod["containers"]
    variables = {name: placed(value) for name, value in variables_of(container, stores).items()}
    return variables, list(map(placed, container["args"]))


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder, authority, kafka_port = tmp_path_factory.mktemp("chart"), trustme.CA(), free_port()
    holders = ("optimizer", "solver", "gateway", "console", "client", "https")
    stores = {f"{name}-tls": certificate(authority, name) for name in holders}
    add_user(folder / "users.yaml", "ana", Role.operator, SIGN_IN)
    stores["console-users"] = {"users.yaml": (folder / "users.yaml").read_text()}
    stores["kafka-ca"] = {"ca.crt": authority.cert_pem.bytes().decode()}
    stores["kafka-login"] = {"username": "paxwave", "password": PASSWORD}
    stores["otlp"] = {"headers": f"x-token={TOKEN}"}
    stores["corridor"] = {"corridor.yaml": TWO_SIGNALS.read_text()}
    with ExitStack() as stops:
        stops.callback(secure_broker(folder / "kafka", authority, kafka_port).kill)
        collector = stops.enter_context(closing(Collector()))
        stack = stops.enter_context(closing(Stack(folder)))
        values = example_values(
            kafka={
                "brokers": [f"localhost:{kafka_port}"],
                "tls": {"caSecret": "kafka-ca", "clientSecret": "client-tls"},
            },
            corridor={"strategy": "pairwise"},
            console={"httpsSecret": "https-tls"},
            telemetry={"otlpEndpoint": collector.endpoint, "otlpHeadersSecret": "otlp", "traceShare": 1},
        )
        by_name, started = pods(rendered(values)), {}
        grpc_ports = {"gateway": stack.settings.gateway_port, "solver": stack.settings.solver_port}
        for name, pod in by_name.items():
            places = {"0.0.0.0": "127.0.0.1", "9470": str(free_port()), "50051": str(grpc_ports.get(name))}
            places |= {f"pw-{server}:50051": f"localhost:{port}" for server, port in grpc_ports.items()}
            places["8470"] = str(stack.settings.console_port)
            variables, words = environment_of(pod, folder / name, stores, places)
            started[name] = stack.environment(log_level="DEBUG") | variables, words
        command(started["deploy"][0], *started["deploy"][1])
        running = [stack.launch(n, [*PAXWAVE, *words], env) for n, (env, words) in started.items() if n != "deploy"]
        for replica in running:
            replica.await_ready()

        def client(name, issuer=authority):
            files = mount(folder / "clients" / name, certificate(issuer, name) | stores["kafka-ca"])
            paths = {"tls_ca_file": "ca.crt", "tls_cert_file": "tls.crt", "tls_key_file": "tls.key"}
            return {"gateway": f"localhost:{grpc_ports['gateway']}"} | {k: files / v for k, v in paths.items()}

        yield SimpleNamespace(
            stack=stack, collector=collector, pods=by_name, client=client, kafka=started["deploy"][0], ports=grpc_ports
        )


def test_the_probes_answer_and_nothing_listens_but_the_declared_ports_on_loopback(release):
    for replica in release.stack.replicas:
        (container,) = release.pods[replica.name]["containers"]
        for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
            assert http_get(replica.http_port, container[probe]["httpGet"]["path"]) in ("alive\n", "ready\n")
        sockets = psutil.Process(replica.process.pid).net_connections()
        listening = [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]
        assert {address.ip.removeprefix("::ffff:") for address in listening} == {"127.0.0.1"}
        assert len(listening) == len(container["ports"])


def test_an_operator_turns_signals_live_and_they_are_driven_through_every_secured_link(release, monkeypatch):
    said = command(release.stack.environment(**release.client("traffic-desk")), "gateway", "live", "main")
    assert "first, second turned live by traffic-desk" in said
    for name, value in release.kafka.items():
        monkeypatch.setenv(name, value)
    assert strategies_in_control(Settings()) == {"pairwise"}
    eventually(lambda: any(line[-1] == "solver Solve" for t in release.collector.lineages() for line in t), 15, "gRPC")


def test_the_console_speaks_tls_and_its_switch_names_both_it_and_the_person(release):
    authority = release.client("viewer")["tls_ca_file"]
    client = Client(f"https://localhost:{release.stack.settings.console_port}", authority)
    client.submit("/sign-in", name="ana", password=SIGN_IN)
    assert [cookie.secure for cookie in client.cookies] == [True]
    assert client.submit("/switch?arterial=main&action=shadow&signal=first", note="works").status == 200
    assert "first put in shadow by console (ana): works" in command(release.kafka, "audit")
    eventually(lambda: "console (ana)" in client.get("/audit").words, 10, "the console has read the switch")


def test_any_other_certificate_of_ours_may_read_but_not_switch(release):
    environment = release.stack.environment(**release.client("viewer"))
    assert json.loads(command(environment, "gateway", "status", "--json"))["arterials"][0]["arterial_id"] == "main"
    refusal = command(environment, "gateway", "shadow", "main", "--operator", "traffic-desk", status=2)
    assert "certificate 'viewer' is not among PAXWAVE_OPERATORS" in refusal


@pytest.mark.parametrize("server", ["gateway", "solver"])
def test_grpc_turns_away_callers_with_no_tls_no_certificate_or_a_strangers(release, server):
    address, ours = f"localhost:{release.ports[server]}", Settings(**release.client("viewer"))

    def health(channel):
        with channel:
            call = health_pb2_grpc.HealthStub(channel).Check.future(health_pb2.HealthCheckRequest(), timeout=5)
            return call.code()

    anonymous, direct = grpc.ssl_channel_credentials(ours.tls_ca_file.read_bytes()), [("grpc.enable_http_proxy", 0)]
    assert health(rpc.channel(ours, address)) is grpc.StatusCode.OK
    assert {
        health(rpc.channel(Settings(), address)),
        health(grpc.secure_channel(address, anonymous, direct)),
        health(rpc.channel(Settings(**release.client("stranger", trustme.CA())), address)),
    } == {grpc.StatusCode.UNAVAILABLE}


def test_the_gateway_describes_itself_and_keeps_its_limits(release):
    settings = Settings(**release.client("viewer"))
    with rpc.channel(settings, settings.gateway) as channel:
        assert "paxwave.v1.GatewayService" in ProtoReflectionDescriptorDatabase(channel).get_services()
        status = GatewayServiceStub(channel).GetStatus
        assert "give the call a deadline" in status.future(GetStatusRequest()).details()
        huge = GetStatusRequest(arterial_id="x" * rpc.LARGEST_REQUEST_BYTES)
        assert status.future(huge, timeout=5).code() is grpc.StatusCode.RESOURCE_EXHAUSTED
        assert "too many calls a second" in {status.future(GetStatusRequest(), timeout=5).details() for _ in range(200)}


def test_kafka_turns_away_a_wrong_password_and_is_not_trusted_without_its_authority(release):
    assert "Dead letters: 0" in command(release.kafka, "dead-letters")
    refusal = command(release.kafka | {"PAXWAVE_KAFKA_PASSWORD": "wrong-horse"}, "dead-letters", status=2)
    assert "refused the name or password" in refusal
    assert "wrong-horse" not in refusal
    assert "TLS and SASL" in command(release.kafka | {"PAXWAVE_KAFKA_CA_FILE": ""}, "dead-letters", status=2)


def test_no_secret_is_in_a_log_a_trace_or_a_metric(release):
    scraped = "".join(http_get(replica.http_port, "/metrics") for replica in release.stack.replicas)
    release.stack.close()
    logs = "".join(replica.log.read_text() for replica in release.stack.replicas)
    assert "is ready" in logs
    assert release.collector.metric_names()
    for secret in (PASSWORD, TOKEN, SIGN_IN, "PRIVATE KEY"):
        assert secret not in logs + scraped
        assert secret.encode() not in release.collector.everything()
