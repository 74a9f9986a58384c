"""Simulated signal controllers, each watched by a conflict monitor."""

from collections import Counter, deque
from collections.abc import Callable, Container, Iterable, Mapping

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.day.fitting import for_stage_controller
from paxwave.day.timetable import Timetable
from paxwave.runtime.bus import Handler
from paxwave.signals.controller import Controller
from paxwave.signals.monitor import Monitor
from paxwave.signals.state import Colour, SignalState
from paxwave.signals.timing import Timing
from paxwave.v1.field_pb2 import Commands, ControllerReport, StageCommand
from paxwave.v1.plan_pb2 import GuardReport

Show = Callable[[Signal, dict[str, Colour]], None]
"""Told each change of a signal's colours."""

BACKUP_TIME_S = 2
"""A controller that hears nothing from the gateway for this long goes back to its own plan."""


class Cabinet:
    def __init__(self, timing: Timing, now_s: int, show: Show | None, planned: Signal | None = None) -> None:
        """`planned` is the signal under the plan for this hour, if that is not its own."""
        self.usual, self.monitor = timing, Monitor(timing)
        self.timing = self._timing_under(planned)
        self._show, self._controller = show, Controller(self.timing, now_s)
        self.shown: dict[str, Colour] = {}
        self.status = self._controller.state.status()
        self.idle = False
        """Set while another controller drives its signal."""

    @property
    def state(self) -> SignalState:
        return self._controller.state

    def resume(self, state: SignalState) -> None:
        """Take the signal over from another controller. The monitor has not seen how old its colours are."""
        violations, self.monitor = self.monitor.violations, Monitor(self.usual)
        self._controller.state, self.status, self.monitor.violations = state, state.status(), violations
        self.idle, self.shown = False, {}

    def retime(self, planned: Signal | None) -> None:
        """Fall back on another plan from now on. The stage that is showing goes on."""
        self.timing = self._timing_under(planned)
        self._controller.state = SignalState.from_status(self.timing, self.status)

    def _timing_under(self, planned: Signal | None) -> Timing:
        return Timing(for_stage_controller(self.usual.signal, planned)) if planned else self.usual

    def push(self, crossing_id: str, now_s: int) -> None:
        self._controller.push(crossing_id, now_s)
        self.status = self._controller.state.status()

    def step(self, now_s: int, command: StageCommand | None) -> None:
        before = self._controller.state
        stage, walks = (self.timing.stage_index.get(command.stage_id), command.walk_ids) if command else (None, ())
        self._controller.step(now_s, stage, walks)
        state = self._controller.state
        if state is not before:
            self.status = state.status()
        if now_s <= state.green_start_s or not self.shown or state.walk_since_s:
            colours = self._controller.colours(now_s)
            if colours != self.shown:
                self.shown = colours
                self.monitor.see(now_s, colours)
                if self._show:
                    self._show(self.timing.signal, colours)


class Cabinets:
    """One arterial's controllers. They listen on the bus for the gateway's commands and reports."""

    def __init__(self, layout: Layout, now_s: int, show: Show | None = None, left_out: Container[str] = ()) -> None:
        """The signals `left_out` are driven by something else."""
        self._timetable = Timetable(layout.corridor)
        self.by_signal = {
            signal.id: Cabinet(layout.timings[signal.id], now_s, show, self._timetable.planned(signal, now_s))
            for signal in layout.signals
            if signal.id not in left_out
        }
        self.refusals: Counter[str] = Counter()
        self.fall_backs = 0
        self.faults: list[str] = []
        self._commands, self._reported_s = Commands(), now_s
        self._delay_s = layout.corridor.sensors.in_effect.command_delay_s
        self._on_the_way: deque[dict[str, StageCommand]] = deque()
        """For each second of the delay: what each signal was told."""

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {Commands: self._on_commands, GuardReport: self._on_report}

    def push(self, pushed: Iterable[tuple[str, str]], now_s: int) -> None:
        for signal_id, crossing_id in pushed:
            if cabinet := self.by_signal.get(signal_id):
                cabinet.push(crossing_id, now_s)

    def report(self, report: ControllerReport) -> None:
        self._reported_s = report.time_s
        report.signals.extend(cabinet.status for cabinet in self.by_signal.values() if not cabinet.idle)

    def obeyed(self, now_s: int) -> Commands:
        """The commands in force. Their time is this field's own, so no other machine's clock can keep them alive."""
        return self._commands if now_s - self._commands.time_s < BACKUP_TIME_S else Commands()

    def step(self, now_s: int) -> None:
        for cabinet in self.by_signal.values() if self._timetable.may_change(now_s) else ():
            if self._timetable.changes(cabinet.usual.signal, now_s):
                cabinet.retime(self._timetable.planned(cabinet.usual.signal, now_s))
        self._on_the_way.append({command.signal_id: command for command in self.obeyed(now_s).commands})
        commands = self._on_the_way.popleft() if len(self._on_the_way) > self._delay_s else {}
        for signal_id, cabinet in (each for each in self.by_signal.items() if not each[1].idle):
            stage = cabinet.state.stage
            cabinet.step(now_s, commands.get(signal_id))
            if cabinet.state.stage != stage:
                # The commands still on their way were meant for the stage that has ended, and must not bring it back.
                for later in (later for later in self._on_the_way if signal_id in later):
                    later[signal_id] = StageCommand(stage_id=cabinet.status.stage_id)

    def _on_commands(self, commands: Commands) -> Iterable[Message]:
        if self._commands.time_s <= commands.time_s <= self._reported_s:
            self._commands = commands
        return []

    def _on_report(self, report: GuardReport) -> Iterable[Message]:
        self.refusals.update(refusal.rule for refusal in report.refusals)
        self.fall_backs += len(report.fallen_back_signal_ids)
        self.faults += [f"{f.signal_id} at {report.time_s} s: {f.kind}: {f.detail}" for f in report.faults]
        return []
