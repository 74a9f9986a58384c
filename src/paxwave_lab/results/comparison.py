"""Compare strategies that ran on the same seeds."""

from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Literal

from pydantic import BaseModel
from scipy.special import stdtrit

from paxwave_lab.results.summary import Summary

MEASURES = {"car": "car_delay_s", "bus": "bus_delay_s", "person": "person_delay_s"}


class Change(BaseModel):
    """A mean difference between paired runs, as a percentage of the baseline's mean."""

    percent: float
    margin_percent: float | None
    """Half the width of the 95% interval; null with one seed."""

    @property
    def verdict(self) -> str:
        """Whether the interval lies wholly on one side of zero."""
        if self.margin_percent is None or abs(self.percent) <= self.margin_percent:
            return "unclear"
        return "gained" if self.percent < 0 else "lost"

    def __str__(self) -> str:
        margin = "" if self.margin_percent is None else f" ± {self.margin_percent:.1f}"
        return f"{self.percent:+.1f}%{margin}"


class Outcome(BaseModel):
    strategy: str
    delay_s: dict[str, float | None]
    """Mean over seeds, for car, bus and person."""
    against: dict[str, dict[str, Change | None]]
    """By every other strategy, then by measure."""
    violations: int
    teleports: int


class Comparison(BaseModel):
    version: Literal[1] = 1
    corridor: str
    seeds: list[int]
    baseline: str
    outcomes: list[Outcome]


def paired_change(values: Sequence[float | None], baseline: Sequence[float | None]) -> Change | None:
    """Student's t interval on the seed-by-seed differences. None if there is nothing to compare."""
    pairs = [(ours, base) for ours, base in zip(values, baseline, strict=True) if ours is not None and base is not None]
    if not pairs or not (scale := fmean(base for _, base in pairs) / 100):
        return None
    differences = [(ours - base) / scale for ours, base in pairs]
    count = len(differences)
    margin = float(stdtrit(count - 1, 0.975)) * stdev(differences) / count**0.5 if count > 1 else None
    return Change(percent=fmean(differences), margin_percent=margin)


def by_strategy(summaries: Sequence[Summary]) -> dict[str, list[Summary]]:
    runs: dict[str, list[Summary]] = {}
    for summary in summaries:
        runs.setdefault(summary.strategy, []).append(summary)
    return {name: sorted(own, key=lambda summary: summary.seed) for name, own in runs.items()}


def compare_runs(summaries: Sequence[Summary]) -> Comparison:
    """The first strategy is the baseline."""
    runs = by_strategy(summaries)
    values = {
        name: {m: [getattr(run, key) for run in own] for m, key in MEASURES.items()} for name, own in runs.items()
    }
    outcomes = [
        Outcome(
            strategy=name,
            delay_s={measure: _mean(ours) for measure, ours in values[name].items()},
            against={
                other: {measure: paired_change(values[name][measure], values[other][measure]) for measure in MEASURES}
                for other in runs
                if other != name
            },
            violations=sum(len(run.safety.violations) for run in own),
            teleports=sum(run.teleports for run in own),
        )
        for name, own in runs.items()
    ]
    baseline = outcomes[0].strategy
    seeds = [run.seed for run in runs[baseline]]
    return Comparison(corridor=summaries[0].corridor, seeds=seeds, baseline=baseline, outcomes=outcomes)


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
