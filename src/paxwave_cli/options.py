"""Arguments and options that several commands share."""

import getpass
from pathlib import Path
from typing import Annotated

import typer

from paxwave.files.dates import DateOrder

CorridorArgument = Annotated[
    str, typer.Argument(metavar="CORRIDOR", help="A corridor file, or the name of a bundled example: san-pablo.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a setting of the file, such as twin.duration_s=900."),
]
FieldStrategy = Annotated[str, typer.Option(metavar="NAME", help="Any strategy that runs on field sensors.")]
Dates = Annotated[DateOrder | None, typer.Option("--date-order", help="For dates such as 04/05/2024.")]
Positions = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="GTFS-Realtime, SIRI Vehicle Monitoring or a CSV trace.")
]
TripUpdates = Annotated[list[Path] | None, typer.Option(metavar="FILE", help="GTFS-Realtime trip updates.")]
Tides = Annotated[list[Path] | None, typer.Option(metavar="FILE", help="TIDES passenger_events or stop_visits.")]
Distrust = Annotated[
    list[str] | None,
    typer.Option(metavar="SOURCE", help="Ignore this source of loads, such as `status`; or `delay`, or `bearing`."),
]
Operator = Annotated[str | None, typer.Option(metavar="NAME", help="For the audit log. By default, your login name.")]


def operator_name(given: str | None) -> str:
    try:
        return given or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unnamed"


FEED_HELP = "The agency's GTFS schedule: a zip file or a folder."
