"""The kinds of instrument that the services use. docs/observability.md lists the metrics."""

import time
from collections.abc import Iterator

from opentelemetry import metrics
from opentelemetry.metrics import CallbackOptions, Counter, Histogram, Observation

BUCKETS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 5)
READING_LIFE_S = 15

_meter = metrics.get_meter("paxwave")


def counter(name: str, description: str, unit: str = "") -> Counter:
    return _meter.create_counter(f"paxwave.{name}", unit, description)


def timer(name: str, description: str) -> Histogram:
    return _meter.create_histogram(f"paxwave.{name}", "s", description, explicit_bucket_boundaries_advisory=BUCKETS_S)


class Gauge:
    """A reading lapses unless it is renewed, so a replica stops reporting an arterial that has moved away."""

    def __init__(self, name: str, description: str, labels: tuple[str, ...], unit: str = "") -> None:
        self._labels = labels
        self._readings: dict[tuple[str, ...], tuple[float, float]] = {}
        _meter.create_observable_gauge(f"paxwave.{name}", [self._observe], unit, description)

    def set(self, value: float, *labels: str) -> None:
        self._readings[labels] = value, time.monotonic() + READING_LIFE_S

    def _observe(self, options: CallbackOptions) -> Iterator[Observation]:
        for labels, (value, lapses_s) in list(self._readings.items()):
            if time.monotonic() < lapses_s:
                yield Observation(value, dict(zip(self._labels, labels, strict=True)))
