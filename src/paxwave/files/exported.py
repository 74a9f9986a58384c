"""Tables that another program has written, in which one bad row or cell must not spoil the rest."""

import csv
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, islice

from paxwave.files.table import LINES_SNIFFED, BadRowError, Columns, Record, records, separator_of

LONGEST_CELL_LINES = 20


def exported_records(
    lines: Iterable[str],
    name: str,
    required: Columns,
    optional: Columns,
    on_bad_row: Callable[[BadRowError], None],
    verbatim: Collection[str] = (),
) -> Iterator[Record]:
    """Each spelling of an empty value reads as empty, except in the `verbatim` columns, where NA may be a name."""
    for row in records(_with_quotes_closed(iter(lines)), name, required, optional, on_bad_row):
        yield row.tidied(verbatim)


def _with_quotes_closed(lines: Iterator[str]) -> Iterator[str]:
    """A quotation mark that is never closed would swallow the rows after it, so it is taken out."""
    ahead = deque(islice(lines, LINES_SNIFFED))
    separator = separator_of(list(ahead))
    while (line := ahead.popleft() if ahead else next(lines, None)) is not None:
        if line.count('"') % 2:
            ahead.extend(islice(lines, max(0, LONGEST_CELL_LINES - len(ahead))))
            reader = csv.reader(chain([line], islice(ahead, LONGEST_CELL_LINES)), delimiter=separator, strict=True)
            try:
                next(reader)
            except csv.Error:
                yield _without_stray_quote(line, separator)
            else:
                yield from (line, *(ahead.popleft() for _ in range(reader.line_num - 1)))
        else:
            yield line


def _without_stray_quote(line: str, separator: str) -> str:
    return separator.join(cell.replace('"', "") if cell.count('"') % 2 else cell for cell in line.split(separator))
