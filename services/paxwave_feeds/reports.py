"""From controllers' events to each arterial's report of a second."""

import heapq
import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from datetime import tzinfo
from itertools import count

from paxwave.corridor.layout import Layout
from paxwave.hires.events import Code, ControllerEvent
from paxwave.v1.field_pb2 import ControllerReport
from paxwave_feeds.inputs import Input, inputs_at, unread_stop_bars
from paxwave_feeds.midnight import last_midnight_s
from paxwave_feeds.stages import StageReader

log = logging.getLogger(__name__)

OLDEST_S = 60
"""A detector's event that comes later than this is of no use."""
RECALL_PERIOD_S = 60
MOST_UNKNOWN_NAMED = 100


class Reports:
    def __init__(self, layouts: Sequence[Layout], zone: tzinfo | None = None) -> None:
        """`zone` is that of the controllers' clocks. Without it, cycles count from the Unix epoch."""
        self.zone, self._layouts = zone, layouts
        self._known = {signal.controller.id for layout in layouts for signal in layout.signals if signal.controller}
        self._wirings: dict[str, Wiring] = {}
        self._waiting: list[tuple[float, int, ControllerEvent]] = []
        self._order, self._unknown = count(), set[str]()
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
            if event.controller_id in self._known:
                heapq.heappush(self._waiting, (event.time_s, next(self._order), event))
            elif event.controller_id not in self._unknown and len(self._unknown) < MOST_UNKNOWN_NAMED:
                self._unknown.add(event.controller_id)
                log.warning("no signal has a controller %r, so its events are passed over", event.controller_id)

    def at(self, time_s: int) -> list[ControllerReport]:
        """Later events wait for their own second."""
        reports = {layout.id: ControllerReport(arterial_id=layout.id, time_s=time_s) for layout in self._layouts}
        for name, wiring in self._wirings.items():
            wiring.begin(reports[name])
        while self._waiting and self._waiting[0][0] <= time_s:
            event = heapq.heappop(self._waiting)[2]
            for wiring in self._of_controller[event.controller_id]:
                wiring.take(event, reports[wiring.arterial_id])
        cycle_zero_s = last_midnight_s(time_s, self.zone) if self.zone else 0
        for name, wiring in self._wirings.items():
            wiring.finish(reports[name], cycle_zero_s)
        return list(reports.values())


class Wiring:
    """One arterial's controllers. A stop bar whose channel is not known is reported as occupied, which is a recall."""

    def __init__(self, layout: Layout, clears: bool) -> None:
        self.arterial_id, self._recalled_s = layout.id, 0
        self.readers: defaultdict[str, list[StageReader]] = defaultdict(list)
        """By controller."""
        self._in_order: list[StageReader] = []
        self._inputs: defaultdict[tuple[str, int], list[Input]] = defaultdict(list)
        """By controller and channel: what it is wired to."""
        self._recalled: list[str] = []
        for signal in layout.signals:
            if signal.controller:
                self._wire(layout, signal.id, signal.controller.id)
        wired = (each.id for signal in layout.signals for each in layout.detectors_at[signal.id] if each.channels)
        self._to_clear = list(wired) if clears else []

    def begin(self, report: ControllerReport) -> None:
        for name in self._to_clear:
            report.detector_events.add(detector_id=name, time_s=report.time_s - 1, on=False)
        self._to_clear = []

    def take(self, event: ControllerEvent, report: ControllerReport) -> None:
        for reader in self.readers[event.controller_id]:
            reader.take(event)
        if event.code in (Code.DETECTOR_ON, Code.DETECTOR_OFF):
            for wired in self._inputs.get((event.controller_id, event.parameter), ()):
                changes = wired.take(event.parameter, event.code == Code.DETECTOR_ON)
                for name, on in changes if report.time_s - event.time_s <= OLDEST_S else ():
                    report.detector_events.add(detector_id=name, time_s=event.time_s, on=on)

    def finish(self, report: ControllerReport, cycle_zero_s: int) -> None:
        report.signals.extend(filter(None, (reader.status(report.time_s) for reader in self._in_order)))
        for status in report.signals:
            status.cycle_zero_s = cycle_zero_s
        if report.time_s >= self._recalled_s + RECALL_PERIOD_S:
            self._recalled_s = report.time_s
            for loop in self._recalled:
                report.detector_events.add(detector_id=loop, time_s=report.time_s, on=True)

    def _wire(self, layout: Layout, signal_id: str, controller_id: str) -> None:
        plans = [plan.signals[signal_id] for plan in layout.corridor.timing_plans if signal_id in plan.signals]
        self._in_order.append(StageReader(layout.timings[signal_id], plans))
        self.readers[controller_id].append(self._in_order[-1])
        for channel, wired in inputs_at(layout, signal_id):
            self._inputs[controller_id, channel].append(wired)
        if unread := unread_stop_bars(layout, signal_id):
            log.warning("signal %s gives no channel for %s, so each is on recall", signal_id, ", ".join(unread))
            self._recalled += unread
