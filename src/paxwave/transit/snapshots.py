"""Tell a feed's form by its content, and read it."""

import gzip
import io
from pathlib import Path
from typing import IO, cast
from zoneinfo import ZoneInfo

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from paxwave.files.text import GZIP_MARK, LEGACY, MIB, Limited, encoding_of, open_bytes
from paxwave.transit import realtime, traces
from paxwave.transit.reports import Snapshot

LARGEST_BYTES = 64 * MIB
HEADER_MARK = b"\n"
"""The first byte of protobuf: field 1, the header. Its length follows, and then its own field 1."""


def read_snapshot(path: Path, zone: ZoneInfo | None, order: DateOrder | None = None) -> Snapshot:
    with open_bytes(path, LARGEST_BYTES) as stream:
        return _parsed(stream.read(), str(path), zone, order)


def snapshot_of(content: bytes, name: str, zone: ZoneInfo | None, largest_bytes: int = LARGEST_BYTES) -> Snapshot:
    if content.startswith(GZIP_MARK):
        unpacking = cast(IO[bytes], gzip.GzipFile(fileobj=io.BytesIO(content)))
        content = Limited(unpacking, name, len(content), largest_bytes).readall()
    return _parsed(content, name, zone, None)


def _parsed(content: bytes, name: str, zone: ZoneInfo | None, order: DateOrder | None) -> Snapshot:
    if not content.strip():
        raise InputError(f"{name}: it is empty")
    if content.startswith(HEADER_MARK) and any(0 < byte < 9 or 13 < byte < 32 for byte in content[:40]):
        return realtime.from_protobuf(content, name)
    encoding = encoding_of(content[:400], name)
    text = content.decode(encoding, LEGACY if encoding == "utf-8-sig" else "replace")
    if text.lstrip().startswith(("{", "[")):
        return realtime.from_json(text, name)
    if text.lstrip().startswith("<"):
        raise InputError(f"{name}: this is a web page or XML, not GTFS-Realtime or CSV")
    return traces.from_table(io.StringIO(text, newline=None), name, zone, order)
