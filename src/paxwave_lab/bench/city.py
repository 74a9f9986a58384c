"""`paxwave bench city`: the real broker and services under a city's load, in real time."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import psutil
from pydantic import BaseModel

from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.edge import Edge
from paxwave.runtime.kafka.rollout import roll_out
from paxwave.runtime.specs import cut
from paxwave_lab.bench.city_direct import run_direct
from paxwave_lab.bench.city_seen import Seen
from paxwave_lab.bench.city_snmp import OverSnmp
from paxwave_lab.bench.meter import SAMPLE_PERIOD_S, Cost, Meter, Window
from paxwave_lab.city.streets import city_corridor
from paxwave_lab.local.stack import STREAMS, stack_with_broker

STRATEGY = "horizon"
DEADLINE_S = 1


class CityBench(BaseModel):
    signals: int
    arterials: int
    strategy: str
    duration_s: int
    events_per_signal_s: float
    bus_fixes_per_s: float
    p50_latency_s: float | None
    p99_latency_s: float | None
    """None if more than that share of the seconds was never commanded."""
    max_latency_s: float | None
    deadlines: int
    missed_deadlines: int
    """Seconds of an arterial for which a command for every signal had not come within 1 s."""
    fall_backs: int
    refused_plans: int
    violations: int
    services_cores: float
    services_memory_mib: float
    memory_by_minute_mib: list[float]
    """Of the services together."""
    services_ms_per_signal_s: float
    costs: dict[str, Cost]
    """By service, and for the broker and the `field`, which is the simulated city. Over SNMP, also for the `bench`."""
    snmp: bool
    polls_per_signal_s: float | None
    read_backs_per_signal_s: float | None
    """These two are counted by the controllers, so they are None without SNMP."""


def bench_city(
    signals: int,
    duration_s: int,
    settle_s: int,
    optimizers: int = 1,
    logs: Path | None = None,
    progress: Callable[[float], None] = lambda share: None,
    snmp: bool = False,
) -> CityBench:
    """The first `settle_s`, in which the services load and the streets fill, are not counted."""
    corridor, names = city_corridor(signals), [*STREAMS, *["optimizer"] * (optimizers - 1)]
    with ExitStack() as stops:
        scratch = Path(stops.enter_context(tempfile.TemporaryDirectory()))
        wired = stops.enter_context(closing(OverSnmp(corridor, scratch))) if snmp else None
        stack, broker = stops.enter_context(
            stack_with_broker(logs or scratch, scratch / "kafka", deadline_s=DEADLINE_S)
        )
        cluster = Cluster(stack.settings, create=True)
        roll_out(cluster, list(cut(wired.corridor if wired else corridor, STRATEGY)), "bench", live=True)
        if wired:
            wired.start(stack, names)
        else:
            stack.start_all(names)
        assert broker.process
        services, own_pid = [(replica.name, replica.process.pid) for replica in stack.replicas], psutil.Process().pid
        others = [("field", wired.pid), ("bench", own_pid)] if wired else [("field", own_pid)]
        window = Window(Meter([*services, ("broker", broker.process.pid), *others]), duration_s, settle_s, progress)
        edge = stops.enter_context(closing(Edge(cluster)))
        seen = wired.run(edge, window) if wired else run_direct(corridor, edge, window)
    return _result(signals, seen, window, {name for name, _ in services}, snmp)


def _result(signals: int, seen: Seen, window: Window, services: set[str], snmp: bool) -> CityBench:
    costs, memory_mib, latencies_s = window.meter.costs(signals), window.meter.memory_mib(services), seen.latencies_s
    p50_s, p99_s, max_s = (s if s < np.inf else None for s in np.quantile(latencies_s, (0.5, 0.99, 1), method="higher"))
    signal_s = signals * window.duration_s
    return CityBench(
        signals=signals,
        arterials=latencies_s.shape[1],
        strategy=STRATEGY,
        duration_s=window.duration_s,
        events_per_signal_s=seen.counts["events"] / signal_s,
        bus_fixes_per_s=seen.counts["fixes"] / window.duration_s,
        p50_latency_s=p50_s,
        p99_latency_s=p99_s,
        max_latency_s=max_s,
        deadlines=latencies_s.size,
        missed_deadlines=int((latencies_s > DEADLINE_S).sum()),
        fall_backs=seen.counts["fall_backs"],
        refused_plans=seen.counts["refused_plans"],
        violations=seen.counts["violations"],
        services_cores=sum(costs[name].cores for name in services),
        services_memory_mib=max(memory_mib),
        memory_by_minute_mib=[round(mib, 1) for mib in memory_mib[:: 60 // SAMPLE_PERIOD_S]],
        services_ms_per_signal_s=sum(costs[name].ms_per_signal_s for name in services),
        costs=costs,
        snmp=snmp,
        polls_per_signal_s=seen.counts["polls"] / signal_s if snmp else None,
        read_backs_per_signal_s=seen.counts["read_backs"] / signal_s if snmp else None,
    )
