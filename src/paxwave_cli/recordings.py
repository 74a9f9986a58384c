"""Read the recordings that a command is given: files, or folders of them."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from paxwave.errors import InputError
from paxwave.runtime.audit_log import runs
from paxwave.runtime.recording import CutShortError, read_recording
from paxwave.v1.operations_pb2 import ArterialSpec, Switch
from paxwave_cli import terminal

CLOCK_SLACK_S = 3600


def from_file(path: Path) -> Iterator[Any]:
    try:
        yield from read_recording(path)
    except CutShortError as error:
        terminal.err.print(f"{error}. All before that was read.", soft_wrap=True)


def from_files(paths: Sequence[Path], since_s: float = -math.inf) -> list[Iterator[Any]]:
    """The entries of each unbroken run. A folder's files are left out if they were finished well before `since_s`."""
    files = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
        elif held := sorted(path.glob("*.recording")):
            files += [file for file in held if file.stat().st_mtime > since_s - CLOCK_SLACK_S]
        else:
            raise InputError(f"{path}: the folder has no file whose name ends in .recording")
    return list(map(_joined, runs(files)))


def _joined(parts: Sequence[Path]) -> Iterator[Any]:
    """Each part begins by repeating the arterials and switches that are in force, which are given only once."""
    given = set[bytes]()
    for number, part in enumerate(parts):
        repeating = number > 0
        for entry in from_file(part):
            if isinstance(entry, ArterialSpec | Switch):
                if repeating and entry.SerializeToString() in given:
                    continue
                given.add(entry.SerializeToString())
            repeating = False
            yield entry
