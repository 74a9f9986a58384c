"""Run several strategies on the same seeds, and report on them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from paxwave.control.registry import BASELINE
from paxwave.corridor.model import Corridor
from paxwave_lab.batch import Run, run_all
from paxwave_lab.calibration.check import calibrate
from paxwave_lab.calibration.street import Street
from paxwave_lab.report.page import write_report
from paxwave_lab.results.comparison import Comparison, compare_runs


def compare(
    corridor: Corridor,
    strategies: Sequence[str],
    seeds: Sequence[int],
    out: Path,
    progress: Callable[[float], None] | None = None,
    baseline: str | None = None,
    street: Street | None = None,
) -> Comparison:
    """Write `out/<strategy>/<seed>/`, `out/comparison.json` and `out/report.html`.

    A `baseline` is run too. Without one it is `controller` if that is among the strategies, and otherwise the first.
    Its runs are set beside the `street`, and beside any counts that the corridor holds.
    """
    first = baseline or (BASELINE if BASELINE in strategies else strategies[0])
    names = dict.fromkeys([first, *strategies])
    runs = [Run(corridor, name, seed, out / name / str(seed)) for name in names for seed in seeds]
    summaries = run_all(runs, progress)
    comparison = compare_runs(summaries)
    comparison.calibration = calibrate(corridor, street or Street(), first, [out / first / str(seed) for seed in seeds])
    if comparison.calibration and not comparison.calibration.flows_fit:
        unlike = "The twin's traffic is not like the street's, so these results may not hold there."
        comparison.warnings.append(f"{unlike} {comparison.calibration.findings[0]}")
    (out / "comparison.json").write_text(comparison.model_dump_json(indent=1), encoding="utf-8")
    write_report(corridor, comparison, summaries, out)
    return comparison
