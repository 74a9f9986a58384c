"""Spans that pass from process to process as a W3C `traceparent`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from opentelemetry import trace
from opentelemetry.trace import SpanKind
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

HEADER = "traceparent"
HEADER_LENGTH = 55
UNSAMPLED = ("-00", "-02")

current: ContextVar[str] = ContextVar("traceparent", default="")
"""Where in which trace this work is, sampled or not."""

_tracer, _propagator = trace.get_tracer("paxwave"), TraceContextTextMapPropagator()
_follows_parents = True


def follow_parents(follows: bool) -> None:
    """Whether the sampler leaves out every span of a trace that is not sampled, and so need not be asked."""
    global _follows_parents
    _follows_parents = follows


@contextmanager
def span(name: str, parent: str, kind: SpanKind, attributes: dict[str, str | int]) -> Iterator[None]:
    """With no parent it starts a trace. In a trace that is not sampled it costs next to nothing."""
    if _follows_parents and len(parent) == HEADER_LENGTH and parent.endswith(UNSAMPLED):
        with within(parent):
            yield
        return
    with _tracer.start_as_current_span(name, _propagator.extract({HEADER: parent}), kind, attributes):
        carrier: dict[str, str] = {}
        _propagator.inject(carrier)
        with within(carrier.get(HEADER, "")):
            yield


@contextmanager
def within(traceparent: str) -> Iterator[None]:
    token = current.set(traceparent)
    try:
        yield
    finally:
        current.reset(token)
