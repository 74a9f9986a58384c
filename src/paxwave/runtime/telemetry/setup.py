"""Send a process's telemetry where it is wanted: logs to standard error, the rest to Prometheus and OTLP."""

import logging
import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from opentelemetry import metrics, trace
from opentelemetry.exporter.otlp.proto.grpc.metric_exporter import OTLPMetricExporter
from opentelemetry.exporter.otlp.proto.grpc.trace_exporter import OTLPSpanExporter
from opentelemetry.exporter.prometheus import PrometheusMetricReader
from opentelemetry.sdk.metrics import AlwaysOffExemplarFilter, MeterProvider
from opentelemetry.sdk.metrics.export import MetricReader, PeriodicExportingMetricReader
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from opentelemetry.sdk.trace.sampling import ParentBasedTraceIdRatio

from paxwave.runtime.settings import Settings
from paxwave.runtime.telemetry.logs import JsonLines

EXPORT_TIMEOUT_S = 3


@cache
def instance_id() -> str:
    """A restarted container has the same host name and process id, and is not the same gateway."""
    return f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(2)}"


def log_as_json(service: str, settings: Settings) -> None:
    """Libraries log warnings only, at any level: their debug lines show handshakes."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines(service, settings.secrets))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in ("", "_feeds", "_ingest", "_tracker", "_predictor", "_optimizer", "_gateway", "_console", "_cli"):
        logging.getLogger(f"paxwave{name}").setLevel(settings.log_level)


@contextmanager
def telemetry(service: str, settings: Settings) -> Iterator[None]:
    """Once in a process. OTLP is sent only if the standard `OTEL_EXPORTER_OTLP_*` variables name an endpoint."""
    resource = Resource.create({"service.name": f"paxwave-{service}", "service.instance.id": instance_id()})
    tracers = TracerProvider(ParentBasedTraceIdRatio(settings.trace_share), resource)
    readers: list[MetricReader] = [PrometheusMetricReader()]
    if _has_endpoint("TRACES"):
        tracers.add_span_processor(BatchSpanProcessor(OTLPSpanExporter(timeout=EXPORT_TIMEOUT_S)))
    if _has_endpoint("METRICS"):
        readers.append(PeriodicExportingMetricReader(OTLPMetricExporter(timeout=EXPORT_TIMEOUT_S)))
    meters = MeterProvider(readers, resource, AlwaysOffExemplarFilter())
    trace.set_tracer_provider(tracers)
    metrics.set_meter_provider(meters)
    try:
        yield
    finally:
        tracers.shutdown()
        meters.shutdown()


def _has_endpoint(signal: str) -> bool:
    return any(os.environ.get(f"OTEL_EXPORTER_OTLP_{part}ENDPOINT") for part in ("", f"{signal}_"))
