"""Count every request by what became of it, and log the refusals without flooding the log."""

import logging
import math
from collections import Counter

from paxwave.runtime.telemetry import metrics

log = logging.getLogger(__name__)

QUIET_S = 60
REQUESTS = metrics.counter("signal_requests", "Requests from roadside units: accepted, or the cause of the refusal")


class RefusedError(Exception):
    """`cause` is one of those that docs/field/requests.md lists."""

    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(detail)
        self.cause = cause


class Tally:
    def __init__(self) -> None:
        self._logged_s: dict[tuple[str, str], float] = {}
        self._unlogged = Counter[tuple[str, str]]()

    def accepted(self, unit_id: str) -> None:
        REQUESTS.add(1, {"unit": unit_id, "outcome": "accepted"})

    def refused(self, unit_id: str, refusal: RefusedError, now_s: float) -> None:
        """Each unit gets one line a minute for each cause."""
        REQUESTS.add(1, {"unit": unit_id, "outcome": refusal.cause})
        key = unit_id, refusal.cause
        if abs(now_s - self._logged_s.get(key, -math.inf)) < QUIET_S:
            self._unlogged[key] += 1
            return
        self._logged_s[key], others = now_s, self._unlogged.pop(key, 0)
        since = f" ({others} more since the last such line)" if others else ""
        log.warning("refused a request from unit %s, %s: %s%s", unit_id or "(unknown)", refusal.cause, refusal, since)
