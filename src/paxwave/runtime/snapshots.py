"""Snapshots of what a service has learned: taking one, judging one, and keeping them in files."""

import logging
import os
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol, runtime_checkable
from urllib.parse import quote

from google.protobuf.message import DecodeError

from paxwave.runtime.specs import DAY_S, Revision
from paxwave.v1.operations_pb2 import LearningSnapshot, LearningTable

log = logging.getLogger(__name__)

VERSION = 1
PERIOD_S = 300
OLDEST_DAYS = 14
FURTHEST_AHEAD_S = 3600
"""A service that takes over begins with input from before its predecessor's last snapshot."""
TITLE = b"paxwave snapshot\n"
CHECK_BYTES = 4
LARGEST_FILE_BYTES = 1_000_000


@runtime_checkable
class Keeps(Protocol):
    """A service that can hand what it has learned to its successor."""

    def learned(self) -> Sequence[LearningTable]: ...

    def take_over(self, tables: Sequence[LearningTable], age_s: int) -> None:
        """Called before its first message."""


def snapshot_of(service: object, revision: Revision, time_s: int) -> LearningSnapshot | None:
    """None if there is nothing to keep. A snapshot is never worth a failure of the service."""
    spec = revision.spec
    try:
        tables = service.learned() if isinstance(service, Keeps) else ()
    except Exception:
        log.exception("cannot take a snapshot of arterial %s", spec.arterial_id)
        return None
    named = {"arterial_id": spec.arterial_id, "corridor_name": spec.corridor_name}
    return LearningSnapshot(time_s=time_s, version=VERSION, tables=tables, **named) if tables else None


def turn_of(arterial_id: str, time_s: int) -> int:
    """Changes when a snapshot is due. Each arterial has its own second, so that a city's are spread out."""
    return (time_s - zlib.crc32(arterial_id.encode())) // PERIOD_S


def objection(snapshot: LearningSnapshot, revision: Revision, time_s: int) -> str | None:
    """Why a service that starts at `time_s` must not use the snapshot."""
    spec, age_s = revision.spec, time_s - snapshot.time_s
    if snapshot.version != VERSION:
        return f"it has version {snapshot.version}, and this Paxwave reads version {VERSION}"
    if (snapshot.arterial_id, snapshot.corridor_name) != (spec.arterial_id, spec.corridor_name):
        return f"it is of arterial {snapshot.arterial_id[:100]!r} in corridor {snapshot.corridor_name[:100]!r}"
    if age_s > OLDEST_DAYS * DAY_S:
        return f"it is more than {OLDEST_DAYS} days old"
    if age_s < -FURTHEST_AHEAD_S:
        return f"its time is {-age_s} s ahead"
    if snapshot.time_s < revision.forgets_before_s:
        return "it is from before `paxwave deploy --forget`"
    return None


class SnapshotFiles:
    """A file for each arterial: a title, a CRC-32, and the snapshot. Whatever goes wrong is only a warning."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def read(self, arterial_id: str) -> LearningSnapshot | None:
        path = self._path(arterial_id)
        try:
            with path.open("rb") as file:
                head, value = file.read(len(TITLE) + CHECK_BYTES), file.read(LARGEST_FILE_BYTES)
            if head == _head(value):
                return LearningSnapshot.FromString(value)
            cause = "it is damaged, or is not a snapshot"
        except FileNotFoundError:
            return None
        except (OSError, DecodeError) as error:
            cause = str(error)
        log.warning("%s is passed over: %s", path, cause)
        return None

    def write(self, snapshot: LearningSnapshot) -> None:
        """A power cut leaves either the old file or the new one."""
        path, value = self._path(snapshot.arterial_id), snapshot.SerializeToString()
        unfinished = path.with_suffix(".new")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with unfinished.open("wb") as file:
                file.write(_head(value) + value)
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(path)
        except OSError as error:
            log.warning("cannot write %s: %s", path, error.strerror)

    def _path(self, arterial_id: str) -> Path:
        return self._folder / f"{quote(arterial_id, safe='')}.snapshot"


def _head(value: bytes) -> bytes:
    return TITLE + zlib.crc32(value).to_bytes(CHECK_BYTES, "little")
