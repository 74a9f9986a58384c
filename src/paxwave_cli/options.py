"""Arguments and options that several commands share."""

import getpass
from typing import Annotated

import typer

CorridorArgument = Annotated[
    str, typer.Argument(metavar="CORRIDOR", help="A corridor file, or the name of a bundled example: san-pablo.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a setting of the file, such as twin.duration_s=900."),
]
FieldStrategy = Annotated[str, typer.Option(metavar="NAME", help="Any strategy that runs on field sensors.")]
Operator = Annotated[str | None, typer.Option(metavar="NAME", help="For the audit log. By default, your login name.")]


def operator_name(given: str | None) -> str:
    try:
        return given or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unnamed"
