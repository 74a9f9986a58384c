"""From controllers' events to each arterial's report of a second."""

import heapq
import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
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
    """A stop bar whose channel is not known is reported as occupied, which is a recall."""

    def __init__(self, layouts: Sequence[Layout], zone: tzinfo | None = None) -> None:
        """`zone` is that of the controllers' clocks. Without it, cycles count from the Unix epoch."""
        self.zone = zone
        self._readers: defaultdict[str, list[StageReader]] = defaultdict(list)
        self._of_arterial: dict[str, list[StageReader]] = {layout.id: [] for layout in layouts}
        self._inputs: defaultdict[tuple[str, int], list[tuple[str, Input]]] = defaultdict(list)
        """By controller and channel: what it is wired to, with the arterial of each."""
        self._recalled: defaultdict[str, list[str]] = defaultdict(list)
        self._waiting: list[tuple[float, int, ControllerEvent]] = []
        self._order, self._unknown, self._recalled_s = count(), set[str](), 0
        for layout in layouts:
            for signal in (signal for signal in layout.signals if signal.controller):
                self._wire(layout, signal.id)

    def take(self, events: Iterable[ControllerEvent]) -> None:
        for event in events:
            if event.controller_id in self._readers:
                heapq.heappush(self._waiting, (event.time_s, next(self._order), event))
            elif event.controller_id not in self._unknown and len(self._unknown) < MOST_UNKNOWN_NAMED:
                self._unknown.add(event.controller_id)
                log.warning("no signal has a controller %r, so its events are passed over", event.controller_id)

    def at(self, time_s: int) -> list[ControllerReport]:
        """Later events wait for their own second."""
        reports = {name: ControllerReport(arterial_id=name, time_s=time_s) for name in self._of_arterial}
        while self._waiting and self._waiting[0][0] <= time_s:
            event = heapq.heappop(self._waiting)[2]
            for reader in self._readers[event.controller_id]:
                reader.take(event)
            if event.code in (Code.DETECTOR_ON, Code.DETECTOR_OFF):
                for arterial_id, wired in self._inputs.get((event.controller_id, event.parameter), ()):
                    changes = wired.take(event.parameter, event.code == Code.DETECTOR_ON)
                    for name, on in changes if time_s - event.time_s <= OLDEST_S else ():
                        reports[arterial_id].detector_events.add(detector_id=name, time_s=event.time_s, on=on)
        recalls = time_s >= self._recalled_s + RECALL_PERIOD_S
        self._recalled_s = time_s if recalls else self._recalled_s
        cycle_zero_s = last_midnight_s(time_s, self.zone) if self.zone else 0
        for name, report in reports.items():
            report.signals.extend(filter(None, (reader.status(time_s) for reader in self._of_arterial[name])))
            for status in report.signals:
                status.cycle_zero_s = cycle_zero_s
            for loop in self._recalled[name] if recalls else ():
                report.detector_events.add(detector_id=loop, time_s=time_s, on=True)
        return list(reports.values())

    def _wire(self, layout: Layout, signal_id: str) -> None:
        plans = [plan.signals[signal_id] for plan in layout.corridor.timing_plans if signal_id in plan.signals]
        controller, reader = layout.timings[signal_id].signal.controller, StageReader(layout.timings[signal_id], plans)
        assert controller
        self._readers[controller.id].append(reader)
        self._of_arterial[layout.id].append(reader)
        for channel, wired in inputs_at(layout, signal_id):
            self._inputs[controller.id, channel].append((layout.id, wired))
        if unread := unread_stop_bars(layout, signal_id):
            log.warning("signal %s gives no channel for %s, so each is on recall", signal_id, ", ".join(unread))
            self._recalled[layout.id] += unread
