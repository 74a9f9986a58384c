"""Turn one arterial's controller reports into clean seconds."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from operator import attrgetter, itemgetter

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Handler
from paxwave.signals.state import SignalStates
from paxwave.v1.field_pb2 import ControllerReport
from paxwave.v1.traffic_pb2 import DETECTOR_HEALTH_GOOD, TrafficSecond
from paxwave_ingest.calls import STANDING_S, CallMemory
from paxwave_ingest.frames import Frames
from paxwave_ingest.ledger import Ledger
from paxwave_ingest.limits import limits_of
from paxwave_ingest.loop import Loop

log = logging.getLogger(__name__)

CHECK_PERIOD_S = 10
MOST_UNKNOWN_NAMED = 100

Event = tuple[float, str, bool]
_EVENT = attrgetter("time_s", "detector_id", "on")


class Ingest:
    def __init__(self, layout: Layout, before: "Ingest | None" = None) -> None:
        """What `before`, the arterial's last revision, knew of the reports and of standing vehicles is kept."""
        self._layout = layout
        self._lists_all = not layout.corridor.sensors.counts
        self._states, self._frames = SignalStates(layout.timings), Frames(layout)
        self._loops: dict[str, Loop] = {}
        self._watched: set[str] = set()
        """The loops that saw anyone, or had failed, in the last second."""
        self._counted_veh = 0
        self._unknown: set[str] = set()
        self._calls: CallMemory = CallMemory(layout, before._calls if before else None)
        self._ledger = Ledger()
        self._late_veh: Counter[str] = Counter()
        if before and before._ledger.newest_s is not None:
            self._ledger = before._ledger
            self._loops = self._new_loops(before._ledger.newest_s)
            for name in sorted(self._loops.keys() & before._loops.keys()):
                self._late_veh[name] = before._late_veh[name]
                if (on_since_s := before._loops[name].on_since_s) is not None:
                    self._loops[name].change(on_since_s, on=True)

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {ControllerReport: self._on_report}

    def _on_report(self, report: ControllerReport) -> Iterable[Message]:
        now_s, last_s = report.time_s, self._ledger.newest_s
        events = sorted(map(_EVENT, report.detector_events), key=itemgetter(0))
        if not self._ledger.enter(now_s, events):
            return []
        if last_s is None:
            self._loops = self._new_loops(now_s)
        elif now_s < last_s:
            self._count_late(events)
            return []
        elif now_s > last_s + 1:
            for loop in self._loops.values():
                loop.in_doubt = True
        counts = self._count(events)
        second = TrafficSecond(arterial_id=report.arterial_id, time_s=now_s, signals=report.signals)
        if report.tracks:
            second.tracks.extend(self._frames.usable(report.tracks, now_s))
        self._counted_veh += counts.total()
        if now_s % CHECK_PERIOD_S == 0:
            self._expect()
        standing_s = self._list_detectors(second, counts)
        for status in report.signals:
            self._states.read(status)
        add = second.calls.add
        for signal_id, calls in self._calls.calls(self._states, standing_s, now_s):
            for group_id, since_s in calls:
                add(signal_id=signal_id, group_id=group_id, since_s=since_s)
        return [second]

    def _list_detectors(self, second: TrafficSecond, counts: Counter[str]) -> dict[str, float]:
        """Returns how long each detector that saw anyone in this second has been occupied."""
        now_s, loops, lists_all, add = second.time_s, self._loops, self._lists_all, second.detectors.add
        every = lists_all or now_s % CHECK_PERIOD_S == 0
        standing_s: dict[str, float] = {}
        for name in loops if every else sorted(self._watched.union(counts)):
            loop = loops[name]
            health, on_since_s = loop.health(now_s), loop.on_since_s
            occupied_s = 0.0 if on_since_s is None else max(0.01, now_s - on_since_s)
            if health != DETECTOR_HEALTH_GOOD:
                standing_s[name] = STANDING_S  # a failed detector calls all the time, as it does in a controller
            elif occupied_s or name in counts:
                standing_s[name] = occupied_s
            elif not lists_all:
                continue
            listed = add(detector_id=name, occupied_s=occupied_s, health=health)
            if name in counts:
                listed.count_veh = counts[name]
            if lists_all:
                listed.on_s, listed.off_s = loop.on_s(now_s), loop.off_s(now_s)
            elif listed.count_veh:
                listed.pulse_s = loop.pulse_s
        self._watched = set(standing_s)
        return standing_s

    def _new_loops(self, now_s: int) -> dict[str, Loop]:
        return {name: Loop(limits_of(each, self._layout), now_s) for name, each in self._layout.detectors.items()}

    def _expect(self) -> None:
        """Silence is judged by how busy the other loops are, so that a quiet night fails none."""
        expected_vph = sum(loop.expected_vph for loop in self._loops.values())
        usual_s = min(CHECK_PERIOD_S, 3600 * self._counted_veh / max(expected_vph, 1.0))
        for loop in self._loops.values():
            loop.expect(usual_s)
        self._counted_veh = 0

    def _count(self, events: list[Event]) -> Counter[str]:
        counts, self._late_veh = self._late_veh, Counter()
        for time_s, name, on in events:
            if loop := self._loops.get(name):
                counts[name] = counts.get(name, 0) + loop.change(time_s, on)
            elif name not in self._unknown and len(self._unknown) < MOST_UNKNOWN_NAMED:
                self._unknown.add(name)
                log.warning("arterial %s has no detector %r", self._layout.id, name)
        return counts

    def _count_late(self, events: list[Event]) -> None:
        """The vehicles of a report that was overtaken are counted in the next second."""
        was_on: dict[str, bool] = {}
        for time_s, name, on in events:
            if name in self._loops and was_on.get(name) != on:
                was_on[name] = on
                self._late_veh[name] += self._loops[name].late_change(time_s, on)
