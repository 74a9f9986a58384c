"""Read any number of logs as one: in time order, and each event once."""

import heapq
import logging
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from paxwave.hires.batch import Batch, NotALogError, controller_of
from paxwave.hires.clock import FileClock
from paxwave.hires.events import ControllerEvent
from paxwave.hires.formats import files_in, read_batches
from paxwave.hires.source import Source
from paxwave.hires.store import MOST_CONTROLLERS, Store, temporary_store, unpacked

log = logging.getLogger(__name__)

EVENTS_AT_ONCE = 256


def read_events(
    paths: Iterable[Path], zone: ZoneInfo, date_order: DateOrder | None = None, controller_id: str | None = None
) -> Iterator[ControllerEvent]:
    """`paths` are files or folders. `controller_id` is for files with no id column, in place of their names.

    Every file is read before the first event is given. Events of one instant come by controller, code and parameter.
    """
    with temporary_store() as store:
        load(store, paths, zone, date_order, controller_id, log.warning)
        each = (_events_of(store, name) for name in sorted(store.controller_ids))
        yield from heapq.merge(*each, key=lambda event: event.time_s)


def events_in(batch: Batch) -> Iterator[ControllerEvent]:
    columns = ((batch.times_ms / 1000).tolist(), batch.codes.tolist(), batch.parameters.tolist())
    return (ControllerEvent(batch.controller_id, *event) for event in zip(*columns, strict=True))


def _events_of(store: Store, controller_id: str) -> Iterator[ControllerEvent]:
    for start_ms, numbers in store.hours(controller_id):
        for first in range(0, len(numbers), EVENTS_AT_ONCE):
            yield from events_in(unpacked(controller_id, start_ms, numbers[first : first + EVENTS_AT_ONCE]))


def load(
    store: Store,
    paths: Iterable[Path],
    zone: ZoneInfo | None,
    date_order: DateOrder | None,
    controller_id: str | None,
    note: Callable[[str], None],
) -> None:
    """In a folder, a file that is no log is noted and passed over. A log with a mistake is refused anywhere."""
    controller_id = None if controller_id is None else controller_of(controller_id, "--signal-id")
    in_utc: list[Path] = []
    for path in map(Path, paths):
        files, others = files_in(path) if path.is_dir() else [path], []
        for file in files:
            try:
                if _load_file(store, Source(file, date_order, controller_id), zone):
                    in_utc = in_utc or [file]
            except NotALogError as error:
                if file == path:
                    raise
                others.append(str(error))
        if len(others) == len(files):
            raise InputError("\n".join([f"{path}: the folder holds no event log", *others[:3]]))
        for other in others:
            note(f"Passed over {other}")
    if in_utc and zone is None:
        note(f"The times in {in_utc[0]} are UTC, and are shown so. Give --time-zone for local time.")


def _load_file(store: Store, source: Source, zone: ZoneInfo | None) -> bool:
    """Returns whether it has times in UTC."""
    clock, in_utc = FileClock(zone), False
    for batch in read_batches(source):
        in_utc = in_utc or batch.ahead_ms == 0
        store.add(clock.unix(batch, source.path.stat().st_mtime if zone else 0))
        if len(store.controller_ids) > MOST_CONTROLLERS:
            raise InputError(f"{source.path}: there are more than the limit of {MOST_CONTROLLERS:,} signals")
    return in_utc
