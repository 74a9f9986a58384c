"""Tell a log's format by its content, and read it."""

import tempfile
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from paxwave.errors import InputError
from paxwave.files.text import GZIP_MARK, MIB, open_bytes
from paxwave.hires import econolite, maxtime
from paxwave.hires.batch import LARGEST_LOG_BYTES, Batch, NotALogError
from paxwave.hires.delimited import DelimitedLog, decoder_for
from paxwave.hires.source import Source

BLOCK_BYTES = MIB
PARQUET_MARK, SQLITE_MARK = b"PAR1", b"SQLite format 3\0"
UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "-wal", "-shm", "-journal", "~")


def files_in(folder: Path) -> list[Path]:
    """At any depth, but for hidden files and those that are named as still being copied."""
    return sorted(
        path
        for path in folder.rglob("*")
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and not path.name.lower().endswith(UNFINISHED)
        and path.is_file()
    )


def is_delimited(start: bytes, name: str) -> bool:
    """Whether a file that starts so can be read line by line as it grows."""
    binary = start.startswith((GZIP_MARK, PARQUET_MARK, SQLITE_MARK)) or econolite.is_econolite(start, name)
    return not binary and not _is_xml(start, name)


def read_batches(source: Source) -> Iterator[Batch]:
    name = str(source.path)
    if source.path.exists() and not source.path.is_file():
        raise InputError(f"{name}: this is not a plain file; save the log first")
    with open_bytes(source.path, LARGEST_LOG_BYTES) as stream:
        if not (start := stream.read(BLOCK_BYTES)):
            raise NotALogError(f"{name}: the file is empty")
        blocks = chain([start], iter(lambda: stream.read(BLOCK_BYTES), b""))
        if start.startswith(PARQUET_MARK):
            from paxwave.hires.parquet import read_parquet

            yield from _from_disk(read_parquet, source, blocks)
        elif start.startswith(SQLITE_MARK):
            yield from _from_disk(maxtime.read_database, source, blocks)
        elif econolite.is_econolite(start, name):
            yield from econolite.read_econolite(source, blocks)
        elif _is_xml(start, name):
            yield from maxtime.read_xml(source, blocks)
        else:
            log = DelimitedLog(source, start)
            for block in blocks:
                yield from log.feed(block)
            yield from log.feed(b"", last=True)


def _is_xml(start: bytes, name: str) -> bool:
    return decoder_for(start, name).decode(start[:4096]).lstrip().startswith("<")


def _from_disk(
    read: Callable[[Source, Path], Iterator[Batch]], source: Source, blocks: Iterator[bytes]
) -> Iterator[Batch]:
    """For formats that are not read from front to back."""
    with source.path.open("rb") as file:
        packed = file.read(2) == GZIP_MARK
    if not packed:
        yield from read(source, source.path)
        return
    with tempfile.NamedTemporaryFile(prefix="paxwave-") as unpacked:
        unpacked.writelines(blocks)
        unpacked.flush()
        yield from read(source, Path(unpacked.name))
