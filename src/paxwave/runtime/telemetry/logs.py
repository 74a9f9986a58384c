"""One JSON object a line, with the trace that the work belongs to."""

import json
import logging
from collections.abc import Sequence
from datetime import UTC, datetime

from paxwave.runtime.telemetry import traces

HIDDEN = "[hidden]"


class JsonLines(logging.Formatter):
    """`secrets` are blanked wherever a library may have put them."""

    def __init__(self, service: str, secrets: Sequence[str]) -> None:
        super().__init__()
        self._service, self._secrets = service, secrets

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "service": self._service,
            "logger": record.name,
            "message": self._hide(record.getMessage()),
        }
        if len(parts := traces.current.get().split("-")) == 4:
            line |= {"trace_id": parts[1], "span_id": parts[2]}
        if record.exc_info:
            line["exception"] = self._hide(self.formatException(record.exc_info))
        return json.dumps(line)

    def _hide(self, text: str) -> str:
        for secret in self._secrets:
            for spelling in (secret, repr(secret)[1:-1], repr(secret.encode())[2:-1]):
                text = text.replace(spelling, HIDDEN)
        return text
