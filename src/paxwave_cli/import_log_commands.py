"""The command that fills in a corridor from its controllers' event logs."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from paxwave.corridor.files import load_corridor, update_corridor
from paxwave.corridor.hours import Hours
from paxwave.errors import InputError
from paxwave.files.dates import zone_named
from paxwave.files.writing import write_whole
from paxwave_cli import terminal
from paxwave_cli.options import Dates, Json

BASES = {"logged": "as logged", "file": "as in the file", "observed": "from the greens"}


def import_logs(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Event logs, or folders of them.")],
    corridor: Annotated[Path, typer.Option(metavar="FILE", help="The corridor file to fill in.")],
    detectors: Annotated[
        Path | None, typer.Option(metavar="MAP", help="The detector table: DeviceId,Phase,Parameter,Function.")
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The controllers'. By default, the corridor's.")
    ] = None,
    signal_id: Annotated[
        str | None, typer.Option(metavar="ID", help="The signal that a log of one controller is for.")
    ] = None,
    date_order: Dates = None,
    write_detectors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the detector table that the logs suggest.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Add the volumes and plans that event logs show, and check the detector table against them."""
    from paxwave.survey.document import detector_table, document
    from paxwave.survey.logs import import_logs

    path = corridor / "corridor.yaml" if corridor.is_dir() else corridor
    if not path.is_file():
        raise InputError(f"{path}: no such file; --corridor names the corridor file to fill in")
    if write_detectors and write_detectors.exists():
        raise InputError(f"{write_detectors}: this file exists; give --write-detectors a new name")
    zone = None if time_zone is None else zone_named(time_zone)
    with terminal.working("Reading the logs"):
        before = load_corridor(path)
        survey = import_logs(before, logs, detectors, zone, date_order, signal_id)
        if write_detectors:
            write_whole(write_detectors, detector_table(survey).encode())
        update_corridor(path, survey.corridor)
    found = document(survey)
    if as_json:
        print(json.dumps(found))
        return
    for name, signal in found["signals"].items():
        _show(name, signal)
    terminal.say(
        "\n".join([*found["notes"], f"Wrote {path}." if survey.corridor != before else f"{path} is unchanged."])
    )


def _show(name: str, signal: dict[str, Any]) -> None:
    from paxwave.survey.channels import WORDS
    from paxwave.survey.tables import either
    from paxwave.survey.week import hours_words

    terminal.say(f"Signal {name}: {signal['logged_s'] / 3600:,.1f} hours of log")
    channels = terminal.table(
        "Channel", "Phase", "Function", "Actuations", "Sure of\nphase", "Sure of\nfunction", text_columns=3
    )
    for number, each in signal["channels"].items():
        sure = (f"{each[key]:.0%}" if each[key] else "-" for key in ("phase_confidence", "function_confidence"))
        what = either(each["possible_phases"]) or "-", WORDS.get(each["function"], "-")
        channels.add_row(number, *what, f"{each['actuations']:,}", *sure)
    volumes = terminal.table("Approach", "Mean vehicles an hour", text_columns=2)
    for approach, turns in signal["mean_vph"].items():
        volumes.add_row(approach, ", ".join(f"{turn} {vph:,.0f}" for turn, vph in turns.items()))
    plans = terminal.table("Plan", "When", "Splits (s)", "Cycle (s)", "Offset (s)", text_columns=3)
    for plan in signal["plans"]:
        splits = " ".join(f"{phase}:{split_s:g}" for phase, split_s in plan["splits_s"].items())
        when = hours_words(map(Hours.model_validate, plan["when"])) or "seldom"
        timing = ("-", "-") if plan["free"] else (f"{plan['cycle_s']:g}", f"{plan['offset_s']:g}")
        plans.add_row(plan["name"], when, f"{splits} ({BASES[plan['basis']]})", *timing)
    for grid in (grid for grid in (channels, volumes, plans) if grid.row_count):
        terminal.out.print(grid)
    terminal.show_warnings(each["text"] for each in signal["disagreements"])
    if added := ", ".join(f"{detector} is {number}" for detector, number in signal["channels_added"].items()):
        terminal.say(f"Channels added to the corridor: {added}.")
    if signal["assumed"]:
        terminal.say(f"Still assumed: {', '.join(signal['assumed'])}.")
    terminal.say("\n".join([*signal["notes"], ""]))
