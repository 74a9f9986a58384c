"""The Helm chart, rendered by Helm."""

import json
import subprocess

from ruamel.yaml import YAML

from support.corridors import ROOT
from support.tools import from_conda, read_yaml

CHART = ROOT / "charts/paxwave"
ALERTS, DASHBOARD = CHART / "files/alerts.yaml", CHART / "files/dashboard.json"


def example_values(**changes):
    values = read_yaml(ROOT / "deploy/values.example.yaml")
    return values | {name: values.get(name, {}) | change for name, change in changes.items()}


VARIANTS = {
    "example": example_values(),
    "least": {"image": {"repository": "paxwave"}, "kafka": {"brokers": ["kafka:9092"], "tls": {"enabled": False}}}
    | {"solver": {"enabled": False}, "gateway": {"tlsSecret": "tls"}, "networkPolicy": {"enabled": False}},
    "most": example_values(
        image={"tag": "1.0", "pullSecrets": ["pull"]},
        kafka={"tls": {"caSecret": "ca", "clientSecret": "client"}},
        telemetry={"otlpHeadersSecret": "headers"},
        console={"httpsSecret": "console-https"},
        nodeSelector={"pool": "signals"},
        field={"configMap": "field", "secret": "field-keys", "volumeClaim": "transit"},
        feeds={"ports": [8443, 50053], "tlsSecret": "feeds-tls", "senders": ["collector"]},
        networkPolicy={"senders": [{"ipBlock": {"cidr": "192.0.2.0/24"}}]},
    ),
}


class HelmError(Exception):
    pass


def helm(values, *words):
    command = [from_conda("helm"), *words, CHART, "--namespace=traffic", "--values=-"]
    done = subprocess.run(command, input=json.dumps(values), capture_output=True, text=True)
    if done.returncode:
        raise HelmError(done.stdout + done.stderr)
    return done.stdout


def rendered(values):
    """The objects, by kind and name."""
    objects = filter(None, YAML(typ="safe", pure=True).load_all(helm(values, "template", "pw")))
    return {(each["kind"], each["metadata"]["name"]): each for each in objects}


def pods(objects):
    """The pod of each Deployment and Job, by component."""
    specs = (each["spec"]["template"]["spec"] for (kind, _), each in objects.items() if kind in ("Deployment", "Job"))
    return {pod["containers"][0]["name"]: pod for pod in specs}
