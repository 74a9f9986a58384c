"""The detector map: which phase each channel serves, and what it is there for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, Self

from paxwave.errors import InputError
from paxwave.files.table import Record, key_of, records, refuse
from paxwave.files.text import read_lines
from paxwave.hires.batch import LARGEST_PARAMETER, controller_of
from paxwave.hires.layout import OPTIONAL, SIGNAL
from paxwave.hires.unread import UnreadRows

COLUMNS = {
    "Phase": ("protected phase number", "phase number"),
    "Parameter": ("channel", "detector channel", "det channel", "detector"),
    "Function": ("detection type", "type"),
}
ADVANCE = {"advance", "advanced", "advancecount", "advancedcount"}
PRESENCE = {"presence", "stopbarpresence", "stoplinepresence"}
YELLOW_RED = {"yellowred", "yellowandred", "yellowredactuation", "yellowredactuations", "yellowandredactuations"}
ANY_SIGNAL = ""


class Detector(NamedTuple):
    channel: int
    phase: int | None
    advance: bool
    presence: bool = False
    """It is a zone at the stop line, whose occupancy shows split failures."""
    yellow_red: bool = False
    """It counts the vehicles that cross the stop line, for yellow and red actuations."""

    @property
    def function(self) -> str | None:
        """atspm's name for it, if a measure uses it."""
        return "Advance" if self.advance else "Presence" if self.presence else "Yellow_Red" if self.yellow_red else None


class DetectorMap:
    def __init__(self, path: Path, note: Callable[[str], None] | None = None) -> None:
        """A map with no id column is for every signal. With no `note` to tell, an unreadable row is refused."""
        self._by_signal, unread = defaultdict[str, list[Detector]](list), UnreadRows(path)
        on_bad_row = unread.add if note else refuse
        for row in records(read_lines(path), str(path), COLUMNS, {SIGNAL: OPTIONAL[SIGNAL]}, on_bad_row):
            try:
                signal = signal_key(controller_of(row[SIGNAL], row.where)) if row[SIGNAL] else ANY_SIGNAL
                detector = _detector(row)
            except InputError as error:
                on_bad_row(error)
                continue
            if self._by_signal and (signal == ANY_SIGNAL) != (ANY_SIGNAL in self._by_signal):
                raise InputError(f"{row.where}: some rows have a signal's id and some have none")
            self._by_signal[signal].append(detector)
            unread.rows_read += 1
        unread.finish(note)
        if not self._by_signal:
            raise InputError(f"{path}: the map lists no detectors")

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[str, int | None, int, str]]) -> Self:
        """Each row is a signal's id, a phase, a channel and a function, as in the file."""
        made = cls.__new__(cls)
        made._by_signal = defaultdict(list)
        for signal_id, phase, channel, function in rows:
            made._by_signal[signal_key(signal_id) if signal_id else ANY_SIGNAL].append(_with(function, channel, phase))
        return made

    def of(self, signal_id: str) -> Sequence[Detector]:
        return self._by_signal.get(signal_key(signal_id)) or self._by_signal.get(ANY_SIGNAL, ())


def _detector(row: Record) -> Detector:
    channel, phase = row.whole("Parameter"), row.whole("Phase") if row["Phase"] else None
    if not all(0 <= number <= LARGEST_PARAMETER for number in (channel, phase or 0)):
        raise InputError(f"{row.where}: a channel or phase is from 0 to {LARGEST_PARAMETER:,}")
    return _with(row["Function"], channel, phase)


def _with(function: str, channel: int, phase: int | None) -> Detector:
    key = key_of(function)
    return Detector(channel, phase, key in ADVANCE, key in PRESENCE, key in YELLOW_RED)


def signal_key(signal_id: str) -> str:
    """Spreadsheets drop leading zeros."""
    return signal_id.casefold().lstrip("0") or "0"
