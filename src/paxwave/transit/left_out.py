"""The rows, cells, trips and entities of a feed that cannot be read."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from paxwave.errors import InputError
from paxwave.files.dates import AmbiguousDateError
from paxwave.files.table import Record

NOTE_START = "Left out of the GTFS feed: "
MOST_NOTES = 20
"""A feed may have thousands of trips with one fault. The rest are counted."""

Value = TypeVar("Value")


class LeftOut:
    def __init__(self, note_start: str = NOTE_START, things: str = "rows or trips") -> None:
        self._note_start, self._things = note_start, things
        self._causes: dict[str, str] = {}
        self.first_error: InputError | None = None
        """Of a row."""

    def add(self, what: str, cause: object) -> None:
        """The first cause of each is kept."""
        self._causes.setdefault(what, str(cause))

    def row(self, row: Record, cause: InputError) -> None:
        """A date that reads two ways is no fault of its row. The user can settle it, so it stops the reading."""
        if isinstance(cause, AmbiguousDateError):
            raise cause
        self.first_error = self.first_error or cause
        self.add(f"the row at {row.where}", str(cause).removeprefix(f"{row.where}: "))

    def each(self, rows: Iterable[Record], read: Callable[[Record], Value]) -> Iterator[Value]:
        """What `read` makes of the rows that it does not refuse."""
        for row in rows:
            try:
                yield read(row)
            except InputError as error:
                self.row(row, error)

    def cell(self, row: Record, column: str, read: Callable[[str], Value]) -> Value | None:
        """For a cell that its row can do without. `read` is given the column. None if it is empty or is refused."""
        try:
            return read(column) if row[column] else None
        except InputError as error:
            self.add(f"the {column} at {row.where}", str(error).removeprefix(f"{row.where}: {column}: "))
            return None

    def refusal(self, cause: str) -> InputError:
        """For a feed of which nothing is left."""
        return InputError("\n".join([cause, *self.notes()]))

    def notes(self) -> list[str]:
        notes = [f"{self._note_start}{what} ({cause})." for what, cause in self._causes.items()]
        more = len(notes) - MOST_NOTES
        return notes[:MOST_NOTES] + [f"{self._note_start}{more} more {self._things}."] * (more > 0)


def first_notes(notes: Sequence[str]) -> list[str]:
    """For the notes of many files."""
    more = len(notes) - MOST_NOTES
    return [*notes[:MOST_NOTES], *[f"There are {more} more notes."] * (more > 0)]
