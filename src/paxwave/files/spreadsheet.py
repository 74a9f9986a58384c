"""Tables that a spreadsheet may open."""

import csv
import io
from collections.abc import Iterable

FORMULA_STARTS = ("=", "+", "-", "@")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """A spreadsheet would run a name that starts like a formula, so such a name gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return text.getvalue()


def _as_text(cell: str) -> str:
    return "'" * (cell.startswith(("\t", "\r")) or cell.lstrip().startswith(FORMULA_STARTS)) + cell
