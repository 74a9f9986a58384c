"""What the parts of the field file have in common."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo

from paxwave.corridor.base import Id
from paxwave.errors import InputError
from paxwave.files.dates import zone_named


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return Path(info.context or "") / path


def _known_zone(name: str) -> str:
    try:
        zone_named(name, "time_zone")
    except InputError as error:
        raise ValueError(error) from None
    return name


Zone = Annotated[Id, AfterValidator(_known_zone)]
Port = Annotated[int, Field(ge=1, le=65535)]
Variable = Annotated[str, Field(pattern=r"^[A-Z_][A-Z0-9_]*$")]
"""The name of an environment variable."""
Beside = Annotated[Path, AfterValidator(_beside_the_file)]


def secret(variable: str) -> str:
    if not (value := os.environ.get(variable, "").strip()):
        raise InputError(f"the field file names the environment variable {variable}, which is not set")
    return value
