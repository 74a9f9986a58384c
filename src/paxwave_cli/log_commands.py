"""Commands that read controllers' event logs."""

from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from paxwave.files.dates import zone_named
from paxwave_cli import terminal
from paxwave_cli.options import Dates, Json


def measures(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Event logs, or folders of them.")],
    detectors: Annotated[
        Path | None,
        typer.Option(metavar="MAP", help="DeviceId,Phase,Parameter,Function, for arrivals and split failures."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page with coordination diagrams and splits.")
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="Such as 2024-04-15 or 2024-04-15T13:00.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="The first moment left out.")] = None,
    hours: Annotated[str | None, typer.Option(metavar="FROM-TO", help="Of each day, such as 16:00-18:30.")] = None,
    versus_since: Annotated[
        str | None, typer.Option(metavar="TIME", help="The start of a second period, to set beside the first.")
    ] = None,
    versus_until: Annotated[str | None, typer.Option(metavar="TIME", help="The end of the second period.")] = None,
    versus_hours: Annotated[
        str | None, typer.Option(metavar="FROM-TO", help="The second period's hours. By default, those of --hours.")
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Measure this signal and no other. It may be repeated.")
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The controllers', such as America/Los_Angeles.")
    ] = None,
    date_order: Dates = None,
    signal_id: Annotated[
        str | None, typer.Option(metavar="ID", help="For logs with no id column. By default, from each file's name.")
    ] = None,
    bins: Annotated[bool, typer.Option("--bins", help="Show each 15 minutes too. JSON always has them.")] = False,
    as_json: Json = False,
) -> None:
    """Counts, green times, arrivals on green, split failures and other measures, from controllers' event logs."""
    from paxwave.hires.detectors import DetectorMap
    from paxwave.hires.measures import measure_periods
    from paxwave.hires.window import side_by_side, window_of
    from paxwave_cli import log_output

    zone = None if time_zone is None else zone_named(time_zone)
    windows = side_by_side(
        window_of(zone, since, until, hours, date_order),
        window_of(zone, versus_since, versus_until, versus_hours, date_order, "--versus-"),
    )
    notes: list[str] = []
    page = None
    if report:
        from paxwave_lab.measures_page.page import MeasuresPage

        page = MeasuresPage(report, windows, notes)
    mapped = DetectorMap(detectors, notes.append) if detectors else None
    signals = measure_periods(logs, notes.append, mapped, windows, date_order, signal_id, only or (), bool(page))
    signals = page.drawing(signals) if page else signals
    with terminal.working("Reading the logs"):
        signals = chain([next(signals)], signals)  # a refusal comes before any output
    if as_json:
        log_output.print_json(signals, notes)
        return
    for name, periods in signals:
        log_output.show(name, periods, bins)
    for text in notes if detectors else [*notes, "Give --detectors MAP for arrivals on green and split failures."]:
        terminal.say(text)
    if report:
        terminal.say(f"Report: {report}")
