"""The twin's signal controllers, each watched by a conflict monitor."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Handler
from paxwave.signals.controller import Controller
from paxwave.signals.monitor import Monitor
from paxwave.signals.state import Colour
from paxwave.signals.timing import Timing
from paxwave.v1.field_pb2 import Commands, ControllerReport
from paxwave.v1.plan_pb2 import GuardReport
from paxwave_lab.twin.network import state_string

BACKUP_TIME_S = 2
"""A controller that hears nothing from the gateway for this long goes back to its own plan."""


class Cabinet:
    def __init__(self, timing: Timing, light_id: str, now_s: int) -> None:
        self.timing, self.monitor = timing, Monitor(timing)
        self._light_id, self._controller = light_id, Controller(timing, now_s)
        self._shown: dict[str, Colour] = {}
        self.status = self._controller.state.status()

    def push(self, crossing_id: str, now_s: int) -> None:
        self._controller.push(crossing_id, now_s)
        self.status = self._controller.state.status()

    def step(self, sumo: Any, now_s: int, stage_id: str | None) -> None:
        before = self._controller.state
        self._controller.step(now_s, self.timing.stage_index.get(stage_id or ""))
        state = self._controller.state
        if state is not before:
            self.status = state.status()
        if now_s <= state.green_start_s or not self._shown or state.walk_since_s:
            colours = self._controller.colours(now_s)
            if colours != self._shown:
                self._shown = colours
                self.monitor.see(now_s, colours)
                sumo.trafficlight.setRedYellowGreenState(self._light_id, state_string(self.timing.signal, colours))


class Cabinets:
    """One arterial's controllers. They listen on the bus for the gateway's commands and reports."""

    def __init__(self, layout: Layout, light_ids: dict[str, str], now_s: int, keep_programs: bool) -> None:
        """With `keep_programs`, an imported signal whose timing is unedited stays on its SUMO program."""
        self.by_signal = {
            signal.id: Cabinet(layout.timings[signal.id], light_ids[signal.id], now_s)
            for signal in layout.signals
            if not (keep_programs and signal.sumo and signal.sumo.timing_digest == signal.timing_digest())
        }
        self.refusals: Counter[str] = Counter()
        self.fall_backs = 0
        self._commands = Commands()

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {Commands: self._on_commands, GuardReport: self._on_report}

    def push(self, pushed: Iterable[tuple[str, str]], now_s: int) -> None:
        for signal_id, crossing_id in pushed:
            if cabinet := self.by_signal.get(signal_id):
                cabinet.push(crossing_id, now_s)

    def report(self, report: ControllerReport) -> None:
        report.signals.extend(cabinet.status for cabinet in self.by_signal.values())

    def step(self, sumo: Any, now_s: int) -> None:
        fresh = now_s - self._commands.time_s < BACKUP_TIME_S
        stages = {command.signal_id: command.stage_id for command in self._commands.commands} if fresh else {}
        for signal_id, cabinet in self.by_signal.items():
            cabinet.step(sumo, now_s, stages.get(signal_id))

    def _on_commands(self, commands: Commands) -> Iterable[Message]:
        self._commands = commands
        return []

    def _on_report(self, report: GuardReport) -> Iterable[Message]:
        self.refusals.update(refusal.rule for refusal in report.refusals)
        self.fall_backs += len(report.fallen_back_signal_ids)
        return []
