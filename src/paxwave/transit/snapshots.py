"""Tell a feed's form by its content, and read it."""

import gzip
import io
import re
from pathlib import Path
from typing import IO, cast
from zoneinfo import ZoneInfo

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from paxwave.files.text import GZIP_MARK, LEGACY, MIB, Limited, encoding_of, open_bytes
from paxwave.transit import realtime, traces
from paxwave.transit.reports import Snapshot
from paxwave.transit.siri import documents
from paxwave.transit.siri.deliveries import Deliveries

LARGEST_BYTES = 64 * MIB
HEADER_MARK = b"\n"
"""The first byte of protobuf: field 1, the header. Its length follows, and then its own field 1."""
SIRI_KEY = re.compile(r'"(Siri|ServiceDelivery|VehicleMonitoringDelivery|VehicleActivity)"\s*:', re.IGNORECASE)


def read_snapshot(path: Path, zone: ZoneInfo | None, order: DateOrder | None = None) -> Snapshot:
    with open_bytes(path, LARGEST_BYTES) as stream:
        return Reader(str(path), zone, order).parsed(stream.read())


def snapshot_of(content: bytes, name: str, zone: ZoneInfo | None) -> Snapshot:
    return Reader(name, zone).read(content)


class Reader:
    """Reads one source's messages. Times with no zone are in `zone`."""

    def __init__(self, name: str, zone: ZoneInfo | None, order: DateOrder | None = None) -> None:
        self._name, self._zone, self._order, self._siri = name, zone, order, Deliveries(name, zone)

    def read(self, content: bytes, largest_bytes: int = LARGEST_BYTES) -> Snapshot:
        return self.parsed(unpacked(content, self._name, largest_bytes))

    def parsed(self, content: bytes) -> Snapshot:
        name = self._name
        if not content.strip():
            raise InputError(f"{name}: it is empty")
        if content.startswith(HEADER_MARK) and any(0 < byte < 9 or 13 < byte < 32 for byte in content[:40]):
            return realtime.from_protobuf(content, name)
        text = decoded(content, name)
        start = text.lstrip()[:2000]
        if start.startswith("<"):
            return self._siri.read(documents.from_xml(text, name))
        if start.startswith(("{", "[")) and SIRI_KEY.search(start):
            return self._siri.read(documents.from_json(text, name))
        if start.startswith(("{", "[")):
            return realtime.from_json(text, name)
        return traces.from_table(io.StringIO(text, newline=None), name, self._zone, self._order)


def unpacked(content: bytes, name: str, largest_bytes: int = LARGEST_BYTES) -> bytes:
    if not content.startswith(GZIP_MARK):
        return content
    unpacking = cast(IO[bytes], gzip.GzipFile(fileobj=io.BytesIO(content)))
    return Limited(unpacking, name, len(content), largest_bytes).readall()


def decoded(content: bytes, name: str) -> str:
    encoding = encoding_of(content[:400], name)
    return content.decode(encoding, LEGACY if encoding == "utf-8-sig" else "replace")
