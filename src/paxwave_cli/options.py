"""Arguments and options that several commands share."""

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
