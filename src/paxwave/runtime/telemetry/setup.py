"""Send a process's telemetry where it is wanted: logs to standard error, the rest to Prometheus and OTLP."""

import logging
import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from opentelemetry import metrics, trace
from opentelemetry.exporter.prometheus import PrometheusMetricReader
from opentelemetry.sdk.metrics import AlwaysOffExemplarFilter, MeterProvider
from opentelemetry.sdk.metrics.export import MetricReader, PeriodicExportingMetricReader
from opentelemetry.sdk.resources import OTELResourceDetector, Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from opentelemetry.sdk.trace.sampling import ParentBased, ParentBasedTraceIdRatio

from paxwave.runtime.settings import Settings
from paxwave.runtime.telemetry import exporters, traces
from paxwave.runtime.telemetry.logs import JsonLines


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
    """Once in a process. The standard `OTEL_*` variables override the defaults given here."""
    own = {"service.name": f"paxwave-{service}", "service.instance.id": instance_id()}
    resource = Resource.create(own).merge(OTELResourceDetector().detect())
    sampler = None if os.environ.get("OTEL_TRACES_SAMPLER") else ParentBasedTraceIdRatio(settings.trace_share)
    tracers = TracerProvider(sampler, resource)
    traces.follow_parents(isinstance(tracers.sampler, ParentBased))
    for exporter in exporters.for_spans():
        tracers.add_span_processor(BatchSpanProcessor(exporter))
    readers: list[MetricReader] = [
        PrometheusMetricReader(),
        *map(PeriodicExportingMetricReader, exporters.for_metrics()),
    ]
    exemplars = None if os.environ.get("OTEL_METRICS_EXEMPLAR_FILTER") else AlwaysOffExemplarFilter()
    with _sdk_enabled():
        meters = MeterProvider(readers, resource, exemplars)
    trace.set_tracer_provider(tracers)
    metrics.set_meter_provider(meters)
    try:
        yield
    finally:
        tracers.shutdown()
        meters.shutdown()


@contextmanager
def _sdk_enabled() -> Iterator[None]:
    """The safety alerts depend on `/metrics`, so it is served even when the SDK is told to do nothing."""
    disabled = os.environ.pop(exporters.DISABLED, None)
    try:
        yield
    finally:
        if disabled is not None:
            os.environ[exporters.DISABLED] = disabled
