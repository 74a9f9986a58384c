"""The trial file: which blocks of which arterial are on, and which are off."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from paxwave.errors import InputError
from paxwave.files.dates import zone_named
from paxwave.files.text import MIB, encoding_of, open_bytes
from paxwave.files.writing import write_whole
from paxwave.trial.blocks import Block, Blocks

LARGEST_BYTES = 8 * MIB


class Trial(NamedTuple):
    arterial_id: str
    blocks: Blocks


class _Block(BaseModel):
    start: AwareDatetime
    end: AwareDatetime
    arm: Literal["on", "off"]
    pair: Annotated[int, Field(ge=0, lt=2**32)]


class _File(BaseModel):
    version: Literal[1]
    arterial: str
    blocks: list[_Block]


def write_trial(path: Path, trial: Trial, time_zone: str | None, **remarks: object) -> None:
    """A block to a line, in local time. The `remarks` are for people, and are not read back."""
    zone = zone_named(time_zone) if time_zone else UTC

    def line(block: Block) -> str:
        start, end = (datetime.fromtimestamp(time_s, zone).isoformat() for time_s in (block.start_s, block.end_s))
        return "\n  " + json.dumps({"start": start, "end": end, "arm": "on" if block.on else "off", "pair": block.pair})

    head = json.dumps({"version": 1, "arterial": trial.arterial_id, **remarks}, indent=1).removesuffix("\n}")
    write_whole(path, f'{head},\n "blocks": [{",".join(map(line, trial.blocks))}\n ]\n}}\n'.encode())


def read_trial(path: Path) -> Trial:
    with open_bytes(path, LARGEST_BYTES) as stream:
        content = stream.read()
    try:
        file = _File.model_validate_json(content.decode(encoding_of(content[:400], str(path)), "replace"))
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"] == ("version",) and first["type"] != "missing":
            raise InputError(f"{path}: this Paxwave reads trial files of version 1, not {first['input']!r}") from None
        place = "".join(f"number {part + 1}: " if isinstance(part, int) else f"{part}: " for part in first["loc"])
        raise InputError(f"{path}: not a trial file from `paxwave gateway trial`: {place}{first['msg']}") from None
    blocks = (Block(round(b.start.timestamp()), round(b.end.timestamp()), b.arm == "on", b.pair) for b in file.blocks)
    return Trial(file.arterial, Blocks(blocks).checked(str(path)))
