"""The recording file: a line that names its version, then `Recorded` messages, each after its length."""

import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from google.protobuf.message import DecodeError, Message

from paxwave.errors import InputError
from paxwave.v1.operations_pb2 import Recorded

TITLE, VERSION = b"paxwave recording ", b"1\n"
FRAME = struct.Struct("<II")
"""An entry's length and CRC-32."""
LARGEST_ENTRY_BYTES = 4 << 20
FIELDS = {field.message_type.name: field.name for field in Recorded.DESCRIPTOR.fields if field.message_type}


class CutShortError(InputError):
    """The last entry is incomplete, as after a power cut. All before it have been read."""


class Recorder:
    def __init__(self, path: Path) -> None:
        """The file must not exist: a recording may be an audit log."""
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file: BinaryIO = path.open("xb")
        self._file.write(TITLE + VERSION)

    def write(self, messages: Iterable[Message]) -> None:
        """Messages of other kinds are left out. This returns when the rest are on the disk."""
        for message in messages:
            if name := FIELDS.get(type(message).__name__):
                entry: dict[str, Any] = {name: message}
                value = Recorded(**entry).SerializeToString()
                self._file.write(FRAME.pack(len(value), zlib.crc32(value)) + value)
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def read_recording(path: Path) -> Iterator[Any]:
    with path.open("rb") as file:
        title = file.readline(100)
        if not title.startswith(TITLE):
            raise InputError(f"{path}: not a Paxwave recording. `paxwave record` makes one")
        if title != TITLE + VERSION:
            version = title.removeprefix(TITLE).decode(errors="replace").rstrip("\n")
            raise InputError(f"{path}: this Paxwave reads recordings of version 1, not {version!r}")
        while frame := file.read(FRAME.size):
            at = file.tell() - len(frame)
            length, check = FRAME.unpack(frame.ljust(FRAME.size, b"\0"))
            if length > LARGEST_ENTRY_BYTES:
                raise InputError(f"{path}: the entry at byte {at} is damaged")
            if len(frame) < FRAME.size or len(value := file.read(length)) < length:
                raise CutShortError(f"{path}: it stops in the middle of the entry at byte {at}")
            try:
                entry = Recorded.FromString(value) if zlib.crc32(value) == check else None
            except DecodeError:
                entry = None
            if entry is None:
                raise InputError(f"{path}: the entry at byte {at} is damaged")
            if name := entry.WhichOneof("entry"):
                yield getattr(entry, name)
