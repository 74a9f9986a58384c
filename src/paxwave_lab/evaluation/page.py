"""The evaluation's two files: one page for a city council, and the figures behind it."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from paxwave.files.pages import template
from paxwave.files.writing import write_whole
from paxwave.trial.findings import MEASURES, Evaluation, Finding
from paxwave_lab.evaluation import words

PAGE, FIGURES = "report.html", "evaluation.json"
NOTES_SHOWN = 6


class Bar(NamedTuple):
    """In percent of the cell's width, with no change in the middle and better to the right."""

    left: float
    right: float
    dot: float


def write_evaluation(evaluation: Evaluation, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    write_whole(out / FIGURES, evaluation.model_dump_json(indent=1).encode())
    first, last = (datetime.fromisoformat(moment) for moment in (evaluation.start, evaluation.end))
    dates = dict.fromkeys(f"{day.day} {day:%B %Y}" for day in (first, last))
    page = template(__package__, "evaluation.html").render(
        evaluation=evaluation,
        words=words,
        dates=" to ".join(dates),
        rows=[(MEASURES[n], each, _bar(each, MEASURES[n].more_is_better)) for n, each in evaluation.measures.items()],
        wins=sum(on < off for on, off in evaluation.person_delay_by_pair),
        notes_shown=NOTES_SHOWN,
    )
    write_whole(out / PAGE, page.encode())


def _bar(finding: Finding, more_is_better: bool) -> Bar | None:
    """Each row has its own scale: the picture shows only whether the range is clear of no change."""
    if finding.interval is None or finding.change is None:
        return None
    scale = (46 if more_is_better else -46) / (max(map(abs, finding.interval)) or 1)
    left, right = sorted(50 + scale * end for end in finding.interval)
    return Bar(left, right, 50 + scale * finding.change)
