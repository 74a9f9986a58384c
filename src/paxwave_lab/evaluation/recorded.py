"""What recordings and audit logs hold of a trial: its blocks, what was commanded, and the field's own reports."""

import csv
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from paxwave.corridor.hours import HOUR_S
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.day.clock import Clock
from paxwave.errors import InputError
from paxwave.hires.events import Code
from paxwave.runtime.recording import CutShortError, read_recording
from paxwave.signals.state import SignalState
from paxwave.trial.blocks import Blocks
from paxwave.trial.log_key import controller_id
from paxwave.trial.windows import Measured
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.field_pb2 import BusPosition, BusPositions, Commands, ControllerReport, SignalStatus
from paxwave.v1.operations_pb2 import Switch
from paxwave_lab.twin.field_log import LOG_HEADER, Row, log_rows, logged_channels
from paxwave_lab.twin.phase_events import PhaseEvents, Shown, shown_by_colours

TRIAL_ACTIONS = (operations.SWITCH_ACTION_START_TRIAL, operations.SWITCH_ACTION_STOP_TRIAL)


class Recorded:
    """Of one arterial. Recordings may overlap, and come in any order."""

    def __init__(self, layout: Layout, log: TextIO | None) -> None:
        """The controllers' reports are written to the `log`, if there is one, as their events in UTC."""
        self._layout, self._log = layout, csv.writer(log) if log else None
        if self._log:
            self._log.writerow(LOG_HEADER)
        self.channels = {name: (number,) for name, (_, number) in logged_channels([layout]).items()}
        self.trials: list[Switch] = []
        self.positions: list[BusPosition] = []
        self._commanded = defaultdict[int, Any](lambda: np.full(HOUR_S, -1, np.int16))
        """By hour: how many signals were commanded in each second, or -1 if the audit log lacks it."""
        self._reported = defaultdict[int, Any](lambda: np.zeros(HOUR_S, np.bool_))

    @property
    def has_reports(self) -> bool:
        return bool(self._reported)

    def read(self, paths: Iterable[Path], note: Callable[[str], None]) -> None:
        for path in paths:
            events, found = _Events(self._layout, self.channels), False
            for entry in _entries(path, note):
                if entry.arterial_id == self._layout.id:
                    self._take(entry, events)
                    found = True
            if not found:
                note(f"{path.name} has nothing of arterial {self._layout.id}.")
        self.trials.sort(key=lambda switch: switch.time_s)

    def blocks(self, planned: Blocks | None) -> Blocks | None:
        """The last trial on record, or else the `planned` one, cut short if the record shows that it was stopped."""
        for switch in reversed(self.trials):
            blocks = Blocks.of(switch.blocks).checked("the recording")
            if blocks and (planned is None or planned.until(blocks.end_s) == blocks):
                return blocks
        return planned

    def driven_share(self, windows: Iterable[Measured]) -> float | None:
        """Of the signals' seconds that the audit log has. None if it has none."""
        commanded = seconds = 0
        for from_s, to_s in windows:
            for hour in self._commanded.keys() & range(from_s // HOUR_S, to_s // HOUR_S + 1):
                counts = self._commanded[hour][max(0, from_s - hour * HOUR_S) : to_s - hour * HOUR_S]
                commanded, seconds = commanded + counts.clip(0).sum(), seconds + (counts >= 0).sum()
        return float(commanded / seconds / len(self._layout.signals)) if seconds else None

    def _take(self, entry: Any, events: "_Events") -> None:
        hour, second = divmod(entry.time_s, HOUR_S)
        if isinstance(entry, Switch) and entry.action in TRIAL_ACTIONS:
            self.trials.append(entry)
        elif isinstance(entry, Commands):
            self._commanded[hour][second] = len(entry.commands)
        elif isinstance(entry, BusPositions):
            self.positions += (BusPosition.FromString(each.SerializeToString()) for each in entry.positions)
        elif isinstance(entry, ControllerReport) and self._log:
            rows = list(events.rows(entry))
            self._log.writerows(() if self._reported[hour][second] else rows)
            self._reported[hour][second] = True


class _Events:
    """From one recording's reports to a log's events."""

    def __init__(self, layout: Layout, channels: dict[str, tuple[int]]) -> None:
        self._layout, self._channels = layout, channels
        self._signals = defaultdict[str, list[Signal]](list)
        for signal in layout.signals:
            self._signals[controller_id(signal)].append(signal)
        self._controllers = {signal.id: controller_id(signal) for signal in layout.signals}
        self._phases = {name: PhaseEvents(signals) for name, signals in self._signals.items()}
        self._steady: dict[str, tuple[SignalStatus, Shown]] = {}
        """By signal: a status under which its lights do not change any more."""

    def rows(self, report: ControllerReport) -> Iterator[Row]:
        """A report tells of the second that has just ended."""
        now_s, statuses = report.time_s - 1, {status.signal_id: status for status in report.signals}
        for name, signals in self._signals.items():
            shown, own = Shown(), [statuses[signal.id] for signal in signals if signal.id in statuses]
            for status in own:
                shown = shown.beside(self._shown(status, now_s))
            pushed = [(status.signal_id, crossing) for status in own for crossing in status.pushed_since_s]
            events = [*self._phases[name].presses(pushed), *self._phases[name].changes(shown, None, now_s)]
            yield from log_rows(Clock(), name, now_s, events)
        for event in report.detector_events:
            if detector := self._layout.detectors.get(event.detector_id):
                change = Code.DETECTOR_ON if event.on else Code.DETECTOR_OFF, self._channels[detector.id][0]
                yield from log_rows(Clock(), self._controllers[detector.signal_id], event.time_s, [change])

    def _shown(self, status: SignalStatus, now_s: int) -> Shown:
        if (steady := self._steady.get(status.signal_id)) and steady[0] == status:
            return steady[1]
        timing = self._layout.timings[status.signal_id]
        stages = {status.stage_id, status.previous_stage_id}
        if not stages <= timing.stage_index.keys() or set(status.group_since_s) != timing.groups.keys():
            raise InputError(f"the recording has stages or groups that signal {status.signal_id} lacks in the corridor")
        state = SignalState.from_status(timing, status)
        shown = shown_by_colours(timing.signal, state.colours(now_s), state, now_s)
        if now_s >= max([state.green_start_s, *state.walk_since_s.values()]) and shown == Shown(shown.green):
            self._steady[status.signal_id] = status, shown
        return shown


def _entries(path: Path, note: Callable[[str], None]) -> Iterator[Any]:
    try:
        yield from read_recording(path)
    except CutShortError as error:
        note(f"{error}. All before that was read.")
