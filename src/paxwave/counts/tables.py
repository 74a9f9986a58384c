"""Find the tables of counts in a file. A sheet may hold several, among titles, totals and summaries."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from paxwave.counts.header import Header, header_of, is_heading_row
from paxwave.counts.labels import label_of
from paxwave.counts.titles import Titles, date_in, is_title, site_in, stem_of, with_title
from paxwave.errors import InputError
from paxwave.files.table import Line, key_of
from paxwave.files.text import MIB
from paxwave.files.workbook import Sheet, read_sheets

LARGEST_BYTES = 32 * MIB

_FIGURE = re.compile(r"[-+]?[\d.,]+$|.{0,30}?\d\d?[:h]\d\d|\*$")
_CLOCK = re.compile(r"\d\d?:\d\d")
_SUM = re.compile(r"(?i)\b(sub-?|grand ?)?totals?\b|\b(sum|peak|phf|average|avg|mean|max|apprch|percent|factor)\b|%")
_SUMMARY_SHEET = re.compile(r"(?i)summary|peak|hourly|diagram|chart|breakdown")
_AS_TEXT = re.compile(r"""^(?:="(.*)"|'(\d.*))$""")


@dataclass
class Table:
    place: str
    header: Header
    titles: Titles
    rows: list[Line] = field(default_factory=list)


def read_tables(path: Path, notes: list[str]) -> list[Table]:
    """Each has what the rest of the workbook and the file's name say, where its own titles are silent."""
    sheets = [sheet._replace(lines=list(map(_unwrapped, sheet.lines))) for sheet in read_sheets(path, LARGEST_BYTES)]
    found = [(sheet, list(_tables(sheet)) or list(_tables(_turned(sheet)))) for sheet in sheets]
    if not any(tables for _, tables in found):
        raise InputError(_no_table(path, sheets))
    shared = Titles()
    for line in (line for sheet, tables in found if not tables for line in sheet.lines if is_title(line)):
        shared = with_title(shared, line)
    counted = [(sheet, tables) for sheet, tables in found if tables]
    counted = [each for each in counted if not _SUMMARY_SHEET.search(each[0].name) or _are_apart(counted)] or counted
    if passed := [sheet.name for sheet in sheets if sheet.lines and all(sheet is not used for used, _ in counted)]:
        notes.append(f"{path}: these sheets are summaries, or have no counts by time: {', '.join(passed)}.")
    sites = {sheet.name: _site_of(sheet.name) for sheet, _ in counted}
    for sheet, tables in counted:
        site = sites[sheet.name] if len(set(sites.values())) > 1 or sites[sheet.name].isdecimal() else ""
        for table in tables:
            own = table.titles
            table.titles = own._replace(
                id=own.id or ("" if own.name or site else shared.id),
                name=own.name or site or shared.name,
                date=own.date or date_in(sheet.name) or shared.date or date_in(stem_of(path)),
                minutes=own.minutes or shared.minutes,
            )
    return [table for _, tables in counted for table in tables]


def _are_apart(counted: Sequence[tuple[Sheet, list[Table]]]) -> bool:
    """Sheets named AM Peak and PM Peak are the counts themselves, unless another sheet has more rows than both."""
    rows = [(bool(_SUMMARY_SHEET.search(s.name)), sum(len(table.rows) for table in tables)) for s, tables in counted]
    return sum(count for summary, count in rows if summary) > max(count * (not summary) for summary, count in rows)


def _site_of(sheet_name: str) -> str:
    label = label_of(sheet_name)
    return "" if label.left_out or label.direction or label.classes is not None else site_in(sheet_name)


def _unwrapped(line: Line) -> Line:
    """With plain digits and spaces, and without the marks of ="0015" and '0015, which keep a spreadsheet's zeros."""
    return line._replace(cells=[cell if cell.isascii() and cell.isalnum() else _plain(cell) for cell in line.cells])


def _plain(cell: str) -> str:
    return _AS_TEXT.sub(r"\1\2", " ".join(unicodedata.normalize("NFKC", cell).split()))


def _tables(sheet: Sheet) -> Iterator[Table]:
    titles, header, table, above = Titles(), None, None, list[Line]()
    if (named := label_of(sheet.name)).understood and not named.turn and not _SUMMARY_SHEET.search(sheet.name):
        titles = Titles(label=named._replace(total=False))
    for line in sheet.lines:
        if not any(map(_FIGURE.match, line.cells)) or is_title(line) or _is_remark(line):
            above.append(line)
            continue
        if any(_SUM.search(cell) for cell in _leading_cells(line, header)):
            continue
        if above:
            new = header_of(above, line, sheet.place)
            for each in above:
                if not (new and each.number >= new.first_line) and not is_heading_row(each):
                    titles = with_title(titles, each)
            if new or any(is_heading_row(each) or each.cells[0].startswith("[") for each in above):
                header = new
            if table and (table.header, table.titles) != (header, titles):
                table = None
            above = []
        if header and not table:
            table = Table(sheet.place, header, titles)
            yield table
        if table:
            table.rows.append(line)


def _is_remark(line: Line) -> bool:
    """Words with a figure or two, such as "Weather, 12" or "Counted from 7:00"."""
    cells = [cell for cell in line.cells if cell]
    return len(cells) <= 2 and not cells[0][0].isdecimal() and not cells[0].startswith(("-", "*"))


def _leading_cells(line: Line, header: Header | None) -> list[str]:
    """Those in which a row of totals says what it is."""
    if not header:
        return []
    own = {header.roles.get(role) for role in ("name", "class", "turn", "direction", "leg")}
    cells = list(enumerate(line.cells[: min(header.counts)]))
    return [cell for at, cell in cells if (at not in own and at in (0, *header.roles.values())) or _SUM.fullmatch(cell)]


def _turned(sheet: Sheet) -> Sheet:
    """A table with a column for each time, turned to have a row for each. Its lines are then numbered by column."""
    for at, line in enumerate(sheet.lines):
        if sum(bool(_CLOCK.search(cell)) for cell in line.cells) >= 3:
            columns = zip_longest(*(each.cells for each in sheet.lines[at:]), fillvalue="")
            turned = [Line(number, list(cells), line.decimal_comma) for number, cells in enumerate(columns, 1)]
            titles = [each._replace(number=0) for each in sheet.lines[:at]]
            return Sheet(sheet.name, f"{sheet.place}, column", titles + [each for each in turned if any(each.cells)])
    return sheet._replace(lines=[])


def _no_table(path: Path, sheets: Sequence[Sheet]) -> str:
    lines = [line for sheet in sheets for line in sheet.lines]
    if not lines:
        return f"{path}: it is empty"
    if any(key_of(line.cells[0]) == "recordname" for line in lines):
        return f"{path}: this is a Synchro model, with no counts by time; read it with paxwave import utdf"
    if is_heading_row(lines[-1]):
        return f"{path}: there are no counts under the header"
    return (
        f"{path}: there is no table of turning counts. It needs a column of times, and headings that name each "
        "movement, such as NBL or Northbound over Left, or else the columns Direction, Movement and Volume"
    )
