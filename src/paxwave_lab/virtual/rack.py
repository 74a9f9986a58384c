"""Controller units with their detectors, push buttons and signal heads, and a conflict monitor on each signal."""

import threading
from collections.abc import Iterable

from paxwave.corridor.signal import Signal
from paxwave.signals.state import Colour
from paxwave.v1.field_pb2 import ControllerReport
from paxwave_lab.cabinets import Show
from paxwave_lab.virtual.monitor import Monitor
from paxwave_lab.virtual.program import numbers
from paxwave_lab.virtual.unit import Unit


class Rack:
    """`show` is called only from `advance`."""

    def __init__(self, units: Iterable[Unit], show: Show | None = None) -> None:
        self._units, self._show, self._lock = list(units), show, threading.RLock()
        self.monitors: dict[str, Monitor] = {}
        """By signal."""
        self._loops: dict[str, tuple[Unit, int]] = {}
        self._buttons: dict[tuple[str, str], tuple[Unit, int]] = {}
        for unit in self._units:
            self._wire(unit)

    def replace(self, old: Unit, new: Unit) -> None:
        """Put in a unit that shows the same lights. It gets the calls that are waiting, and the same monitors."""
        with self._lock:
            self._units[self._units.index(old)] = new
            self._wire(new)
            new.take_calls(old)

    def _wire(self, unit: Unit) -> None:
        unit.watch = self._watch
        self._loops |= {loop: (unit, channel) for loop, channel in unit.program.channels.items()}
        for heads in unit.heads:
            self.monitors.setdefault(heads.signal.id, Monitor(heads.signal))
            wired = {name: numbers(phases)[0] for name, phases in heads.crossings.items() if phases}
            self._buttons |= {(heads.signal.id, name): (unit, phase) for name, phase in wired.items()}

    @property
    def violations(self) -> list[str]:
        return [violation for monitor in self.monitors.values() for violation in monitor.violations]

    def detect(self, report: ControllerReport) -> None:
        """Queue loop events. Each is played when the clock passes it, or in the next tick if it already has."""
        with self._lock:
            for event in report.detector_events:
                if wired := self._loops.get(event.detector_id):
                    wired[0].detectors.queue(wired[1], event.detector_id, event.time_s, event.on)

    def push(self, pushed: Iterable[tuple[str, str]], now_s: float) -> None:
        """Push the buttons of these signals and crossings. The calls are placed at once, whatever `now_s` is."""
        with self._lock:
            for button in pushed:
                if wired := self._buttons.get(button):
                    wired[0].push(wired[1])

    def advance(self, to_s: float) -> None:
        """Run every tick of 0.1 s that starts before `to_s`. A SET that follows acts from `to_s` on."""
        with self._lock:
            for unit in self._units:
                unit.advance(to_s)

    def _watch(self, now_s: float, signal: Signal, colours: dict[str, Colour]) -> None:
        self.monitors[signal.id].see(now_s, colours)
        if self._show:
            self._show(signal, colours)
