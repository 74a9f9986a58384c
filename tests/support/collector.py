"""The receiving end of OTLP over gRPC, on loopback."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import grpc
from opentelemetry.proto.collector.metrics.v1 import metrics_service_pb2, metrics_service_pb2_grpc
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2, trace_service_pb2_grpc


class _Inbox:
    def __init__(self, response):
        self.requests, self._response = [], response

    def Export(self, request, context):
        self.requests.append(request)
        return self._response


class Collector:
    def __init__(self):
        self._spans = _Inbox(trace_service_pb2.ExportTraceServiceResponse())
        self._metrics = _Inbox(metrics_service_pb2.ExportMetricsServiceResponse())
        self._server = grpc.server(ThreadPoolExecutor(2))
        trace_service_pb2_grpc.add_TraceServiceServicer_to_server(self._spans, self._server)
        metrics_service_pb2_grpc.add_MetricsServiceServicer_to_server(self._metrics, self._server)
        self.endpoint = f"http://127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()

    def close(self):
        self._server.stop(0)

    def traces(self):
        """By trace id, the spans by their own id."""
        traces = defaultdict(dict)
        for source in (source for request in self._spans.requests[:] for source in request.resource_spans):
            for span in (span for scope in source.scope_spans for span in scope.spans):
                traces[span.trace_id.hex()][span.span_id] = span
        return traces

    def lineages(self):
        """For each span, the names from its trace's root down to it."""

        def lineage(span, spans):
            parent = spans.get(span.parent_span_id)
            return (*(lineage(parent, spans) if parent else ()), span.name)

        return [{lineage(span, spans) for span in spans.values()} for spans in self.traces().values()]

    def metric_names(self):
        sources = (source for request in self._metrics.requests[:] for source in request.resource_metrics)
        return {metric.name for source in sources for scope in source.scope_metrics for metric in scope.metrics}

    def everything(self):
        return b"".join(request.SerializeToString() for request in self._spans.requests + self._metrics.requests)
