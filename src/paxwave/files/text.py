"""From bytes to lines of text: compression, encodings and limits."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from paxwave.errors import InputError

MIB = 1 << 20
LARGEST_BYTES = 256 * MIB
"""After decompression, unless a reader states its own limit."""
LONGEST_LINE = 1_000_000
MOST_EXPANSION = 200
"""Real tables shrink 5 to 30 times. Anything that has grown by more than this, and past 16 MiB, is refused."""
GZIP_MARK = b"\x1f\x8b"
OTHER_FORMATS = {b"PK\x03\x04": "a zip file or an Excel workbook", b"\xd0\xcf\x11\xe0": "an Excel workbook"}
LEGACY = "paxwave-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(LEGACY, _as_windows_1252)


class Limited(io.RawIOBase):
    """Bytes that are being unpacked. `packed_bytes` is the size they came from."""

    def __init__(self, stream: IO[bytes], name: str, packed_bytes: int, largest_bytes: int = LARGEST_BYTES) -> None:
        self._stream, self._name, self._count = stream, name, 0
        self._largest_bytes, self._plausible_bytes = largest_bytes, max(16 * MIB, MOST_EXPANSION * packed_bytes)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "memoryview") -> int:  # type: ignore[override]
        try:
            data = self._stream.read(len(buffer))
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{self._name}: the compressed data is damaged or cut short ({error})") from None
        self._count += len(data)
        self.allow(self._count)
        buffer[: len(data)] = data
        return len(data)

    def allow(self, size_bytes: int) -> None:
        if size_bytes > self._largest_bytes:
            raise InputError(f"{self._name}: it holds more than the limit of {self._largest_bytes // MIB} MiB")
        if size_bytes > self._plausible_bytes:
            raise InputError(f"{self._name}: it unpacks to more than the limit of {MOST_EXPANSION} times its size")

    def close(self) -> None:
        self._stream.close()
        super().close()


def open_bytes(path: Path, largest_bytes: int = LARGEST_BYTES) -> io.BufferedReader:
    """The file's content. Gzip is known by its first bytes, and one layer is unpacked."""
    try:
        size = path.stat().st_size
        with path.open("rb") as start:
            packed = start.read(2) == GZIP_MARK
        if size > largest_bytes:
            raise InputError(f"{path}: it holds more than the limit of {largest_bytes // MIB} MiB")
        stream = cast(IO[bytes], gzip.open(path) if packed else path.open("rb"))  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return io.BufferedReader(Limited(stream, str(path), size, largest_bytes), 1 << 16)


def encoding_of(start: bytes, name: str) -> str:
    """From a file's first bytes."""
    if start.startswith(GZIP_MARK):
        raise InputError(f"{name}: it is compressed more than once; unpack it first")
    for mark, what in OTHER_FORMATS.items():
        if start.startswith(mark):
            raise InputError(f"{name}: this is {what}, not text; save it as CSV")
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0:400:2], start[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 > low.count(0):
            return encoding
    if 0 in start[:400]:
        raise InputError(f"{name}: this is not a text file")
    return "utf-8-sig"


def lines_of(stream: io.BufferedReader, name: str) -> Iterator[str]:
    """Bytes that are not UTF-8 are read as Windows-1252. That can misspell a name, but changes no number."""
    encoding = encoding_of(stream.peek(400), name)
    with io.TextIOWrapper(stream, encoding, LEGACY if encoding == "utf-8-sig" else "replace") as text:
        for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
            if len(line) > LONGEST_LINE:
                raise InputError(f"{name}:{number}: the line is longer than the limit of {LONGEST_LINE:,} characters")
            yield line


def read_lines(path: Path, largest_bytes: int = LARGEST_BYTES) -> Iterator[str]:
    with open_bytes(path, largest_bytes) as stream:
        yield from lines_of(stream, str(path))
