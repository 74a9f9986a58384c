"""The chart is linted, rendered and validated. tests/deployed/test_chart_commands.py runs what it renders."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from paxwave.runtime.settings import Settings, variable
from support.chart import VARIANTS, HelmError, example_values, helm, pods, rendered
from support.corridors import ROOT

COMPONENTS = ["ingest", "tracker", "predictor", "optimizer", "gateway", "solver", "feeds", "console"]


def validated(objects, folder):
    file = folder / "objects.yaml"
    file.write_text("\n---\n".join(map(json.dumps, objects.values())))
    program = Path(sys.executable).with_name("kubernetes-validate")
    return subprocess.run([program, "--strict", file], capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIANTS)
def test_it_lints_and_every_object_is_strictly_valid(name, tmp_path):
    assert "0 chart(s) failed" in helm(VARIANTS[name], "lint", "--strict")
    objects = rendered(VARIANTS[name])
    done = validated(objects, tmp_path)
    assert (done.returncode, done.stdout.count(" passed for ")) == (0, len(objects)), done.stdout


def test_its_defaults_are_the_first_row_of_the_manual_s_sizing_table():
    heads, _, first = re.search(r"^\| Live signals .*\n.*\n.*", (ROOT / "docs/benchmarks.md").read_text(), re.M)[
        0
    ].split("\n")
    row = dict(zip(heads.strip("| ").split(" | "), map(int, first.strip("| ").split(" | ")), strict=True))
    text = (ROOT / "charts/paxwave/values.yaml").read_text()
    values = yaml.safe_load(text)
    assert f"suit about {row.pop('Live signals')} live signals" in text
    assert row.pop("Partitions") == values["kafka"]["partitions"]
    assert row == {name: values[name]["replicas"] for name in COMPONENTS if name not in ("solver", "console")}


def test_the_validator_would_notice_a_misspelt_field(tmp_path):
    objects = rendered(VARIANTS["least"])
    pods(objects)["ingest"]["containers"][0]["livenesProbe"] = {}
    assert validated(objects, tmp_path).returncode != 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"gateway": {"replica": 2}}, "replica"),
        ({"kafka": {"sasl": {"password": "in the open"}}}, "password"),
        ({"kafka": {"brokers": []}}, "kafka.brokers"),
        ({"gateway": {"tlsSecret": ""}}, "needs mutual TLS"),
        ({"field": {"configMap": "field"}, "feeds": {"ports": [8443]}}, "feeds.tlsSecret"),
        ({"field": {"configMap": "field"}, "corridor": {"configMap": ""}}, "corridor.configMap"),
        (
            {"field": {"configMap": "f"}, "feeds": {"ports": [8443], "tlsSecret": "t", "replicas": 2}},
            "one replica",
        ),
        ({"console": {"trustedProxies": ["ingress"]}}, "trustedProxies"),
        ({"console": {"url": ""}}, "console.url"),
        ({"console": {"url": "http://signals.example.org"}}, "url"),
        ({"console": {"tlsSecret": ""}}, "console.tlsSecret"),
        ({"corridor": {"strategy": "magic"}}, "strategy"),
        ({"solver": {"autoscaling": {"minReplicas": 20}}}, "above maxReplicas"),
    ],
)
def test_bad_values_are_refused_with_the_cause(change, cause):
    with pytest.raises(HelmError, match=cause):
        rendered(example_values(**change))


def test_every_service_is_confined_probed_and_protected():
    objects = rendered(VARIANTS["most"])
    for name in COMPONENTS:
        pod = pods(objects)[name]
        (container,) = pod["containers"]
        assert pod["securityContext"]["runAsNonRoot"]
        assert container["securityContext"]["readOnlyRootFilesystem"]
        assert {"startupProbe", "readinessProbe", "livenessProbe"} <= container.keys()
        assert {"cpu", "memory"} == container["resources"]["requests"].keys()
        labels = objects["Deployment", f"pw-{name}"]["spec"]["template"]["metadata"]["labels"].items()
        assert objects["PodDisruptionBudget", f"pw-{name}"]["spec"]["selector"]["matchLabels"].items() <= labels
        policy = objects["NetworkPolicy", f"pw-{name}"]["spec"]
        assert policy["podSelector"]["matchLabels"].items() <= labels
        assert all(rule["from"] and rule["ports"] for rule in policy["ingress"])
    assert objects["HorizontalPodAutoscaler", "pw-solver"]["spec"]["scaleTargetRef"]["name"] == "pw-solver"
    assert "replicas" not in objects["Deployment", "pw-solver"]["spec"]


def test_every_variable_is_a_setting_and_secrets_come_by_reference():
    objects = rendered(VARIANTS["most"])
    variables = [each for pod in pods(objects).values() for each in pod["containers"][0]["env"]]
    ours = {each["name"] for each in variables if not each["name"].startswith(("OTEL_", "TZ"))}
    assert ours <= set(map(variable, Settings.model_fields))
    referred = {each["name"] for each in variables if "value" not in each}
    assert referred == {"PAXWAVE_KAFKA_USERNAME", "PAXWAVE_KAFKA_PASSWORD", "OTEL_EXPORTER_OTLP_HEADERS"}
    assert "Secret" not in {kind for kind, _ in objects}


def test_only_the_feeds_and_the_gateway_have_the_field_file_and_a_way_to_the_controllers():
    objects = rendered(VARIANTS["most"])
    for name in COMPONENTS:
        (container,), rules = (
            pods(objects)[name]["containers"],
            objects["NetworkPolicy", f"pw-{name}"]["spec"]["egress"],
        )
        reaches = {"port": 161, "protocol": "UDP"} in [port for rule in rules for port in rule["ports"]]
        assert reaches == ("--field" in container["args"]) == ("envFrom" in container) == (name in ("feeds", "gateway"))


def test_one_feeds_replica_is_replaced_and_several_are_rolled():
    for replicas, strategy in ((1, "type"), (3, "rollingUpdate")):
        objects = rendered(example_values(field={"configMap": "field"}, feeds={"replicas": replicas}))
        spec = objects["Deployment", "pw-feeds"]["spec"]
        assert (spec["replicas"], list(spec["strategy"])) == (replicas, [strategy])


def test_browsers_reach_only_the_console_and_the_console_reaches_the_gateway():
    objects = rendered(VARIANTS["most"])
    policies = {name: objects["NetworkPolicy", f"pw-{name}"]["spec"] for name in COMPONENTS}
    browsers = VARIANTS["most"]["networkPolicy"]["browsers"]
    opened = [(name, r["ports"]) for name in COMPONENTS for r in policies[name]["ingress"] if r["from"] == browsers]
    assert opened == [("console", [{"port": "web"}])]
    for caller, called in (("console", "gateway"), ("optimizer", "solver")):
        peers = {name: {"podSelector": policies[name]["podSelector"]} for name in (caller, called)}
        assert {"ports": [{"port": 50051}], "to": [peers[called]]} in policies[caller]["egress"]
        assert any(peers[caller] in rule["from"] for rule in policies[called]["ingress"])
    assert objects["Service", "pw-console"]["spec"]["ports"][0]["targetPort"] == "web"
