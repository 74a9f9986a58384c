"""From lines of text to rows: the separator, the header, and numbers."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple, NoReturn

from paxwave.errors import InputError
from paxwave.files.ids import MISSING, bare

SEPARATORS = ",;\t|"
LINES_SNIFFED = 60
"""The header must be within this many lines of the top."""
SHOWN = 60

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' ])\d{3}(\1\d{3})*(?:(?!\1)[,.]\d+)?")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def refuse(error: InputError) -> NoReturn:
    raise error


def key_of(heading: str) -> str:
    """Headings match whatever their letter case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", heading))).casefold()


def separator_of(lines: Sequence[str]) -> str:
    """The one that splits the most lines. Between equals the comma loses, as it may be a decimal comma."""
    if lines and (declared := re.fullmatch(r"sep=(.)", lines[0].strip("\r\n"), re.IGNORECASE)):
        return declared[1]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    counts = {separator: sum(separator in line for line in unquoted) for separator in reversed(SEPARATORS)}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ","


def number_of(text: str, where: str, decimal_comma: bool = False) -> float:
    """`decimal_comma` says that the file may have them: its separator is not the comma."""
    plain = text.strip().replace("\N{MINUS SIGN}", "-")
    plain = plain.replace("\N{NO-BREAK SPACE}", " ").replace("\N{NARROW NO-BREAK SPACE}", " ")
    if grouped := _GROUPED.fullmatch(plain):
        mark = grouped[1]
        if mark not in ",." or sum(map(plain.count, ",.")) > 1:
            plain = plain.replace(mark, "")
        elif mark == "," and not decimal_comma:
            raise InputError(f"{where}: {text!r} could be thousands or a decimal; write it without the comma")
    if not _PLAIN.fullmatch(plain := plain.replace(",", ".")) or not math.isfinite(number := float(plain)):
        raise InputError(f"{where}: {text[:SHOWN]!r} is not a number")
    return number


class Line(NamedTuple):
    number: int
    cells: list[str]
    """Trimmed."""
    decimal_comma: bool


def rows(lines: Iterable[str], name: str) -> Iterator[Line]:
    """Every row that is not empty."""
    rest = iter(lines)
    first = list(islice(rest, LINES_SNIFFED))
    separator = separator_of(first)
    reader = csv.reader(chain(first, rest), delimiter=separator, skipinitialspace=separator != "\t")
    try:
        for cells in reader:
            trimmed = [cell.strip() for cell in cells]
            if any(trimmed) and not (reader.line_num == 1 and trimmed[0].lower().startswith("sep=")):
                yield Line(reader.line_num, trimmed, separator != ",")
    except csv.Error as error:
        raise InputError(f"{name}:{reader.line_num}: {error}; is a quotation mark left open?") from None


class Record:
    """A row under its header. A column that the file lacks reads as empty."""

    __slots__ = ("_columns", "_line", "_name")

    def __init__(self, name: str, columns: Mapping[str, int], line: Line) -> None:
        self._name, self._columns, self._line = name, columns, line

    @property
    def where(self) -> str:
        return f"{self._name}:{self._line.number}"

    def __getitem__(self, column: str) -> str:
        place, cells = self._columns.get(column), self._line.cells
        return cells[place] if place is not None and place < len(cells) else ""

    def tidied(self, verbatim: Collection[str] = ()) -> "Record":
        """With each cell bare, and each spelling of an empty value read as empty except in the columns named."""
        cells = self._line.cells
        if MISSING.isdisjoint(cells) and '="' not in (text := "".join(cells)) and "'" not in text:
            return self
        kept = {self._columns.get(column) for column in verbatim}
        cells = ["" if cell in MISSING and at not in kept else bare(cell) for at, cell in enumerate(cells)]
        return Record(self._name, self._columns, self._line._replace(cells=cells))

    def optional_number(self, column: str) -> float | None:
        return self.number(column) if self[column] else None

    def number(self, column: str) -> float:
        return number_of(self[column], f"{self.where}: {column}", self._line.decimal_comma)

    def whole(self, column: str) -> int:
        if (text := self[column]).isdecimal() and len(text) < 19:
            return int(text)
        if not (number := self.number(column)).is_integer():
            raise InputError(f"{self.where}: {column}: {text!r} is not a whole number")
        return int(number)


class BadRowError(InputError):
    def __init__(self, row: Record, cause: str) -> None:
        super().__init__(f"{row.where}: {cause}")
        self.row = row


Columns = Mapping[str, Sequence[str]] | Sequence[str]
"""Names, or by name its other spellings."""


def places_of(cells: Sequence[str], columns: Columns, where: str) -> dict[str, int]:
    """Where each of the columns that a header has is. A name is preferred to its other spellings, in their order."""
    keys, found = [key_of(cell) for cell in cells], {}
    for column in columns:
        spellings = (column, *columns[column]) if isinstance(columns, Mapping) else (column,)
        if key := next((key for key in map(key_of, spellings) if key in keys), None):
            if keys.count(key) > 1:
                raise InputError(f"{where}: there are two columns named {cells[keys.index(key)]!r}")
            found[column] = keys.index(key)
    return found


def records(
    lines: Iterable[str],
    name: str,
    required: Columns,
    optional: Columns = (),
    on_bad_row: Callable[[BadRowError], None] = refuse,
) -> Iterator[Record]:
    """The header is the first row with every required column. Titles above it and repeats of it are passed over.

    If `on_bad_row` returns, a row with more values than headings is passed over too.
    """
    table, nearest = rows(lines, name), dict[str, int]()
    for header in islice(table, LINES_SNIFFED):
        columns = places_of(header.cells, required, f"{name}:{header.number}")
        if len(columns) == len(required):
            break
        nearest = max(nearest, columns, key=len)
    else:
        missing = ", ".join(column for column in required if column not in nearest)
        raise InputError(f"{name}: there is no header row with the column {missing}")
    columns |= places_of(header.cells, optional, f"{name}:{header.number}")
    for line in table:
        if any(line.cells[len(header.cells) :]):
            counts = f"{len(line.cells)} values under {len(header.cells)} headings"
            advice = "put quotation marks round any with a comma"
            on_bad_row(BadRowError(Record(name, columns, line), f"the row has {counts}; {advice}"))
        elif line.cells != header.cells:
            yield Record(name, columns, line)
