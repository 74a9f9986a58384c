"""Fill in the report: one HTML file with no scripts and nothing to fetch."""

from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from statistics import fmean

from paxwave.control.registry import STRATEGIES
from paxwave.corridor.assumed import assumed_words
from paxwave.corridor.model import Corridor
from paxwave.files.pages import template
from paxwave_lab.report import charts
from paxwave_lab.report.calibration import flow_chart
from paxwave_lab.report.day import day_view
from paxwave_lab.report.operations import Rows, measure_text, measures_shown
from paxwave_lab.results.classes import CLASS_MEASURES
from paxwave_lab.results.comparison import Change, Comparison, by_strategy, may_show_gain, paired_change
from paxwave_lab.results.diagram import Diagram
from paxwave_lab.results.summary import PersonHours, Summary

Runs = dict[str, list[Summary]]

WHOLE_CORRIDOR = "Whole corridor"
LONGEST_WAITS_SHOWN = 8
QUEUES_SHOWN = 8
FINDINGS_SHOWN = 10
LAYOUTS = {
    "ideal": "A perfect counting loop in every lane, at the stop bar and upstream. Few signals have these.",
    "typical": "One presence channel at the stop bar of each lane group, and advance loops only along the arterial.",
    "stop_bar": "One presence channel at the stop bar of each lane group, and no advance loops.",
    "own": "The zones and channels that the corridor file lists.",
    "tracks": "Radar or video that gives each vehicle's lane, distance and speed every second.",
}


def write_report(corridor: Corridor, comparison: Comparison, summaries: Sequence[Summary], out: Path) -> None:
    runs, seed = by_strategy(summaries), comparison.seeds[0]
    sound = [outcome for outcome in comparison.outcomes if comparison.baseline not in outcome.withheld]
    idealised = [name for name, entry in STRATEGIES.items() if entry.idealised]
    field_ready = [outcome for outcome in sound if outcome.strategy not in idealised]
    page = template("paxwave_lab.report", "report.html").render(
        corridor=corridor,
        comparison=comparison,
        first_run=summaries[0],
        best=min(field_ready or sound, key=lambda outcome: outcome.delay_s["person"] or 0.0),
        descriptions={name: entry.description for name, entry in STRATEGIES.items()},
        idealised=idealised,
        areas=_areas(runs, comparison.baseline),
        assumed=assumed_words(corridor),
        day=day_view(corridor, runs, comparison.baseline),
        flow_chart=flow_chart(comparison.calibration),
        layouts=LAYOUTS,
        class_measures=CLASS_MEASURES,
        waits=_longest_waits(runs),
        other_measures=measures_shown(comparison.outcomes),
        measure_text=measure_text,
        side_by_side=Rows.of(comparison.outcomes),
        queues_shown=QUEUES_SHOWN,
        safety={name: _safety(own) for name, own in runs.items()},
        drawings={name: _drawings(out / name / str(seed) / "diagram.json") for name in runs},
        charts=charts,
        versions={"paxwave": version("paxwave"), "sumo": version("libsumo")},
    )
    (out / "report.html").write_text(page, encoding="utf-8")


def _areas(runs: Runs, baseline: str) -> dict[str, dict[str, list[tuple[float, object]]]]:
    """By area and strategy: car, bus and total person-hours, each with its change from the baseline."""

    def hours(name: str, area: str, part: str) -> list[float]:
        found = (
            run.person_hours if area == WHOLE_CORRIDOR else run.areas.get(area, PersonHours()) for run in runs[name]
        )
        return [getattr(person_hours, part) for person_hours in found]

    def change(name: str, area: str, part: str) -> Change | None:
        found = paired_change(hours(name, area, part), hours(baseline, area, part))
        return None if found and found.percent < 0 and not may_show_gain(runs[name], runs[baseline]) else found

    names = dict.fromkeys(area for own in runs.values() for run in own for area in run.areas)
    return {
        area: {
            name: [(fmean(hours(name, area, part)), change(name, area, part)) for part in ("car", "bus", "total")]
            for name in runs
        }
        for area in (*names, WHOLE_CORRIDOR)
        if area == WHOLE_CORRIDOR or any(fmean(hours(name, area, "total")) >= 0.05 for name in runs)
    }


def _longest_waits(runs: Runs) -> list[tuple[str, str, list[float]]]:
    """The approaches with the longest waits under any strategy, and each strategy's longest there."""
    rows = [
        (row.signal, row.approach, [max(run.approaches[k].longest_wait_s for run in own) for own in runs.values()])
        for k, row in enumerate(next(iter(runs.values()))[0].approaches)
    ]
    return sorted(rows, key=lambda row: -max(row[2]))[:LONGEST_WAITS_SHOWN]


def _safety(runs: list[Summary]) -> dict[str, object]:
    findings = [f"Seed {run.seed}, signal {finding}" for run in runs for finding in run.safety.findings]
    return {
        "monitored": runs[0].safety.monitored_signals,
        "refused": sum((Counter(run.safety.refused_plans) for run in runs), Counter[str]()).total(),
        "fall_backs": sum(run.safety.fall_backs for run in runs),
        "unfinished": fmean(run.unfinished for run in runs),
        "findings": findings[:FINDINGS_SHOWN],
        "more_findings": len(findings[FINDINGS_SHOWN:]),
    }


def _drawings(path: Path) -> dict[str, object]:
    diagram = Diagram.model_validate_json(path.read_bytes())
    return {
        "time_space": [charts.time_space(direction, diagram.from_s, diagram.to_s) for direction in diagram.directions],
        "greens": [charts.greens(signal) for signal in diagram.signals],
    }
