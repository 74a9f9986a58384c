"""Read count files into each junction's intervals."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

from paxwave.counts.clock_changes import is_repeated
from paxwave.counts.dates import order_of
from paxwave.counts.gaps import with_gaps
from paxwave.counts.labels import ALL, Label, opposite
from paxwave.counts.ledger import Ledger, Part, Slot
from paxwave.counts.model import UNASSIGNED, Flow, Impossible, Options, Site
from paxwave.counts.rows import Row, rows_of
from paxwave.counts.tables import Table, read_tables
from paxwave.counts.titles import site_in, stem_of
from paxwave.counts.values import BLANKS, ImpossibleError, has_fractions, vehicles_in
from paxwave.errors import InputError
from paxwave.hires.unread import UnreadRows

SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".xls", ".xlsx", ".xlsm")


def read_counts(paths: Sequence[Path], options: Options, notes: list[str]) -> list[Site]:
    """A folder stands for the count files in it. What is left out is told in `notes`, or listed with its site."""
    ledgers: dict[str, Ledger] = {}
    for path in dict.fromkeys(file for given in paths for file in _files(given)):
        _read_file(path, options, ledgers, notes)
    sites = [ledger.close(notes) for ledger in ledgers.values()]
    for site in sites:
        with_gaps(site, options.zone)
        if site.unassigned:
            share = site.unassigned / (site.unassigned + sum(site.totals().values()))
            notes.append(
                f"Signal {site.id}: {site.unassigned:,.0f} vehicles, or {share:.0%} of all, are Unassigned to any "
                "approach, and are left out. Check that every camera zone at a stop line has its approach."
            )
    notes[:] = dict.fromkeys(notes)
    return sorted(sites, key=lambda site: (len(site.id) * site.id.isdecimal(), site.id))


def id_key(text: str) -> str:
    """Spreadsheets drop leading zeros, and turn 12 into 12.0."""
    return _whole(text).casefold().lstrip("0") or "0"


def _whole(text: str) -> str:
    as_number = re.fullmatch(r"\d{1,15}[.,](0+|\d+[eE]\+0?\d)", text)
    return f"{float(text.replace(',', '.')):.0f}" if as_number else text


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [each for each in sorted(path.iterdir()) if each.suffix.lower() in SUFFIXES and each.name[0] not in ".~"]
    if not files:
        raise InputError(f"{path}: the folder has no CSV or Excel files")
    return files


def _read_file(path: Path, options: Options, ledgers: dict[str, Ledger], notes: list[str]) -> None:
    tables, unread = read_tables(path, notes), UnreadRows(path)
    dates = [table.titles.date for table in tables if not options.day and "date" not in table.header.roles]
    for table in tables:
        columns = [at for role, at in table.header.roles.items() if role in ("date", "time", "end")]
        dates += {line.cells[at] for line in table.rows for at in columns if at < len(line.cells)}
    order = order_of(dates, any(table.header.is_utdf for table in tables), options, str(path), notes)

    def ledger_of(table: Table, row: Row) -> Ledger:
        stated = row.site or options.signal or table.titles.id or table.titles.name
        name = _whole(stated) or site_in(stem_of(path)) or stem_of(path)
        if id_key(name) not in ledgers:
            ledgers[id_key(name)] = Ledger(Site(name, row.name or table.titles.name * (not row.site), not stated))
        ledger = ledgers[id_key(name)]
        if path.name not in ledger.site.files:
            ledger.site.files.append(path.name)
        return ledger

    # Where tables disagree, the longer is the count and the shorter a summary of it.
    for table in sorted(tables, key=lambda table: -len(table.rows)):
        rows = rows_of(table, order, options, unread.add, notes)
        unread.rows_read += len(rows)
        _enter(table, rows, options, ledger_of, notes)
    unread.finish(notes.append)
    if not unread.rows_read:
        raise InputError(f"{path}: it has counts of pedestrians, bicycles or totals, but none of vehicles by turn")


def _enter(
    table: Table, rows: Sequence[Row], options: Options, ledger_of: Callable[[Table, Row], Ledger], notes: list[str]
) -> None:
    counts = table.header.counts
    used = {
        (row.site, at)
        for row in rows
        for at in (*counts, *table.header.strangers)
        if at < len(row.line.cells) and row.line.cells[at] not in BLANKS
    }
    for column, heading in table.header.strangers.items():
        if rows and any(at == column for _, at in used):
            notes.append(f"{table.place}: left out column {column + 1}, {heading!r}, which names no movement.")
    figures = [r.line.cells[at] for r in rows for at in counts if at < len(r.line.cells) and (r.site, at) in used]
    if blanks := sum(cell in BLANKS for cell in figures):
        notes.append(f"{table.place}: {blanks:,} empty cell{'s are' if blanks > 1 else ' is'} read as zero.")
    fractions = has_fractions(figures)
    parts, seen = dict[Label, dict[int, Part]](), set[tuple[str, Label, datetime]]()
    for row in rows:
        if row.label not in parts:
            parts[row.label] = {at: _part(row.label.over(label), at, table, options) for at, label in counts.items()}
        ledger, cells, where = ledger_of(table, row), row.line.cells, f"{table.place}:{row.line.number}"
        again = (row.site, row.label, row.start) in seen and is_repeated(row.start, options.zone)
        seen.add((row.site, row.label, row.start))
        ledger.site.by_rows |= bool(row.label.turn)
        ledger.open(slot := Slot(row.start, again, row.minutes))
        for at, part in parts[row.label].items():
            cut_short = at >= len(cells) and row.line is table.rows[-1]
            if (row.site, at) not in used or cut_short:
                continue
            cell = cells[at] if at < len(cells) else ""
            try:
                vehicles = vehicles_in(cell, part.flow.turn, row.minutes, fractions, row.line.decimal_comma)
            except ImpossibleError as error:
                ledger.site.impossible.append(Impossible(where, row.start, str(part.flow), cell[:60], str(error)))
                continue
            if vehicles is not None:
                ledger.add(slot, part, vehicles, where)


def _part(label: Label, column: int, table: Table, options: Options) -> Part:
    direction = label.direction or UNASSIGNED
    if direction == UNASSIGNED:
        return Part(Flow(UNASSIGNED, "through"), f"{column} {label.turn} {label.variant}", label.classes or ALL)
    if label.bare and not options.directions and direction[1] == "B":
        raise InputError(
            f"{table.place}:{table.header.first_line}: an approach named only North, South, East or West may be the "
            "side that traffic comes from, or the way that it travels; give --directions from or --directions towards"
        )
    flow = Flow(
        opposite(direction) if label.bare and options.directions == "from" else direction, label.turn or "through"
    )
    return Part(flow, label.variant, label.classes or ALL)
