"""Run many simulations on all cores. libsumo holds one simulation a process, so each core gets a process."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, NamedTuple

from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave_lab.catalogue import check_strategy
from paxwave_lab.results.summary import Summary
from paxwave_lab.sumo_tools import load_libsumo
from paxwave_lab.twin.run import simulate

POLL_S = 0.2


class Run(NamedTuple):
    corridor: Corridor
    strategy: str
    seed: int
    out: Path


_shared: dict[str, Any] = {}
"""In a worker: the share done of each run, and the flag that calls the batch off."""


def run_all(
    runs: Sequence[Run], progress: Callable[[float], None] | None = None, jobs: int | None = None
) -> list[Summary]:
    """The runs' summaries, in order. The first failure, or Ctrl-C, stops the rest."""
    load_libsumo()
    for run in runs:
        check_strategy(run.strategy)
    context = multiprocessing.get_context("spawn")
    done, stop = context.Array("d", len(runs), lock=False), context.Event()
    workers = min(len(runs), jobs or _cores())
    slowest_first = sorted(
        range(len(runs)), key=lambda index: not runs[index].strategy.startswith(("pairwise", "horizon", "bands"))
    )
    with ProcessPoolExecutor(workers, context, _start_worker, (done, stop)) as pool:
        futures = {index: pool.submit(_run, index, runs[index]) for index in slowest_first}
        try:
            while True:
                finished, running = wait(futures.values(), POLL_S, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                if progress:
                    progress(sum(done) / len(runs))
                if not running:
                    return [futures[index].result() for index in range(len(runs))]
        except BrokenProcessPool:
            raise InputError(f"a simulation died; see sumo.log in the run folders, such as {runs[0].out}") from None
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(done: Any, stop: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _shared.update(done=done, stop=stop)


def _run(index: int, run: Run) -> Summary:
    def progress(share: float) -> None:
        if _shared["stop"].is_set():
            raise InterruptedError
        _shared["done"][index] = share

    summary = simulate(*run, progress)
    _shared["done"][index] = 1.0
    return summary
