"""Time the planning methods on long arterials."""

import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import TypeVar

from pydantic import BaseModel

from paxwave.control.bands.problem import BandPlan
from paxwave.control.bands.progression import Progression
from paxwave.control.bands.regret import least_regret
from paxwave.corridor.layout import Layout, layouts
from paxwave.planning.methods import BANDS_DEADLINE_S
from paxwave.planning.offsets import plan_offsets
from paxwave_lab.city.streets import city_corridor
from paxwave_optimizer.deadlines import countdown

BLOCKS_M = (400, 260, 520, 330, 180, 450, 290)
"""Even spacing would make progression too easy."""
LATER_VOLUME = 0.9
"""The problem of a later cycle has this share of the first one's cars."""

Result = TypeVar("Result")


class Timed(BaseModel):
    task: str
    signals: int
    cycle_s: int
    median_s: float
    proven: bool | None = None
    """Whether every search for bands ran to its end."""


class PlanTimes(BaseModel):
    tasks: list[Timed]


def bench_plans(band_signals: int, offset_signals: int, repeats: int, progress: Callable[[float], None]) -> PlanTimes:
    layout, tasks, before = _arterial(band_signals), list[Timed](), None
    for task, running in (("first cycle", True), ("later cycle", True), ("fixed plan, with lead and lag", False)):
        solve = partial(_bands, Progression(layout, running), before if running else None)
        before, median_s = _timed(solve, repeats)
        figures = {"cycle_s": before.cycle_s, "median_s": median_s, "proven": before.proven}
        tasks.append(Timed.model_validate({"task": f"Robust bands: {task}", "signals": band_signals, **figures}))
        progress(len(tasks) / 4)
    signals, median_s = _timed(partial(plan_offsets, _arterial(offset_signals)), repeats)
    tasks.append(Timed(task="Offsets", signals=offset_signals, cycle_s=signals[0].cycle_s, median_s=median_s))
    return PlanTimes(tasks=tasks)


def _arterial(signals: int) -> Layout:
    """One of the bench city's, with uneven blocks."""
    return layouts(city_corridor(signals, signals, BLOCKS_M))[0]


def _bands(progression: Progression, before: BandPlan | None) -> BandPlan:
    cars_vps = progression.file_cars_vps * (LATER_VOLUME if before else 1)
    plan = least_regret(progression.problem(cars_vps, None, progression.swing, before), countdown(BANDS_DEADLINE_S))
    assert plan
    return plan


def _timed(work: Callable[[], Result], repeats: int) -> tuple[Result, float]:
    times_s = []
    for _ in range(repeats):
        start_s = time.perf_counter()
        result = work()
        times_s.append(time.perf_counter() - start_s)
    return result, median(times_s)
