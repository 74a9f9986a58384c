"""Check `paxwave evaluate` against the truth: hold trials in the twin, and estimate each from its field data alone."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, stdev
from typing import Any, NamedTuple

from paxwave.control.registry import check_field_strategy
from paxwave.corridor.layout import layouts
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.trial.file import Trial, write_trial
from paxwave.trial.findings import Finding
from paxwave_lab.batch import in_parallel
from paxwave_lab.bench.trial_runs import OWN_TIMING, Course, Simulated, course_of, simulate_trial
from paxwave_lab.evaluation.page import write_evaluation
from paxwave_lab.evaluation.sources import Sources, evaluate_sources
from paxwave_lab.twin.field_log import DETECTORS, EVENTS, POSITIONS, logged_channels

SIGNAL_HOURS, FEWEST_HOURS, MOST_HOURS = 20, 2, 8
"""By default a trial is as long as keeps the work the same, within these."""
TRUTH_RUNS = 3


class Held(NamedTuple):
    run: Simulated
    finding: Finding


def bench_trial(
    corridor: Corridor,
    strategy: str,
    trials: int,
    hours: int | None,
    first_seed: int,
    out: Path | None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """The truth is SUMO's change in mean person delay between runs that are all on and all off, on other seeds."""
    check_field_strategy(strategy)
    if len(corridor.arterials) > 1:
        raise InputError(f"{corridor.name} has several arterials, and a trial is held on one: import a single street")
    hours = hours or min(MOST_HOURS, max(FEWEST_HOURS, round(SIGNAL_HOURS / len(corridor.signals))))
    course, started_s = course_of(corridor, hours), time.monotonic()
    truth_seeds = range(first_seed + trials, first_seed + trials + TRUTH_RUNS)
    plan = [(f"all-off-{seed}", OWN_TIMING, False, seed) for seed in truth_seeds]
    plan += [(f"all-on-{seed}", strategy, False, seed) for seed in truth_seeds]
    plan += [(f"trial-{seed}", strategy, True, seed) for seed in range(first_seed, first_seed + trials)]
    with tempfile.TemporaryDirectory() as scratch:
        tasks = [(course, *run, (out or Path(scratch)) / name) for name, *run in plan]
        held = in_parallel(_hold, tasks, progress)
    off, on = held[:TRUTH_RUNS], held[TRUTH_RUNS:-trials]
    results = scored(held[-trials:], on, off) | {"corridor": corridor.name, "strategy": strategy}
    results |= {"detector_layout": corridor.sensors.layout, "hours": hours, "block_s": course.block_s}
    return results | {"first_seed": first_seed, "took_s": round(time.monotonic() - started_s)}


def scored(trials: list[Held], on: list[Held], off: list[Held]) -> dict[str, Any]:
    """Runs with no switching also serve as trials with the same control in both arms."""
    changes = [100 * (a.run.person_delay_s / b.run.person_delay_s - 1) for a, b in zip(on, off, strict=True)]
    truth = 100 * (fmean(each.run.person_delay_s for each in on) / fmean(each.run.person_delay_s for each in off) - 1)
    rows = [_row(each.finding, truth) for each in trials]
    same = [_row(each.finding, 0.0) for each in (*off, *on)]
    return {
        "trials": len(rows),
        "covered": sum(row["covered"] for row in rows),
        "mean_error_points": round(fmean(abs(row["estimate_percent"] - truth) for row in rows), 2),
        "bias_points": round(fmean(row["estimate_percent"] - truth for row in rows), 2),
        "gains_found": sum(row["verdict"] == "better" for row in rows),
        "true_change_percent": round(truth, 2),
        "truth_error_points": round(stdev(changes) / len(changes) ** 0.5, 2),
        "estimates": rows,
        "same_control": {
            "trials": len(same),
            "gains_found": sum(row["verdict"] == "better" for row in same),
            "estimates": same,
        },
        "unsafe": sum(each.run.unsafe for each in (*trials, *on, *off)),
    }


def evaluated(course: Course, run: Simulated, out: Path) -> Held:
    """From the files that the twin wrote, as `paxwave evaluate` reads them."""
    trial = Trial(course.corridor.arterials[0].id, run.blocks)
    write_trial(out / "trial.json", trial, course.corridor.time_zone)
    sources = Sources(
        trial,
        logs=[folder / EVENTS for folder in run.folders],
        detectors=run.folders[0] / DETECTORS,
        positions=[folder / POSITIONS for folder in run.folders],
        channels={name: (number,) for name, (_, number) in logged_channels(layouts(course.corridor)).items()},
    )
    evaluation = evaluate_sources(course.corridor, sources)
    write_evaluation(evaluation, out)
    return Held(run, evaluation.measures["person_delay"])


def _hold(
    course: Course, strategy: str, switched: bool, seed: int, out: Path, progress: Callable[[float], None]
) -> Held:
    return evaluated(course, simulate_trial(course, strategy, switched, seed, out, progress), out)


def _row(finding: Finding, truth: float) -> dict[str, Any]:
    if finding.change_percent is None or finding.interval_percent is None:
        raise InputError(f"a trial gave only {finding.pairs} pairs of blocks, too few for an estimate: raise --hours")
    low, high = finding.interval_percent
    return {
        "estimate_percent": round(finding.change_percent, 2),
        "interval_percent": [round(low, 2), round(high, 2)],
        "covered": low <= truth <= high,
        "verdict": finding.verdict,
    }
