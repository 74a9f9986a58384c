"""Hand controllers' events to their arterials, and gather each one's report of a second."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from datetime import tzinfo

from paxwave.corridor.layout import Layout
from paxwave.hires.events import ControllerEvent
from paxwave.v1.field_pb2 import ControllerReport, TrackFrame
from paxwave_feeds.midnight import last_midnight_s
from paxwave_feeds.wiring import Wiring

log = logging.getLogger(__name__)

MOST_UNKNOWN_NAMED = 100


class Reports:
    def __init__(self, layouts: Sequence[Layout], zone: tzinfo | None = None) -> None:
        """`zone` is that of the controllers' clocks. Without it, cycles count from the Unix epoch."""
        self.zone, self._layouts = zone, layouts
        self._known = {signal.controller.id for layout in layouts for signal in layout.signals if signal.controller}
        self._wirings: dict[str, Wiring] = {}
        self._unknown_named = 0
        self.tracked = {name: approach for layout in layouts for name, approach in layout.tracked.items()}
        self._arterial_of = {name: layout.id for layout in layouts for name in layout.tracked}
        self.shifts_s: Mapping[str, float] = {}
        """By arterial: how long after the clock's each of its seconds ends."""
        self.report_on({layout.id for layout in layouts})

    def report_on(self, arterial_ids: Set[str], taken_over: bool = False) -> None:
        """The reports of the other arterials are empty, and what was known of them is forgotten.

        An arterial `taken_over` starts with its detectors off, since another replica may have left some on.
        """
        self._wirings = {
            layout.id: self._wirings.get(layout.id) or Wiring(layout, taken_over)
            for layout in self._layouts
            if layout.id in arterial_ids
        }
        self._of_controller: defaultdict[str, list[Wiring]] = defaultdict(list)
        for wiring in self._wirings.values():
            for controller_id in wiring.readers:
                self._of_controller[controller_id].append(wiring)

    def take(self, events: Iterable[ControllerEvent]) -> None:
        for event in events:
            name, time_s, code, parameter = event
            for wiring in self._of_controller.get(name, ()):
                shift_s = self.shifts_s.get(wiring.arterial_id)
                wiring.take(ControllerEvent(name, time_s - shift_s, code, parameter) if shift_s else event)
            if name not in self._known and self._unknown_named < MOST_UNKNOWN_NAMED:
                self._known.add(name)
                self._unknown_named += 1
                log.warning("no signal has a controller %r, so its events are passed over", name)

    def take_frames(self, frames: Iterable[TrackFrame]) -> None:
        """Each is of one of the `tracked` approaches."""
        for frame in frames:
            if wiring := self._wirings.get(self._arterial_of[frame.approach_id]):
                frame.time_s -= self.shifts_s.get(wiring.arterial_id, 0.0)
                wiring.frames.take(frame)

    def at(self, time_s: int) -> list[ControllerReport]:
        return [self.of(layout.id, time_s) for layout in self._layouts]

    def of(self, arterial_id: str, time_s: int) -> ControllerReport:
        """Later events wait for their own second."""
        report = ControllerReport(arterial_id=arterial_id, time_s=time_s)
        if wiring := self._wirings.get(arterial_id):
            wiring.fill(report, last_midnight_s(time_s, self.zone) if self.zone else 0)
        return report
