"""`paxwave bench city`: the real broker and services under a city's load, in real time."""

import math
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
from pydantic import BaseModel

from paxwave.corridor.model import Corridor
from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.edge import Edge
from paxwave.runtime.kafka.rollout import roll_out
from paxwave.runtime.specs import cut
from paxwave.v1.field_pb2 import Commands
from paxwave_lab.city.field import City
from paxwave_lab.city.streets import city_corridor
from paxwave_lab.links import KafkaLink
from paxwave_lab.local.stack import STREAMS, stack_with_broker

STRATEGY = "horizon"
DEADLINE_S = 1
SAMPLE_PERIOD_S = 10
MIB = 1 << 20


class Cost(BaseModel):
    cores: float
    memory_mib: float
    """The most resident, with shared pages counted in each process."""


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
    costs: dict[str, Cost]
    """By service, and for the broker and the field."""


def bench_city(
    signals: int,
    duration_s: int,
    settle_s: int,
    optimizers: int = 1,
    logs: Path | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> CityBench:
    """The first `settle_s`, in which the services load and the streets fill, are not counted."""
    corridor = city_corridor(signals)
    with (
        tempfile.TemporaryDirectory() as scratch,
        stack_with_broker(logs or Path(scratch), Path(scratch) / "kafka", deadline_s=DEADLINE_S) as (stack, broker),
    ):
        cluster = Cluster(stack.settings, create=True)
        roll_out(cluster, list(cut(corridor, STRATEGY)), "bench", live=True)
        stack.start_all([*STREAMS, *["optimizer"] * (optimizers - 1)])
        assert broker.process
        pids = [(replica.name, replica.process.pid) for replica in stack.replicas]
        meter = _Meter([*pids, ("broker", broker.process.pid), ("field", psutil.Process().pid)])
        with closing(Edge(cluster)) as edge:
            return _run(corridor, KafkaLink(edge, real_time=True), meter, duration_s, settle_s, progress)


def _run(
    corridor: Corridor,
    link: KafkaLink,
    meter: "_Meter",
    duration_s: int,
    settle_s: int,
    progress: Callable[[float], None],
) -> CityBench:
    city = City(corridor, 1, math.ceil(time.time() + 1 + len(corridor.signals) / 200))
    first_s, rows = city.now_s + settle_s, {street.id: row for row, street in enumerate(city.streets)}
    latencies_s, events, fixes, faults_before = np.full((duration_s, len(rows)), np.inf), 0, 0, (0, 0)
    while (elapsed_s := city.now_s - first_s) < duration_s:
        seconds = city.seconds()
        if elapsed_s == 0:
            faults_before = _faults(city)
        if elapsed_s >= 0:
            events += sum(len(report.detector_events) for _, report in seconds)
            fixes += sum(len(positions.positions) for positions, _ in seconds)
            if elapsed_s % SAMPLE_PERIOD_S == 0:
                meter.sample()
        for answer in link.exchange(seconds):
            city.bus.publish(answer)
            row, at = rows[answer.arterial_id], answer.time_s - first_s
            if isinstance(answer, Commands) and at >= 0 and _whole(answer, city, row):
                latencies_s[at, row] = min(latencies_s[at, row], time.time() - answer.time_s)
        city.step()
        progress((elapsed_s + settle_s) / (duration_s + settle_s))
    meter.sample()
    costs, (fall_backs, refused) = meter.costs(), np.subtract(_faults(city), faults_before).tolist()
    p50_s, p99_s, max_s = (s if s < np.inf else None for s in np.quantile(latencies_s, (0.5, 0.99, 1), method="higher"))
    return CityBench(
        signals=len(corridor.signals),
        arterials=len(rows),
        strategy=STRATEGY,
        duration_s=duration_s,
        events_per_signal_s=events / duration_s / len(corridor.signals),
        bus_fixes_per_s=fixes / duration_s,
        p50_latency_s=p50_s,
        p99_latency_s=p99_s,
        max_latency_s=max_s,
        deadlines=latencies_s.size,
        missed_deadlines=int((latencies_s > DEADLINE_S).sum()),
        fall_backs=fall_backs,
        refused_plans=refused,
        violations=len(city.violations),
        services_cores=sum(costs[name].cores for name in STREAMS),
        services_memory_mib=max(meter.services_mib),
        memory_by_minute_mib=[round(mib, 1) for mib in meter.services_mib[:: 60 // SAMPLE_PERIOD_S]],
        costs=costs,
    )


def _whole(commands: Commands, city: City, row: int) -> bool:
    return len(commands.commands) == len(city.streets[row].cabinets.by_signal)


def _faults(city: City) -> tuple[int, int]:
    cabinets = [street.cabinets for street in city.streets]
    return sum(each.fall_backs for each in cabinets), sum(each.refusals.total() for each in cabinets)


class _Meter:
    def __init__(self, pids: list[tuple[str, int]]) -> None:
        self._processes = {name: [psutil.Process(pid) for other, pid in pids if other == name] for name, _ in pids}
        self._samples: list[tuple[float, dict[str, tuple[float, float]]]] = []
        """The time, and by name the CPU seconds used so far and the memory."""

    def sample(self) -> None:
        used = {
            name: (sum(sum(p.cpu_times()[:2]) for p in processes), sum(p.memory_info().rss for p in processes) / MIB)
            for name, processes in self._processes.items()
        }
        self._samples.append((time.monotonic(), used))

    @property
    def services_mib(self) -> list[float]:
        return [sum(used[name][1] for name in STREAMS) for _, used in self._samples]

    def costs(self) -> dict[str, Cost]:
        (start_s, first), (end_s, last) = self._samples[0], self._samples[-1]
        return {
            name: Cost(
                cores=(last[name][0] - first[name][0]) / (end_s - start_s),
                memory_mib=max(used[name][1] for _, used in self._samples),
            )
            for name in self._processes
        }
