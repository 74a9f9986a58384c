"""The compose file's own commands and settings, as processes on loopback, watched by Prometheus and over OTLP."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest

from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.events import headers_for
from paxwave.v1.plan_pb2 import Plans
from paxwave_lab.local.ports import free_port
from paxwave_lab.local.stack import PAXWAVE, Stack, http_get
from support.chart import ALERTS, DASHBOARD
from support.collector import Collector
from support.console import Client
from support.corridors import ROOT
from support.tools import command, eventually, program, read_yaml

SERVICES = read_yaml(ROOT / "docker-compose.yml")["services"]
SERVED = [name for name, service in SERVICES.items() if service.get("command", [""])[0] == "serve"]
TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"
OF_THE_FEEDS = {
    "paxwave_source_age_seconds",
    *(f"paxwave_transit_{name}_buses" for name in ("followed", "dropped", "lost")),
    *(f"paxwave_transit_{name}" for name in ("warning", "position_period_seconds", "position_age_seconds")),
}
"""The twin stands in for that service here. test_real_controllers.py and field/test_feed_metrics.py read them."""


@pytest.fixture(scope="module")
def composed(tmp_path_factory, brokers):
    """Only addresses differ from the file, with the strategy that uses the solver and a short run traced whole."""
    folder, prometheus, ports = tmp_path_factory.mktemp("compose"), program("prometheus"), {}
    with ExitStack() as stops:
        collector = stops.enter_context(closing(Collector()))
        stack = stops.enter_context(closing(Stack(folder, brokers=brokers)))
        places = {
            "kafka:9092": ",".join(brokers),
            "0.0.0.0": "127.0.0.1",
            "/tmp/users.yaml": str(folder / "users.yaml"),
            "http://collector:4317": collector.endpoint,
            "127.0.0.1:50052": f"127.0.0.1:{stack.settings.solver_port}",
        }

        def environment(name):
            own = {key: places.get(value, value) for key, value in SERVICES[name]["environment"].items()}
            host = SERVICES[name].get("network_mode", name).removeprefix("service:")
            own["PAXWAVE_HTTP_PORT"] = ports.setdefault(f"{host}:{own['PAXWAVE_HTTP_PORT']}", str(free_port()))
            own["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"
            return stack.environment() | own | {"PAXWAVE_TRACE_SHARE": "1", "OTEL_METRIC_EXPORT_INTERVAL": "5000"}

        def entry(name):
            return [word.replace("$$", "$") for word in SERVICES[name].get("entrypoint", PAXWAVE)]

        def words(name):
            return [re.sub(r"\$\{STRATEGY:-\w+\}", "pairwise", word) for word in SERVICES[name]["command"]]

        command(environment("deploy"), *words("deploy"))
        for replica in [stack.launch(name, [*entry(name), *words(name)], environment(name)) for name in SERVED]:
            replica.await_ready()
        scrapes = (ROOT / "deploy/prometheus.yaml").read_text()
        (folder / "prometheus.yaml").write_text(re.sub(r"\w+:947\d", lambda m: f"127.0.0.1:{ports[m[0]]}", scrapes))
        shutil.copy(ALERTS, folder)
        port = free_port()
        flags = ["--config.file=prometheus.yaml", "--storage.tsdb.path=tsdb", f"--web.listen-address=127.0.0.1:{port}"]
        watcher = subprocess.Popen([prometheus, *flags], cwd=folder, stderr=subprocess.DEVNULL)
        stops.callback(watcher.wait), stops.callback(watcher.kill)
        twin = [*PAXWAVE, *words("twin"), "--set", "twin.duration_s=60", "--out", folder / "run", "--json"]
        driving = subprocess.Popen(twin, env=environment("twin"), stdout=subprocess.PIPE)
        stops.callback(driving.wait), stops.callback(driving.kill)
        eventually(lambda: any("Solve" in line for trace in collector.lineages() for line in trace), 60, "a solve")
        yield SimpleNamespace(stack=stack, collector=collector, port=port, environment=environment, twin=driving)


def ask(composed, path, **query):
    try:
        return json.loads(http_get(composed.port, f"/api/v1/{path}?{urlencode(query)}"))["data"]
    except OSError:
        return {"result": []}


def test_one_trace_runs_from_the_detectors_to_the_command_across_kafka_and_grpc(composed):
    planning = ("field report", "ingest ControllerReport", "predictor TrafficSecond", "optimizer Forecast")
    wanted = {(*planning, "Solve", "solver Solve"), (*planning, "gateway Plans")}
    wanted.add(("field report", "tracker BusPositions", "predictor BusStates"))
    eventually(lambda: any(wanted <= trace for trace in composed.collector.lineages()), 30, "a whole trace")


def test_logs_are_json_lines_and_a_refusal_names_its_trace(composed):
    cluster, now_s = Cluster(composed.stack.settings), int(time.time())
    plans = Plans(arterial_id="san-pablo", time_s=now_s, plans=[{"signal_id": "nowhere"}])
    with closing(cluster.producer()) as producer:
        headers = headers_for(time.time(), now_s) | {"traceparent": f"00-{TRACE}-00f067aa0ba902b7-01".encode()}
        cluster.send(producer, plans, headers).get(10)

    def refusals():
        logs = {each.name: each.log.read_text().splitlines() for each in composed.stack.replicas}
        del logs["console"][:2]  # its entry point says the password first
        lines = [json.loads(line) for log in logs.values() for line in log]
        return [(line["service"], line["trace_id"]) for line in lines if "plan for nowhere" in line["message"]]

    assert eventually(refusals, 10, "the refusal is logged") == [("gateway", TRACE)]
    eventually(lambda: TRACE in composed.collector.traces(), 15, "its span is exported")


def test_prometheus_answers_every_panel_and_has_every_metric_of_the_alerts_and_the_manual(composed):
    panels = json.loads(DASHBOARD.read_text())["panels"]
    for query in (target["expr"] for panel in panels for target in panel.get("targets", ())):
        query = query.replace("$arterial", ".*").replace("$__rate_interval", "1m")
        if OF_THE_FEEDS.isdisjoint(re.findall(r"paxwave_\w+", query)):
            eventually(lambda query=query: ask(composed, "query", query=query)["result"], 30, query)
    assert [each["value"][1] for each in ask(composed, "query", query="up")["result"]] == ["1"] * len(SERVED)
    scraped = {name for name in ask(composed, "label/__name__/values") if name.startswith("paxwave_")}
    assert set(re.findall(r"paxwave_\w+", ALERTS.read_text())) - scraped <= OF_THE_FEEDS
    families = {re.sub(r"_(bucket|count|sum)$", "", name) for name in scraped}
    manual = (ROOT / "docs/observability.md").read_text()
    assert families | OF_THE_FEEDS == set(re.findall(r"^\| `(paxwave_\w+)`", manual, re.M))
    by_otlp = {re.sub(r"(_seconds)?(_total)?$", "", name).replace("_", ".", 1) for name in families}
    eventually(lambda: by_otlp <= composed.collector.metric_names(), 15, "the same metrics over OTLP")
    (group,) = ask(composed, "rules")["groups"]
    assert {rule["lastError"] for rule in group["rules"] if "lastError" in rule} == set()


def test_the_console_shows_the_twin_from_kafka_to_whoever_has_the_password_in_its_log(composed):
    (log,) = (each.log for each in composed.stack.replicas if each.name == "console")
    client = Client(f"http://127.0.0.1:{composed.stack.settings.console_port}")
    assert client.get("/").url.startswith("/sign-in")
    client.submit("/sign-in", name="operator", password=re.search(r"password (\S+)", log.read_text())[1])

    def page():
        return client.get("/arterial?arterial=san-pablo").words

    wanted = ("4 live", "4 signals reporting", "Running pairwise", "least person delay over a cycle")
    eventually(lambda: all(words in page() for words in wanted), 45, "the arterial's page")
    assert "compose San Pablo Avenue rolled out with pairwise" in client.get("/audit").words


@pytest.mark.parametrize("name", SERVED)
def test_the_health_check_passes(composed, name):
    _, _, *words = SERVICES[name]["healthcheck"]["test"]
    environment = {key: value for key, value in composed.environment(name).items() if "proxy" not in key.lower()}
    assert subprocess.run([PAXWAVE[0], *words], env=environment).returncode == os.EX_OK


def test_the_twin_ends_its_run_safely(composed):
    summary = json.loads(composed.twin.communicate(timeout=90)[0])
    assert (summary["strategy"], summary["safety"]["violations"]) == ("pairwise", [])
