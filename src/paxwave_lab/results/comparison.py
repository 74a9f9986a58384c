"""Compare strategies that ran on the same seeds."""

from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Literal, get_args

from pydantic import BaseModel
from scipy.special import stdtrit

from paxwave.corridor.vehicle_classes import DEFAULT_CLASS
from paxwave_lab.results.calibration import Calibration
from paxwave_lab.results.classes import CLASS_MEASURES, ClassResult, pooled_classes
from paxwave_lab.results.modes import ModeDelay
from paxwave_lab.results.safety import DilemmaZone, listed, troubles
from paxwave_lab.results.service import SignalService, pooled_services
from paxwave_lab.results.summary import Summary
from paxwave_lab.results.travel import TravelTime, pooled_travel_times
from paxwave_lab.results.trips import Mode

DELAYS = {"car": "car_delay_s", "bus": "bus_delay_s", "person": "person_delay_s", "all_modes": "all_modes_delay_s"}
OTHER_MEASURES = {
    "stops": "stops_per_vehicle",
    "stops_per_person": "stops_per_person",
    "side_street_delay": "side_street_delay_s",
    "pedestrian_wait": "pedestrian_wait_s",
}
MEASURES = DELAYS | OTHER_MEASURES
"""The summary's key for each measure that is compared. Less is better in all of them."""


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
    """Mean over seeds, for car, bus, person and all_modes."""
    against: dict[str, dict[str, Change | None]]
    """By every other strategy, then by measure. Null where there is nothing to compare, or a gain is withheld."""
    withheld: dict[str, list[str]] = {}
    """By each strategy against which this one may show no gain: the measures in which it was the lower."""
    violations: int
    teleports: int
    source_violations: int = 0
    starved: int = 0
    gateway_faults: int = 0
    modes: dict[Mode, ModeDelay] = {}
    """Totals over the seeds, and the mean of their delays."""
    dilemma_zone: DilemmaZone | None = None
    """Totals over the seeds."""
    measures: dict[str, float | None] = {}
    """Mean over seeds, for stops, stops_per_person, side_street_delay and pedestrian_wait."""
    signals: list[SignalService] = []
    travel_times: list[TravelTime] = []
    handed_back_s: dict[str, float] = {}
    """By signal that the strategy left to its controller for a time: the mean over seeds."""
    classes: dict[str, ClassResult] = {}
    class_changes: dict[str, dict[str, Change | None]] = {}
    """By vehicle class, then by its measure: the change from the baseline. Null where a gain is withheld."""

    @property
    def unsafe(self) -> int:
        """The findings of every monitor."""
        return self.violations + self.source_violations + self.starved + self.gateway_faults


class Comparison(BaseModel):
    version: Literal[1] = 1
    warnings: list[str] = []
    """Why the figures below may mislead."""
    corridor: str
    seeds: list[int]
    baseline: str
    detector_layout: str | None = None
    """Null if the runs were stored without it."""
    outcomes: list[Outcome]
    calibration: Calibration | None = None
    """The baseline beside the street. Null if nothing is known of the street at the times that were run."""

    @property
    def has_other_modes(self) -> bool:
        """Whether anyone went by tram, by bicycle or on foot."""
        return any(outcome.modes.keys() - {"car", "bus"} for outcome in self.outcomes)

    @property
    def classes_shown(self) -> dict[str, str]:
        """The names of the vehicle classes that made a trip, by id, unless there were only buses."""
        names = {key: own.name for outcome in self.outcomes for key, own in outcome.classes.items()}
        return names if names.keys() - {DEFAULT_CLASS} else {}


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


def may_show_gain(runs: Sequence[Summary], baseline: Sequence[Summary]) -> bool:
    """Less delay is no gain if it came with anything unsafe, or with more teleports than the baseline had."""
    return not any(run.safety.findings for run in runs) and _teleports(runs) <= _teleports(baseline)


def compare_runs(summaries: Sequence[Summary]) -> Comparison:
    """The first strategy is the baseline."""
    runs = by_strategy(summaries)
    baseline = next(iter(runs))
    return Comparison(
        warnings=_warnings(runs, baseline),
        corridor=summaries[0].corridor,
        seeds=[run.seed for run in runs[baseline]],
        baseline=baseline,
        detector_layout=summaries[0].detector_layout,
        outcomes=[_outcome(name, runs) for name in runs],
    )


def _outcome(name: str, runs: dict[str, list[Summary]]) -> Outcome:
    def values(strategy: str, measure: str) -> list[float | None]:
        return [getattr(run, MEASURES[measure]) for run in runs[strategy]]

    own, baseline, against, withheld = runs[name], next(iter(runs.values())), {}, {}
    for other in (other for other in runs if other != name):
        changes = {measure: paired_change(values(name, measure), values(other, measure)) for measure in MEASURES}
        if not may_show_gain(own, runs[other]):
            withheld[other] = [measure for measure, change in changes.items() if change and change.percent < 0]
        against[other] = changes | dict.fromkeys(withheld.get(other, ()))
    return Outcome(
        strategy=name,
        delay_s={measure: _mean(values(name, measure)) for measure in DELAYS},
        against=against,
        withheld=withheld,
        violations=sum(len(run.safety.violations) for run in own),
        teleports=_teleports(own),
        source_violations=sum(len(run.safety.source_violations) for run in own),
        starved=sum(len(run.safety.starved) for run in own),
        gateway_faults=sum(len(run.safety.gateway_faults) for run in own),
        modes=_modes(own),
        dilemma_zone=_dilemma_zone(own),
        measures={measure: _mean(values(name, measure)) for measure in OTHER_MEASURES},
        signals=pooled_services([run.signals for run in own]),
        travel_times=pooled_travel_times([run.travel_times for run in own]),
        handed_back_s={
            s: fmean(each.handed_back_s.get(s, 0) for each in own) for run in own for s in run.handed_back_s
        },
        classes=pooled_classes([run.classes for run in own]),
        class_changes={} if own is baseline else _class_changes(own, baseline),
    )


def _class_changes(runs: Sequence[Summary], baseline: Sequence[Summary]) -> dict[str, dict[str, Change | None]]:
    def change(name: str, measure: str) -> Change | None:
        ours, theirs = ([getattr(run.classes.get(name), measure, None) for run in own] for own in (runs, baseline))
        found = paired_change(ours, theirs)
        return None if found and found.percent < 0 and not may_show_gain(runs, baseline) else found

    names = dict.fromkeys(name for run in runs for name in run.classes)
    return {name: {measure: change(name, measure) for measure in CLASS_MEASURES} for name in names}


def _warnings(runs: dict[str, list[Summary]], baseline: str) -> list[str]:
    warnings = []
    for name, own in runs.items():
        if name != baseline and not may_show_gain(own, runs[baseline]):
            clauses = troubles([run.safety for run in own], _teleports(own))
            beside = f", against {_teleports(runs[baseline]):,} under {baseline}" if _teleports(own) else ""
            warnings.append(f"Under {name}, {listed(clauses)}{beside}. Its result is not shown as a gain.")
        elif clauses := troubles([run.safety for run in own], 0):
            warnings.append(f"Under {name}, {listed(clauses)}. It is the baseline, so read every change with care.")
    if any(map(_teleports, runs.values())):
        counts = listed(f"{_teleports(own):,} under {name}" for name, own in runs.items())
        warnings.append(
            f"SUMO teleported stuck vehicles, which hides some of their delay: {counts}."
            + f" A gain is shown only for a strategy with no more teleports than {baseline}." * (len(runs) > 1)
        )
    return warnings


def _modes(runs: Sequence[Summary]) -> dict[Mode, ModeDelay]:
    return {
        mode: ModeDelay(
            trips=sum(each.trips for each in found),
            persons=sum(each.persons for each in found),
            delay_s=_mean([each.delay_s for each in found]),
        )
        for mode in get_args(Mode)
        if (found := [run.modes[mode] for run in runs if mode in run.modes])
    }


def _dilemma_zone(runs: Sequence[Summary]) -> DilemmaZone | None:
    if not (zones := [run.dilemma_zone for run in runs if run.dilemma_zone]):
        return None
    return DilemmaZone(
        caught=sum(zone.caught for zone in zones),
        green_endings=sum(zone.green_endings for zone in zones),
        held_s=sum(zone.held_s for zone in zones),
    )


def _teleports(runs: Sequence[Summary]) -> int:
    return sum(run.teleports for run in runs)


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
