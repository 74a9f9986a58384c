"""What `paxwave measures` prints."""

import json
import shutil
import sys
from collections.abc import Callable, Iterable, Sequence
from tempfile import SpooledTemporaryFile

from rich.table import Table

from paxwave.files.text import MIB
from paxwave.hires import tables
from paxwave.hires.measures import WINDOW_NAMES, Measured
from paxwave.hires.sums import Measures
from paxwave_cli import terminal

Periods = Sequence[Measured | None]
TABLES = (tables.greens_table, tables.service_table, tables.priority_table, tables.preemption_table)
NOT_IN_BINS = ("Greens", "Invalid", "Mean s", "Cycles\njudged")
"""These columns make room for the time."""


def print_json(signals: Iterable[tuple[str, Periods]], notes: list[str]) -> None:
    """A second period comes after the first, so it waits in a temporary file."""
    with SpooledTemporaryFile(16 * MIB, "w+") as versus:
        files, written = (sys.stdout, versus), [0, 0]
        print('{"signals": {', end="")
        for name, periods in signals:
            for number, period in enumerate(periods):
                if period:
                    files[number].write(f"{', ' * (written[number] > 0)}{json.dumps(name)}: ")
                    files[number].write(json.dumps(period.measures))
                    written[number] += 1
        if written[1]:
            print('}, "versus": {', end="")
            versus.seek(0)
            shutil.copyfileobj(versus, sys.stdout)
    print('}, "notes": ', json.dumps(notes), "}", sep="")


def show(name: str, periods: Periods, bins: bool) -> None:
    for period, called in zip(periods, WINDOW_NAMES, strict=False):
        if period:
            _show(f"{name}, {called}" if len(periods) > 1 else name, period.measures)
        if period and bins:
            _show_bins(period.measures)


def _show(name: str, signal: Measures) -> None:
    first, last = (signal[key][:19].replace("T", " ") for key in ("first_event", "last_event"))
    gaps = f", with {signal['gaps']} gap{'s' * (signal['gaps'] > 1)}" if signal["gaps"] else ""
    terminal.say(f"Signal {name}: {signal['events']:,} events from {first} to {last}{gaps}")
    for headings, rows in (table_of(signal) for table_of in TABLES):
        grid = terminal.table(*headings)
        for key, cells in rows.items():
            grid.add_row(key, *cells)
        _print(grid)
    headings, rows = tables.detector_table(signal)
    channels = terminal.table(*headings, text_columns=2)
    for channel, cells in rows.items():
        channels.add_row(channel, *cells, style=None if cells[0] in tables.HEALTHY else "bold yellow")
    _print(channels)
    if left_out := ", ".join(f"{count:,} for phase {phase}" for phase, count in signal["arrivals_left_out"].items()):
        terminal.say(f"Arrivals left out, because the log does not show when the phase was green: {left_out}.")


def _show_bins(signal: Measures) -> None:
    for table_of in TABLES:
        _print(_by_bin(signal, table_of))
    channels = terminal.table("From", "Counts, by detector", text_columns=2)
    channels.columns[0].no_wrap = True
    for part in signal["bins"]:
        channels.add_row(_start(part), "  ".join(f"{channel}:{n}" for channel, n in part["detector_on"].items()))
    _print(channels)


def _by_bin(signal: Measures, table_of: Callable[[Measures], tables.TextTable]) -> Table:
    headings = table_of(signal).headings
    kept = [column for column, heading in enumerate(headings) if heading not in NOT_IN_BINS]
    grid = terminal.table("From", *(headings[column] for column in kept))
    grid.columns[0].no_wrap = True
    for part in signal["bins"]:
        for row, (key, cells) in enumerate(table_of(part).rows.items()):
            grid.add_row("" if row else _start(part), *([key, *cells][column] for column in kept))
    return grid


def _start(part: Measures) -> str:
    return str(part["start"][:16]).replace("T", " ")


def _print(grid: Table) -> None:
    if grid.row_count:
        terminal.out.print(grid)
