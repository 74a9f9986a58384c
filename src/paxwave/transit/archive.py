"""The tables of a GTFS feed, in a zip file or a folder, at any depth and in any letter case."""

import io
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

from paxwave.errors import InputError
from paxwave.files.exported import exported_records
from paxwave.files.table import Columns, Record
from paxwave.files.text import MIB, Limited, lines_of, read_lines
from paxwave.transit.left_out import LeftOut

LARGEST_TABLE_BYTES = 1024 * MIB
MOST_FILES = 1000
DEEPEST = 4


class Archive:
    def __init__(self, path: Path) -> None:
        self.path, self.left_out = path, LeftOut()
        names = [PurePosixPath(name.replace("\\", "/")) for name in self._listing()]
        shown = [name for name in names if not any(part.startswith((".", "__MACOSX")) for part in name.parts)]
        folders = {name.parent for name in shown if _table_of(name) == "stop_times" and len(name.parts) <= DEEPEST}
        if len(folders) > 1:
            raise InputError(f"{path}: it holds more than one feed: {', '.join(sorted(map(str, folders)))}")
        if not folders:
            inner = next((f"; unpack {name} first" for name in shown if name.suffix.lower() == ".zip"), "")
            raise InputError(f"{path}: there is no stop_times.txt within {DEEPEST} levels, so it is not GTFS{inner}")
        listed = dict(zip(names, self._listing(), strict=True))
        self._tables = {_table_of(name): listed[name] for name in sorted(shown) if name.parent in folders}

    def __contains__(self, table: str) -> bool:
        return table in self._tables

    def records(
        self,
        table: str,
        required: Columns,
        optional: Columns = (),
        on_bad_row: Callable[[Record, InputError], None] | None = None,
    ) -> Iterator[Record]:
        """A row with more values than headings goes to `on_bad_row`, or else is left out."""
        if table not in self._tables:
            raise InputError(f"{self.path}: the feed has no {table}.txt")
        name, take = f"{self.path}/{self._tables[table]}", on_bad_row or self.left_out.row
        ids = [column for column in required if column.endswith("_id")]
        return exported_records(
            self._lines(table), name, required, optional, lambda error: take(error.row.tidied(ids), error), ids
        )

    def optional_records(self, table: str, required: Columns, optional: Columns = ()) -> Iterator[Record]:
        """None if the table is absent or empty."""
        present = table in self._tables and any(line.strip() for line in self._lines(table))
        return self.records(table, required, optional) if present else iter(())

    def _listing(self) -> list[str]:
        if self.path.is_dir():
            found = (path for depth in range(1, DEEPEST + 1) for path in self.path.glob("/".join("*" * depth)))
            return sorted(str(path.relative_to(self.path)) for path in found if path.is_file())
        with self._opened() as packed:
            if len(packed.namelist()) > MOST_FILES:
                raise InputError(f"{self.path}: it holds more than the limit of {MOST_FILES} files")
            return packed.namelist()

    def _opened(self) -> zipfile.ZipFile:
        try:
            return zipfile.ZipFile(self.path)
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise InputError(f"{self.path}: this is not a whole zip file, nor a folder") from None
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from None

    def _lines(self, table: str) -> Iterator[str]:
        name = f"{self.path}/{self._tables[table]}"
        if self.path.is_dir():
            yield from read_lines(Path(name), LARGEST_TABLE_BYTES)
            return
        with self._opened() as packed:
            entry = packed.getinfo(self._tables[table])
            try:
                limited = Limited(packed.open(entry), name, entry.compress_size, LARGEST_TABLE_BYTES)
                limited.allow(entry.file_size)
                yield from lines_of(io.BufferedReader(limited, 1 << 16), name)
            except (zipfile.BadZipFile, RuntimeError, ValueError, OSError) as error:
                raise InputError(f"{name}: it cannot be unpacked ({error})") from None


def _table_of(name: PurePosixPath) -> str:
    stem, _, ending = name.name.strip().lower().partition(".")
    return stem if ending in ("txt", "csv", "txt.txt", "txt.gz", "csv.gz") else ""
