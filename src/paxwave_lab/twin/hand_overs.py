"""Pass a signal between the twin's two kinds of controller, when it is handed back or taken on again.

On the street one controller does both jobs. In the twin, a stage controller obeys the gateway, and a ring controller
runs the agency's own timing. They change places only within a green that has had all its minimums, so that the
lights do not change as they do.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.day.timetable import Timetable
from paxwave.runtime.bus import Handler
from paxwave.runtime.safety_words import SCHEDULED
from paxwave.signals.state import SignalState
from paxwave.v1.field_pb2 import Commands, ControllerReport
from paxwave_lab.cabinets import Cabinet, Cabinets, Show
from paxwave_lab.twin.ring_cabinets import RingCabinets
from paxwave_lab.virtual.commissioning import Site
from paxwave_lab.virtual.unit import Unit


class HandOvers:
    """One arterial's. A signal that shares its controller, or has none, is left to the stage controller's own plan."""

    def __init__(self, layout: Layout, cabinets: Cabinets, show: Show) -> None:
        self._layout, self._cabinets, self._show = layout, cabinets, show
        sharing = Counter(signal.controller.id for signal in layout.corridor.signals if signal.controller)
        self._able = {s.id for s in layout.signals if s.controller and sharing[s.controller.id] == 1}
        self._wanted: dict[str, str] = {}
        """By signal that is handed back: the cause."""
        self._rings: dict[str, RingCabinets] = {}
        self._on: set[str] = set()
        """The detectors that are on."""
        self._past_violations: list[str] = []
        self.handed_back_s: Counter[str] = Counter()
        """By signal: for how long the strategy has left it alone."""

    @property
    def violations(self) -> list[str]:
        return self._past_violations + [each for rings in self._rings.values() for each in rings.violations]

    @property
    def units(self) -> dict[str, Unit]:
        """By signal: the ring controllers that are driving."""
        return {name: rings.units[name] for name, rings in self._rings.items()}

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {Commands: self._on_commands}

    def push(self, pushed: Sequence[tuple[str, str]], now_s: int) -> None:
        for rings in self._rings.values():
            rings.push(pushed, now_s)

    def detect(self, report: ControllerReport) -> None:
        for event in report.detector_events if self._able else ():
            (self._on.add if event.on else self._on.discard)(event.detector_id)
        for rings in self._rings.values():
            rings.detect(report)

    def report(self, report: ControllerReport) -> None:
        for signal_id, rings in self._rings.items():
            rings.report(report, [signal_id])

    def step(self, now_s: int) -> None:
        """Decide the second that starts at `now_s`, before the stage controllers do."""
        self.handed_back_s.update(name for name, cause in self._wanted.items() if cause not in SCHEDULED)
        for signal_id in sorted(
            (self._wanted.keys() & self._able & self._cabinets.by_signal.keys()) ^ self._rings.keys()
        ):
            change = self._to_stages if signal_id in self._rings else self._to_rings
            change(signal_id, self._cabinets.by_signal[signal_id], now_s)
        for rings in self._rings.values():
            rings.step(now_s)

    def _to_rings(self, signal_id: str, cabinet: Cabinet, now_s: int) -> None:
        state, layout = cabinet.state, self._layout
        timing, signal = state.timing, cabinet.usual.signal
        if now_s <= max([state.green_start_s, *map(state.earliest_end_s, timing.green[state.stage])]):
            return
        assert signal.controller
        site = Site(signal, layout.lanes_at[signal_id], layout.detectors_at[signal_id])
        green = signal.controller.stages[timing.stage_ids[state.stage]]
        rings = RingCabinets([[site]], now_s, self._show, green, Timetable(layout.corridor))
        if rings.colours(signal_id) == cabinet.shown:
            report = ControllerReport()
            for name in sorted(self._on):
                report.detector_events.add(detector_id=name, time_s=now_s, on=True)
            rings.detect(report)
            rings.push([(signal_id, crossing) for crossing in state.pushed_since_s], now_s)
            self._rings[signal_id], cabinet.idle = rings, True

    def _to_stages(self, signal_id: str, cabinet: Cabinet, now_s: int) -> None:
        rings, report = self._rings[signal_id], ControllerReport(time_s=now_s)
        rings.report(report, [signal_id])
        if report.signals and rings.units[signal_id].settled:
            state = SignalState.from_status(cabinet.timing, report.signals[0])
            if now_s > state.green_start_s and state.colours(now_s) == rings.colours(signal_id):
                self._past_violations += self._rings.pop(signal_id).violations
                cabinet.resume(state)

    def _on_commands(self, commands: Commands) -> Iterable[Message]:
        self._wanted = {each.signal_id: each.cause for each in commands.handed_back}
        return ()
