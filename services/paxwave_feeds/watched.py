"""A folder that controllers' logs are copied or appended to."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from paxwave.hires.batch import Batch
from paxwave.hires.clock import FileClock
from paxwave.hires.delimited import DelimitedLog
from paxwave.hires.events import ControllerEvent
from paxwave.hires.formats import BLOCK_BYTES, files_in, is_delimited, read_batches
from paxwave.hires.repeats import Repeats, in_order
from paxwave.hires.source import Source

log = logging.getLogger(__name__)

EVENTS_A_POLL = 100_000
"""A poll stops reading once it has this many, and the next carries on."""
REPORT_AFTER_S = 10
"""A file that cannot be read may be half copied, until it has stayed the same for this long."""
FINISHED_AFTER_S = 300
"""A file that has stayed the same for this long is finished, so its last line needs no line end."""
START_BYTES, MARK_BYTES = 4096, 256


class WatchedFolder:
    def __init__(
        self,
        folder: Path,
        zone: ZoneInfo,
        date_order: DateOrder | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: there is no such folder")
        self._folder, self._zone, self._date_order, self._clock = folder, zone, date_order, clock
        self._files: dict[Path, _File] = {}
        self._repeats, self._lost = Repeats(), False
        self._backlog: Iterator[Batch] = iter(())

    def poll(self) -> list[ControllerEvent]:
        """The events that no earlier poll gave, in time order. What the folder holds at the start is new too."""
        events: list[ControllerEvent] = []
        for look_again in (False, True):
            if look_again:
                self._backlog = self._changes()
            for batch in self._backlog:
                with self._repeats.unseen([batch]) as new:
                    events += new
                if len(events) >= EVENTS_A_POLL:
                    return in_order(events)
        return in_order(events)

    def _changes(self) -> Iterator[Batch]:
        """The oldest file first."""
        found = self._look()
        self._files = {path: self._files.get(path) or _File(path, self._zone, self._date_order) for path in found}
        for path in sorted(found, key=lambda path: found[path].st_mtime_ns):
            for batch in self._files[path].news(found[path], self._clock()):
                for first in range(0, len(batch.times_ms), EVENTS_A_POLL):
                    part = slice(first, first + EVENTS_A_POLL)
                    yield Batch(batch.controller_id, batch.times_ms[part], batch.codes[part], batch.parameters[part])

    def _look(self) -> dict[Path, os.stat_result]:
        found = {}
        try:
            self._folder.stat()
            paths, self._lost = files_in(self._folder), False
        except OSError as error:
            if not self._lost:
                log.warning("%s cannot be listed: %s", self._folder, error.strerror)
            paths, self._lost = [], True
        for path in paths:
            try:
                found[path] = path.stat()
            except OSError:
                continue
        return found


class _File:
    """Delimited text is read on from where it stopped. Anything else is read again when it changes."""

    def __init__(self, path: Path, zone: ZoneInfo, date_order: DateOrder | None) -> None:
        self._source, self._zone = Source(path, date_order, on_bad_row=self._report), zone
        self._state: tuple[int, ...] = ()
        self._changed_s, self._reported = 0.0, False
        self._trouble: str | None = None
        self._text: DelimitedLog | None = None
        self._clock, self._offset, self._mark = FileClock(zone), 0, b""

    def news(self, status: os.stat_result, now_s: float) -> Iterator[Batch]:
        state = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        still_s = now_s - self._changed_s
        try:
            if state != self._state:
                if state[:1] != self._state[:1] or state[1] == self._state[1]:
                    self._text = None
                self._state, self._changed_s, self._trouble = state, now_s, None
                yield from self._read(status.st_mtime)
            elif self._text and still_s >= (REPORT_AFTER_S if self._text.unrecognised else FINISHED_AFTER_S):
                text, self._text = self._text, None
                yield from (self._clock.unix(batch, status.st_mtime) for batch in text.feed(b"", last=True))
        except InputError as error:
            self._text, self._trouble = None, str(error)
        except OSError as error:
            self._text, self._trouble = None, f"{self._source.path}: {error.strerror}"
        if self._trouble and now_s - self._changed_s >= REPORT_AFTER_S:
            self._report(self._trouble)

    def _read(self, written_s: float) -> Iterator[Batch]:
        path = self._source.path
        with path.open("rb") as file:
            start = file.read(START_BYTES)
            if len(start) < 4:  # too few to show the encoding
                self._text = None
                return
            if not is_delimited(start, str(path)):
                self._text, clock = None, FileClock(self._zone)
                yield from (clock.unix(batch, written_s) for batch in read_batches(self._source))
                return
            file.seek(self._offset - len(self._mark))
            if not self._text or file.read(len(self._mark)) != self._mark:
                self._text, self._clock = DelimitedLog(self._source, start), FileClock(self._zone)
                self._offset, self._mark = file.seek(0), b""
            while data := file.read(BLOCK_BYTES):
                self._offset, self._mark = self._offset + len(data), (self._mark + data)[-MARK_BYTES:]
                yield from (self._clock.unix(batch, written_s) for batch in self._text.feed(data))

    def _report(self, trouble: InputError | str) -> None:
        if not self._reported:
            log.warning("%s. What cannot be read in this file is passed over, with no more warnings", trouble)
        self._reported = True
