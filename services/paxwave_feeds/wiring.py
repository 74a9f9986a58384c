"""From the events of one arterial's controllers to its reports."""

import heapq
import logging
from collections import defaultdict
from itertools import count

from paxwave.corridor.layout import Layout
from paxwave.hires.events import Code, ControllerEvent
from paxwave.v1.field_pb2 import ControllerReport
from paxwave_feeds.frames import WaitingFrames
from paxwave_feeds.inputs import Input, inputs_at, unread_stop_bars
from paxwave_feeds.stages import DETECTOR_CODES, StageReader

log = logging.getLogger(__name__)

OLDEST_S = 60
"""A detector's event that comes later than this is of no use."""
RECALL_PERIOD_S = 60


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
        self._waiting: list[tuple[float, int, ControllerEvent]] = []
        self._order, self.frames = count(), WaitingFrames()
        for signal in layout.signals:
            if signal.controller:
                self._wire(layout, signal.id, signal.controller.id)
        wired = (each.id for signal in layout.signals for each in layout.detectors_at[signal.id] if each.channels)
        self._to_clear = list(wired) if clears else []

    def take(self, event: ControllerEvent) -> None:
        heapq.heappush(self._waiting, (event.time_s, next(self._order), event))

    def fill(self, report: ControllerReport, cycle_zero_s: int) -> None:
        time_s, add = report.time_s, report.detector_events.add
        while self._to_clear:
            add(detector_id=self._to_clear.pop(), time_s=time_s - 1, on=False)
        while self._waiting and self._waiting[0][0] <= time_s:
            self._enter(heapq.heappop(self._waiting)[2], report)
        self.frames.fill(report)
        report.signals.extend(filter(None, (reader.status(time_s) for reader in self._in_order)))
        for status in report.signals:
            status.cycle_zero_s = cycle_zero_s
        if time_s >= self._recalled_s + RECALL_PERIOD_S:
            self._recalled_s = time_s
            for loop in self._recalled:
                add(detector_id=loop, time_s=time_s, on=True)

    def _enter(self, event: ControllerEvent, report: ControllerReport) -> None:
        for reader in self.readers[event.controller_id]:
            reader.take(event)
        if event.code in DETECTOR_CODES:
            for wired in self._inputs.get((event.controller_id, event.parameter), ()):
                changes = wired.take(event.parameter, event.code == Code.DETECTOR_ON)
                for name, on in changes if report.time_s - event.time_s <= OLDEST_S else ():
                    report.detector_events.add(detector_id=name, time_s=event.time_s, on=on)

    def _wire(self, layout: Layout, signal_id: str, controller_id: str) -> None:
        plans = [plan.signals[signal_id] for plan in layout.corridor.timing_plans if signal_id in plan.signals]
        self._in_order.append(StageReader(layout.timings[signal_id], plans))
        self.readers[controller_id].append(self._in_order[-1])
        for channel, wired in inputs_at(layout, signal_id):
            self._inputs[controller_id, channel].append(wired)
        if unread := unread_stop_bars(layout, signal_id):
            log.warning("signal %s gives no channel for %s, so each is on recall", signal_id, ", ".join(unread))
            self._recalled += unread
