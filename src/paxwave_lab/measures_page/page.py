"""Gathers each signal's tables and charts as it is measured, and writes them as one page."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from paxwave.errors import InputError
from paxwave.files.pages import template
from paxwave.files.writing import write_whole
from paxwave.hires import tables
from paxwave.hires.measures import Measured
from paxwave.hires.sums import Measures
from paxwave.hires.window import Window
from paxwave_lab.measures_page import charts, marks
from paxwave_lab.measures_page.axes import TimeOfDay, clock_text
from paxwave_lab.measures_page.overview import Overview

PACKAGE = "paxwave_lab.measures_page"
MOST_DRAWN = 40
"""Further signals have only their row in the overview."""
MOST_PHASES = 16
MOST_NOTES = 200
Signal = tuple[str, list[Measured | None]]


class Compared(NamedTuple):
    """A table with a row for each period under each key."""

    headings: tuple[str, ...]
    rows: dict[str, list[list[str]]]


class MeasuresPage:
    def __init__(self, path: Path, windows: Sequence[Window], notes: list[str]) -> None:
        """A path that cannot be written is refused now, before the logs are read."""
        if path.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"--report: {path} does not end in .html. Give the page's name, such as measures.html.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                raise InputError(f"--report: {path} is a folder")
        except OSError as error:
            raise InputError(f"--report: {path}: {error.strerror}") from None
        self._path, self._windows, self._notes = path, windows, notes
        self._overview, self._sections = Overview(len(windows)), list[Markup]()

    def drawing(self, signals: Iterable[Signal]) -> Iterator[Signal]:
        """Passes the signals on, and writes the page after the last."""
        for name, periods in signals:
            self._overview.add(name, [each and each.measures for each in periods])
            if len(self._sections) < MOST_DRAWN:
                self._sections.append(self._section(name, periods))
            yield name, periods
        if len(self._overview.rows) > MOST_DRAWN:
            self._notes.append(
                f"The page lists all {len(self._overview.rows):,} signals, and has charts for the first {MOST_DRAWN}. "
                "Choose others with --only."
            )
        page = template(PACKAGE, "measures.html").render(
            style=Markup(files("paxwave_lab").joinpath("report/templates/report.css").read_text("utf-8")),
            hours=[window.hours_ms and " to ".join(map(clock_text, window.hours_ms)) for window in self._windows],
            zone=self._windows[0].zone,
            overview=self._overview,
            sections=self._sections,
            notes=self._notes[-MOST_NOTES:],
            more_notes=max(0, len(self._notes) - MOST_NOTES),
        )
        write_whole(self._path, page.encode(errors="replace"))

    def _section(self, name: str, measured: Sequence[Measured | None]) -> Markup:
        periods = [self._period(each) for each in measured]
        present = [each.measures for each in periods if each]

        def phases(measure: str) -> list[int]:
            return sorted({int(phase) for each in present for phase in each[measure]})[:MOST_PHASES]

        def compared(table_of: Callable[[Measures], tables.TextTable]) -> Compared:
            return _compared([each and table_of(each.measures) for each in periods])

        diagrams = {phase: charts.coordination_diagrams(periods, phase) for phase in phases("arrivals_on_green")}
        section = template(PACKAGE, "signal.html").render(
            name=name,
            number=len(self._sections) + 1,
            periods=periods,
            diagrams={phase: each for phase, each in diagrams.items() if any(each)},
            monitors={phase: charts.split_monitors(periods, phase) for phase in phases("greens")},
            service=compared(tables.service_table),
            greens=compared(tables.greens_table),
            priority=compared(tables.priority_table),
            preemption=compared(tables.preemption_table),
            detectors=compared(tables.detector_table),
            charts=charts,
            marks=marks,
        )
        return Markup(section)

    def _period(self, measured: Measured | None) -> charts.Period | None:
        if not measured or not measured.records:
            return None
        starts = [part["start"] for part in measured.measures["bins"] if part["events"]]
        return charts.Period(measured.measures, measured.records, TimeOfDay.covering(starts, self._windows[0].zone))


def _compared(each: Sequence[tables.TextTable | None]) -> Compared:
    headings = next(table.headings for table in each if table)
    blank = [tables.BLANK] * (len(headings) - 1)
    keys = sorted({key for table in each if table for key in table.rows}, key=lambda key: int(key.split()[0]))
    return Compared(headings, {key: [table.rows.get(key, blank) if table else blank for table in each] for key in keys})
