"""The standard `OTEL_*` variables. Telemetry is set up once in a process, so each case runs in its own."""

import os
import subprocess
import sys
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from support.collector import Collector

PROCESS = """
from opentelemetry.trace import SpanKind
from prometheus_client import generate_latest
from paxwave.runtime.settings import Settings
from paxwave.runtime.telemetry import metrics, traces
from paxwave.runtime.telemetry.setup import telemetry

counter = metrics.counter("messages", "Messages handled")
with telemetry("ingest", Settings()):
    for name, parent in (("root", ""), ("child", f"00-{'a' * 32}-{'b' * 16}-00")):
        with traces.span(name, parent, SpanKind.CONSUMER, {}):
            counter.add(1)
    print(generate_latest().decode())
"""


def run(endpoint, share=1, **variables):
    """Whatever is set, Prometheus gets its metrics."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("OTEL_")}
    environment |= {f"OTEL_{name}": value for name, value in variables.items()}
    environment |= {"OTEL_EXPORTER_OTLP_ENDPOINT": endpoint, "PAXWAVE_TRACE_SHARE": str(share)}
    done = subprocess.run([sys.executable, "-c", PROCESS], env=environment, capture_output=True, text=True, check=True)
    assert "paxwave_messages_total{" in done.stdout
    return done


@pytest.fixture
def collector():
    with closing(Collector()) as opened:
        yield opened


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variables", "spans", "has_metrics"),
    [
        ({}, {"root"}, True),
        ({"TRACES_SAMPLER": "parentbased_traceidratio", "TRACES_SAMPLER_ARG": "0"}, set(), True),
        ({"share": 0, "TRACES_SAMPLER": "always_on", "METRICS_EXPORTER": "prometheus"}, {"root", "child"}, False),
        ({"TRACES_EXPORTER": "none", "METRICS_EXPORTER": "none"}, set(), False),
        ({"SDK_DISABLED": "true"}, set(), False),
    ],
)
def test_the_variables_choose_what_a_collector_gets(collector, variables, spans, has_metrics):
    run(collector.endpoint, **variables)
    assert {span.name for trace in collector.traces().values() for span in trace.values()} == spans
    assert bool(collector.metric_names()) == has_metrics
    assert (b"paxwave-ingest" in collector.everything()) == bool(spans or has_metrics)


def test_a_value_that_is_not_understood_is_named_and_the_rest_apply(collector):
    done = run(collector.endpoint, TRACES_EXPORTER="zipkin, Console", EXPORTER_OTLP_PROTOCOL="http/json")
    assert "OTEL_TRACES_EXPORTER=zipkin is ignored" in done.stderr
    assert "OTEL_EXPORTER_OTLP_PROTOCOL=http/json is ignored" in done.stderr
    assert ('"name": "root"' in done.stdout, collector.traces()) == (True, {})
    assert collector.metric_names() == {"paxwave.messages"}


def test_traces_go_over_http_under_the_given_name_while_metrics_stay_on_grpc(collector):
    bodies = {}

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            bodies[self.path] = self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(200), self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        run(
            f"http://127.0.0.1:{server.server_port}",
            EXPORTER_OTLP_PROTOCOL="http/protobuf",
            EXPORTER_OTLP_METRICS_PROTOCOL="grpc",
            EXPORTER_OTLP_METRICS_ENDPOINT=collector.endpoint,
            SERVICE_NAME="east-ingest",
            RESOURCE_ATTRIBUTES="service.instance.id=pod-7,city=Berkeley",
        )
        server.shutdown()
    assert (list(bodies), collector.metric_names()) == (["/v1/traces"], {"paxwave.messages"})
    (source,) = ExportTraceServiceRequest.FromString(bodies["/v1/traces"]).resource_spans
    named = {each.key: each.value.string_value for each in source.resource.attributes}
    assert named.items() >= {"service.name": "east-ingest", "service.instance.id": "pod-7", "city": "Berkeley"}.items()
