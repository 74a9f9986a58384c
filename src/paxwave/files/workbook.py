"""A table's rows as text, whether it was saved as CSV or as the sheets of an Excel workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from paxwave.errors import InputError
from paxwave.files.table import Line, rows
from paxwave.files.text import LARGEST_BYTES, OTHER_FORMATS, Limited, lines_of, open_bytes

MOST_CELLS = 20_000_000
"""In the rectangle from a sheet's first cell to its farthest, all of which is held in memory."""

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')


class Sheet(NamedTuple):
    name: str
    """Empty for a text file."""
    place: str
    """For messages: the file, and the sheet if it has a name."""
    lines: list[Line]


def read_sheets(path: Path, largest_bytes: int) -> Iterator[Sheet]:
    """A workbook is known by its first bytes. Its dates and times are written as 2024-04-15 13:30:00."""
    with open_bytes(path, largest_bytes) as stream:
        if not stream.peek(4).startswith(tuple(OTHER_FORMATS)):
            yield Sheet("", str(path), list(rows(lines_of(stream, str(path)), str(path))))
            return
        content = stream.read()
    try:
        if content.startswith(b"PK"):
            _check_size(content, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for sheet in (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
            table = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            lines = (Line(number, list(map(_text, row)), False) for number, row in enumerate(table, 1))
            yield Sheet(sheet.name, f"{path} [{sheet.name}]", [line for line in lines if any(line.cells)])
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
        advice = "open it in Excel, and save it again with no password"
        raise InputError(f"{path}: it cannot be read as an Excel workbook ({error}); {advice}") from None


def _check_size(content: bytes, path: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        Limited(io.BytesIO(), str(path), len(content), LARGEST_BYTES).allow(sum(part.file_size for part in parts))
        for part in (part for part in parts if "worksheets/" in part.filename):
            columns, last_row = {b"A"}, 1
            for cell in _FILLED_CELL.finditer(archive.read(part)):
                columns.add(cell[1])
                last_row = max(last_row, int(cell[2]))
            last_column = max(columns, key=lambda letters: (len(letters), letters))
            width = sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(last_column)))
            if width * last_row > MOST_CELLS:
                reach = f"a sheet reaches column {last_column.decode()} and row {last_row:,}"
                raise InputError(f"{path}: {reach}, over the limit of {MOST_CELLS:,} cells; delete the stray cells")


def _text(cell: object) -> str:
    """A spreadsheet's sums of times drift, so they are rounded to the second."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime):
        return f"{cell + timedelta(milliseconds=500):%Y-%m-%d %H:%M:%S}"
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return " ".join(str(cell).split())
