"""The audit log where there is no broker: a folder of recordings, with a new one each day and the oldest deleted."""

import logging
import re
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from paxwave.runtime.recording import Recorder
from paxwave.runtime.specs import DAY_S
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.operations_pb2 import ArterialSpec, Switch

log = logging.getLogger(__name__)

PART_NAME = re.compile(r"\d{4}-\d\d-\d\dT\d\d-\d\d-\d\dZ\.(\d{4,})\.recording")
"""When the file was begun, and its number since the process started."""
FEWEST_PARTS = 20
"""A file takes at most this share of the space, so that deleting one loses little."""
LEAD_S = 600
"""A day's file begins this long before the first renewal, so that a replay's ingest and tracker are warm by then."""
CANCELS = {
    operations.SWITCH_ACTION_SHADOW: operations.SWITCH_ACTION_LIVE,
    operations.SWITCH_ACTION_RELEASE: operations.SWITCH_ACTION_HOLD,
    operations.SWITCH_ACTION_STOP_TRIAL: operations.SWITCH_ACTION_START_TRIAL,
}


class AuditLog:
    """Each file can be read alone, because it begins with the arterials and the last switches of each signal."""

    def __init__(self, folder: Path, specs: Sequence[ArterialSpec], kept_days: int, most_bytes: int) -> None:
        self._folder, self._specs, self._kept_s, self._most_bytes = folder, specs, kept_days * DAY_S, most_bytes
        self._part_bytes = max(most_bytes // FEWEST_PARTS, 2 * sum(spec.ByteSize() for spec in specs))
        self._day_start_s = min((spec.renewal_s for spec in specs), default=0) - LEAD_S
        self._switches: dict[tuple[str, str, int], Switch] = {}
        """The last of each kind, by arterial and signal, with the oldest first."""
        self._day: int | None = None
        self._number = 0
        self._path, self._recorder = self._begin_part()

    def write(self, messages: Sequence[Any]) -> None:
        """This returns when they are on the disk."""
        day = (messages[0].time_s - self._day_start_s) // DAY_S
        if self._is_full() or (self._day is not None and day > self._day):
            before, (self._path, self._recorder) = self._recorder, self._begin_part()
            before.close()
        self._day = day if self._day is None else max(day, self._day)
        self._recorder.write(messages)
        for switch in (message for message in messages if isinstance(message, Switch)):
            for signal_id in switch.signal_ids:
                key = switch.arterial_id, signal_id, CANCELS.get(switch.action, switch.action)
                self._switches.pop(key, None)
                self._switches[key] = switch

    def close(self) -> None:
        self._recorder.close()

    def _is_full(self) -> bool:
        """A file that someone has moved or deleted counts as full."""
        try:
            return self._path.stat().st_size >= self._part_bytes
        except FileNotFoundError:
            return True

    def _begin_part(self) -> tuple[Path, Recorder]:
        self._make_room()
        self._number += 1
        path = self._folder / f"{datetime.now(UTC):%Y-%m-%dT%H-%M-%SZ}.{self._number:04}.recording"
        recorder = Recorder(path)
        recorder.write([*self._specs, *{id(switch): switch for switch in self._switches.values()}.values()])
        log.info("the audit log is %s", path)
        return path, recorder

    def _make_room(self) -> None:
        """For one more file. Only files that are named as this class names them are counted or deleted."""
        needed_bytes, oldest_s = self._part_bytes, time.time() - self._kept_s
        for path in sorted(filter(part_number, self._folder.glob("*.recording")), reverse=True):
            try:
                with suppress(FileNotFoundError):
                    needed_bytes += (stat := path.stat()).st_size
                    if stat.st_mtime < oldest_s:
                        path.unlink()
                        log.info("%s is deleted, as it is older than PAXWAVE_AUDIT_DAYS", path)
                    elif needed_bytes > self._most_bytes:
                        path.unlink()
                        log.warning("%s is deleted early, to keep within PAXWAVE_AUDIT_GIGABYTES", path)
            except OSError as error:
                log.error("cannot delete %s: %s", path, error.strerror)


def part_number(path: Path) -> int | None:
    return int(found[1]) if (found := PART_NAME.fullmatch(path.name)) else None


def runs(paths: Iterable[Path]) -> list[list[Path]]:
    """The files, grouped so that each group is what one process wrote with no break."""
    groups: list[list[Path]] = []
    for path in paths:
        if groups and (before := part_number(groups[-1][-1])) and part_number(path) == before + 1:
            groups[-1].append(path)
        else:
            groups.append([path])
    return groups
