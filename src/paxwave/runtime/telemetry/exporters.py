"""Where traces and metrics are sent, as the standard `OTEL_*` variables say.

As OpenTelemetry's specification requires, a value that is not understood gets a warning and counts as unset.
"""

import logging
import os
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any, Literal

from opentelemetry.sdk.metrics.export import ConsoleMetricExporter, MetricExporter
from opentelemetry.sdk.trace.export import ConsoleSpanExporter, SpanExporter

log = logging.getLogger(__name__)

DISABLED = "OTEL_SDK_DISABLED"
PROTOCOLS = {"grpc": "grpc", "http/protobuf": "http"}
"""The package of each one's exporters."""
TIMEOUT_S = 3
"""Shorter than the standard's, so that a collector that is down does not hold up a stop."""

Kind = Literal["TRACES", "METRICS"]


def for_spans() -> Iterator[SpanExporter]:
    names = _exporter_names("TRACES", ("otlp", "console", "none"))
    if "otlp" in names:
        yield _otlp("TRACES", "trace_exporter", "OTLPSpanExporter")
    if "console" in names:
        yield ConsoleSpanExporter()


def for_metrics() -> Iterator[MetricExporter]:
    """Those that push. Prometheus is always served."""
    names = _exporter_names("METRICS", ("otlp", "console", "prometheus", "none"))
    if "otlp" in names:
        yield _otlp("METRICS", "metric_exporter", "OTLPMetricExporter")
    if "console" in names:
        yield ConsoleMetricExporter()


def _exporter_names(kind: Kind, known: Sequence[str]) -> list[str]:
    """With none named, OTLP is sent only if it has an endpoint."""
    if os.environ.get(DISABLED, "").strip().lower() == "true":
        return []
    return _choices(f"OTEL_{kind}_EXPORTER", known) or (["otlp"] if _otlp_variables(kind, "ENDPOINT") else [])


def _otlp(kind: Kind, module: str, name: str) -> Any:
    """The exporter itself reads the endpoint, headers, compression and certificates."""
    chosen = (each for variable in _otlp_variables(kind, "PROTOCOL") for each in _choices(variable, list(PROTOCOLS)))
    exporter = getattr(
        import_module(f"opentelemetry.exporter.otlp.proto.{PROTOCOLS[next(chosen, 'grpc')]}.{module}"), name
    )
    return exporter(timeout=None if _otlp_variables(kind, "TIMEOUT") else TIMEOUT_S)


def _otlp_variables(kind: Kind, ending: str) -> list[str]:
    """Those that are set, with the one for this kind before the general one."""
    names = f"OTEL_EXPORTER_OTLP_{kind}_{ending}", f"OTEL_EXPORTER_OTLP_{ending}"
    return [name for name in names if os.environ.get(name)]


def _choices(variable: str, known: Sequence[str]) -> list[str]:
    given = [word.strip().lower() for word in os.environ.get(variable, "").split(",") if word.strip()]
    for word in (word for word in given if word not in known):
        log.warning("%s=%s is ignored: choose from %s", variable, word, ", ".join(known))
    return [word for word in given if word in known]
