"""What the commands print: results on standard output; progress and errors on standard error."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.status import Status
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from paxwave.corridor.model import Corridor
    from paxwave_lab.report.operations import Rows
    from paxwave_lab.results.comparison import Change, Comparison, Outcome
    from paxwave_lab.results.summary import Summary
    from paxwave_lab.results.trips import Mode

Item = TypeVar("Item")

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

STYLES = {"gained": "bold cyan", "lost": "bold yellow", "unclear": "dim"}
WHO = {"car": "people in cars", "bus": "bus riders", "person": "everyone"}
WITH_OTHER_MODES = {"person": "in vehicles", "all_modes": "all modes"}
MODES: dict["Mode", str] = {
    "car": "by car",
    "bus": "by bus",
    "tram": "by tram",
    "bicycle": "by bicycle",
    "pedestrian": "on foot",
}
OWN_LOGIC = {
    "rings": "On the ring controller in the corridor file",
    "sumo_rings": "On a ring controller read from SUMO's NEMA program",
    "stages": "With no ring controller, so run by stages",
}
FINDINGS_SHOWN = 5


def say(text: str) -> None:
    out.print(text, soft_wrap=True)


def warn(text: str) -> None:
    err.print(text, soft_wrap=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. Where there is no terminal, each quarter gets a line."""
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=err, disable=not err.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1)

        def advance(share: float) -> None:
            if not err.is_terminal and int(4 * share) > int(4 * bar.tasks[0].completed):
                err.print(f"{label}: {share:.0%}", soft_wrap=True)
            bar.update(task, completed=share)

        yield advance
        advance(1.0)


def working(label: str) -> Status:
    """For work of unknown length. It shows only on a terminal."""
    return err.status(Text(label))


def counting(label: str, items: Iterable[Item]) -> Iterator[Item]:
    with working(label) as status:
        for count, item in enumerate(items, 1):
            if count % 100 == 0:
                status.update(Text(f"{label}: {count:,}"))
            yield item


def table(*headings: str, text_columns: int = 1) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column, heading in enumerate(headings):
        grid.add_column(heading, justify="left" if column < text_columns else "right", overflow="fold")
    return grid


def seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:.1f} s"


def change_text(change: "Change | None") -> Text:
    return Text(str(change), STYLES[change.verdict]) if change else Text("")


def show_warnings(warnings: Iterable[str]) -> None:
    """These belong to the result, so they go with it to standard output."""
    for warning in warnings:
        out.print(Text.assemble(("Warning: ", STYLES["lost"]), warning), soft_wrap=True)


def show_coverage(corridor: "Corridor") -> None:
    from paxwave.corridor.coverage import coverages

    say(f"The detector layout is {corridor.sensors.layout}.")
    if corridor.sensors.layout == "ideal":
        say("That means a perfect counting loop in every lane. If the street has other detectors, set sensors.layout.")
    for name, covered in coverages(corridor).items():
        say(f"Signal {name}: {covered}")


def show_summary(summary: "Summary", folder: Path, as_json: bool) -> None:
    if as_json:
        print(summary.model_dump_json())
        return
    from paxwave.corridor.vehicle_classes import DEFAULT_CLASS
    from paxwave_lab.report.operations import Rows

    show_warnings(summary.warnings)
    if summary.detector_layout:
        say(f"{summary.corridor} under {summary.strategy}, with the detector layout {summary.detector_layout}")
    for logic, words in OWN_LOGIC.items():
        if names := [name for name, own in summary.controllers.items() if own == logic]:
            say(f"{words}: {', '.join(names)}")
    if spells := [f"{name} for {round(s / 60)} min" for name, s in summary.handed_back_s.items()]:
        say(f"Handed back to the controller: {', '.join(spells)}")
    car, bus, person = map(seconds, (summary.car_delay_s, summary.bus_delay_s, summary.person_delay_s))
    say(f"Mean delay of a trip: {car} by car, {bus} by bus, {person} a person")
    if summary.modes.keys() - {"car", "bus"}:
        say(f"Over all modes: {seconds(summary.all_modes_delay_s)} a person")
        for mode, own in summary.modes.items():
            say(f"  {MODES[mode]}: {seconds(own.delay_s)} ({own.trips:,} trip{'s' * (own.trips > 1)})")
    for each in summary.classes.values() if summary.classes.keys() - {DEFAULT_CLASS} else ():
        figures = f"{seconds(each.delay_s)} of delay, {each.stops:.2f} stops, {seconds(each.travel_time_s)} in all"
        say(f"Each {each.name}: {figures} ({each.trips:,} trip{'s' * (each.trips > 1)})")
    if summary.pedestrians:
        say(f"Mean wait of a pedestrian: {seconds(summary.pedestrian_wait_s)}")
    if summary.side_street_delay_s is not None:
        say(f"Mean delay of a vehicle on a side street: {seconds(summary.side_street_delay_s)}")
    if summary.stops_per_vehicle is not None:
        say(f"Stops: {summary.stops_per_vehicle:.2f} a vehicle, {summary.stops_per_person or 0:.2f} a person\n")
    _show_rows(Rows.of([summary]), [summary.strategy])
    if zone := summary.dilemma_zone:
        say(f"Vehicles caught in the dilemma zone: {zone.caught:,} in {zone.green_endings:,} green endings")
    findings = summary.safety.findings
    say(f"Unsafe signal states shown: {len(findings)}")
    for finding in findings[:FINDINGS_SHOWN]:
        say(f"  {finding}")
    if len(findings) > FINDINGS_SHOWN:
        say(f"  and {len(findings) - FINDINGS_SHOWN:,} more, which summary.json lists")
    say(f"Run folder: {folder}")


def show_comparison(comparison: "Comparison") -> None:
    from paxwave_lab.report.operations import Rows

    baseline, count = comparison.baseline, len(comparison.seeds)
    show_warnings(comparison.warnings)
    say(
        f"\nBaseline: {baseline}."
        + f" Detector layout: {comparison.detector_layout}." * bool(comparison.detector_layout)
    )
    say(f"{comparison.corridor}: mean delay of a trip over {count} seed{'s' * (count > 1)}")
    who = WHO | WITH_OTHER_MODES if comparison.has_other_modes else WHO
    grid = table("Strategy", *(each.capitalize() for each in who.values()))
    for outcome in comparison.outcomes:
        grid.add_row(outcome.strategy, *(_cell(seconds(outcome.delay_s.get(m)), outcome, baseline, m) for m in who))
    out.print(grid)
    if count > 1 and (others := [outcome for outcome in comparison.outcomes if outcome.strategy != baseline]):
        say(f"Against {baseline}, where the paired 95% interval (±) excludes zero:")
        for outcome in others:
            say(f"  {outcome.strategy}: {_verdict(outcome, baseline, comparison.has_other_modes)}")
    if comparison.has_other_modes:
        _show_modes(comparison.outcomes)
    if comparison.classes_shown:
        _show_classes(comparison)
    _show_other_measures(comparison.outcomes, baseline)
    _show_rows(Rows.of(comparison.outcomes), [outcome.strategy for outcome in comparison.outcomes])
    _show_dilemma_zones(comparison.outcomes)
    say(f"Unsafe signal states shown: {sum(outcome.unsafe for outcome in comparison.outcomes)}")
    for outcome in (outcome for outcome in comparison.outcomes if outcome.unsafe):
        say(f"  {outcome.strategy}: {outcome.unsafe:,}, listed in the summary.json of its runs")


def _cell(value: str, outcome: "Outcome", baseline: str, measure: str) -> Text:
    """A figure, and under it its change from the baseline."""
    change = change_text(outcome.against.get(baseline, {}).get(measure))
    if measure in outcome.withheld.get(baseline, ()):
        change = Text("withheld", STYLES["lost"])
    return Text("\n").join(filter(None, (Text(value), change)))


def _verdict(outcome: "Outcome", baseline: str, with_other_modes: bool) -> str:
    verdicts = {measure: change.verdict for measure, change in outcome.against[baseline].items() if change}
    clear = {measure: verdict for measure, verdict in verdicts.items() if verdict != "unclear"}
    overall = {"person": "in vehicles", "all_modes": "over all modes"} if with_other_modes else {"person": "overall"}
    parts = [f"{WHO[measure]} {clear[measure]}" for measure in ("car", "bus") if measure in clear]
    parts += [f"{'less' if clear[m] == 'gained' else 'more'} delay {over}" for m, over in overall.items() if m in clear]
    if baseline in outcome.withheld:
        parts.append("see the warning above")
    return "; ".join(parts) or "no clear difference"


def _show_modes(outcomes: list["Outcome"]) -> None:
    modes = [mode for mode in MODES if any(mode in outcome.modes for outcome in outcomes)]
    say("\nMean delay by mode, and the trips of all seeds")
    grid = table("Strategy", *(MODES[mode].capitalize() for mode in modes))
    for outcome in outcomes:
        found = (outcome.modes.get(mode) for mode in modes)
        grid.add_row(outcome.strategy, *(f"{seconds(own.delay_s)}\n{own.trips:,}" if own else "-" for own in found))
    out.print(grid)


def _show_classes(comparison: "Comparison") -> None:
    from paxwave_lab.results.classes import CLASS_MEASURES

    say("\nMeans for one vehicle of each class")
    grid = table("Class", "Strategy", "Trips", *CLASS_MEASURES.values(), text_columns=2)
    for key, name in comparison.classes_shown.items():
        for outcome in (outcome for outcome in comparison.outcomes if key in outcome.classes):
            own, changes = outcome.classes[key], outcome.class_changes.get(key, {})
            figures = zip(
                CLASS_MEASURES, (seconds(own.delay_s), f"{own.stops:.2f}", seconds(own.travel_time_s)), strict=True
            )
            cells = (Text("\n").join(filter(None, (Text(text), change_text(changes.get(m))))) for m, text in figures)
            grid.add_row(name, outcome.strategy, f"{own.trips:,}", *cells)
    out.print(grid)


def _show_other_measures(outcomes: list["Outcome"], baseline: str) -> None:
    from paxwave_lab.report.operations import measure_text, measures_shown

    if names := measures_shown(outcomes):
        grid = table("Strategy", *names.values())
        for each in outcomes:
            grid.add_row(
                each.strategy, *(_cell(measure_text(m, each.measures.get(m)), each, baseline, m) for m in names)
            )
        out.print(grid)


def _show_rows(rows: "Rows", strategies: list[str]) -> None:
    from paxwave_lab.report.text_tables import text_tables

    for title, heading, lines in text_tables(rows):
        say(title)
        grid = table(heading, *strategies)
        for line in lines:
            grid.add_row(*line)
        out.print(grid)


def _show_dilemma_zones(outcomes: list["Outcome"]) -> None:
    if zones := {outcome.strategy: outcome.dilemma_zone for outcome in outcomes if outcome.dilemma_zone}:
        say("\nThe dilemma zone of the fast approaches, over all seeds")
        grid = table("Strategy", "Vehicles caught", "Green endings", "Green held")
        for name, zone in zones.items():
            grid.add_row(name, f"{zone.caught:,}", f"{zone.green_endings:,}", f"{zone.held_s:,} s")
        out.print(grid)
