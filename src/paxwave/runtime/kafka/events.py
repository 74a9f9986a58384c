"""From Kafka's records to messages that a service may be given."""

import math
from typing import Any, NamedTuple

from google.protobuf.message import DecodeError

from paxwave.errors import BadMessageError
from paxwave.runtime.kafka.cluster import Cluster, Record
from paxwave.runtime.rate import RateLimit
from paxwave.runtime.specs import Specs
from paxwave.runtime.telemetry import traces
from paxwave.runtime.validity import check_not_ahead
from paxwave.v1.field_pb2 import BusPositions, ControllerReport

DUE_HEADER = "paxwave-due"
"""The Unix time at which the field's report was due, where that is not its event time, as in a twin."""


class Event(NamedTuple):
    message: Any
    record: Record
    due_s: float
    traceparent: str


def headers_for(due_s: float, time_s: int) -> dict[str, bytes]:
    """For a message sent from within the current span."""
    headers = {DUE_HEADER: b"%.3f" % due_s} if due_s != time_s else {}
    if traceparent := traces.current.get():
        headers[traces.HEADER] = traceparent.encode()
    return headers


def traceparent_of(record: Record) -> str:
    return (record.headers.get(traces.HEADER) or b"").decode("ascii", "replace")


class Screen:
    """It goes by the broker's clock alone, so a replay refuses the same records."""

    def __init__(self, cluster: Cluster, specs: Specs) -> None:
        self._cluster, self._specs = cluster, specs
        self._rates: dict[tuple[str, str], RateLimit] = {}

    def event(self, record: Record) -> Event:
        """Raises BadMessageError."""
        kind = self._cluster.kinds[record.topic]
        try:
            message: Any = kind.FromString(record.value)
        except DecodeError:
            raise BadMessageError("malformed", f"it is not a protobuf {kind.__name__}") from None
        name = message.arterial_id
        if not name or message.time_s < 0:
            raise BadMessageError("malformed", "it has no arterial_id, or a negative time_s")
        if record.key != name.encode():
            raise BadMessageError("misrouted", f"its key is not its arterial_id, {name!r}")
        if record.partition != (partition := self._cluster.partition_of(kind, name)):
            raise BadMessageError("misrouted", f"it belongs in partition {partition}: hash the key with murmur2")
        if not self._specs.history(name):
            raise BadMessageError("unknown_arterial", f"arterial {name!r} is not deployed")
        check_not_ahead(message.time_s, record.appended_s)
        if kind in (ControllerReport, BusPositions):
            per_s = self._cluster.settings.messages_per_s
            if not self._rates.setdefault((record.topic, name), RateLimit(per_s)).allows(record.appended_s):
                raise BadMessageError("rate", f"the arterial sent more than {per_s} of these in a second")
        return Event(message, record, _due_s(record, message.time_s), traceparent_of(record))


def _due_s(record: Record, time_s: int) -> float:
    try:
        due_s = float(record.headers.get(DUE_HEADER) or time_s)
    except ValueError:
        due_s = math.nan
    if not math.isfinite(due_s):
        raise BadMessageError("malformed", f"its {DUE_HEADER} header is not a number")
    return due_s
