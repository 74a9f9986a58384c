"""What the live sources have in common."""

from collections.abc import Awaitable, Callable

from paxwave.runtime.telemetry import metrics

Job = Callable[[], Awaitable[None]]
"""Runs until it is cancelled."""

SOURCE_AGE = metrics.Gauge("source_age", "Time since a source's newest data", ("kind", "source"), "s")
