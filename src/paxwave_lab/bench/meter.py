"""What the processes of a benchmark use."""

import time
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import psutil
from pydantic import BaseModel

SAMPLE_PERIOD_S = 10
MIB = 1 << 20


class Cost(BaseModel):
    cores: float
    ms_per_signal_s: float
    """The processor time for each signal in each second."""
    memory_mib: float
    """The most resident, with shared pages counted in each process."""


class Meter:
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

    def memory_mib(self, names: Collection[str]) -> list[float]:
        """Of these together, in each sample."""
        return [sum(used[name][1] for name in names) for _, used in self._samples]

    def costs(self, signals: int) -> dict[str, Cost]:
        (start_s, first), (end_s, last) = self._samples[0], self._samples[-1]
        return {
            name: Cost(
                cores=(cores := (last[name][0] - first[name][0]) / (end_s - start_s)),
                ms_per_signal_s=1000 * cores / signals,
                memory_mib=max(used[name][1] for _, used in self._samples),
            )
            for name in self._processes
        }


class Window(NamedTuple):
    """The seconds of a run. It is metered once it has settled."""

    meter: Meter
    duration_s: int
    settle_s: int
    progress: Callable[[float], None]

    def seconds(self) -> Iterator[int]:
        """Counted from the end of the settling. The caller takes a second over each."""
        for elapsed_s in range(-self.settle_s, self.duration_s):
            if elapsed_s >= 0 and elapsed_s % SAMPLE_PERIOD_S == 0:
                self.meter.sample()
            yield elapsed_s
            self.progress((elapsed_s + self.settle_s) / (self.duration_s + self.settle_s))
        self.meter.sample()
