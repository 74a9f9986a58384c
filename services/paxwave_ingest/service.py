"""Turn one arterial's controller reports into clean seconds."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from operator import attrgetter, itemgetter

from google.protobuf.message import Message

from paxwave.corridor.layout import Lanes, Layout
from paxwave.runtime.bus import Handler
from paxwave.signals.state import SignalStates
from paxwave.v1.field_pb2 import ControllerReport
from paxwave.v1.traffic_pb2 import DETECTOR_HEALTH_GOOD, TrafficSecond
from paxwave_ingest.ledger import Ledger
from paxwave_ingest.loop import Loop

log = logging.getLogger(__name__)

CHECK_PERIOD_S = 10
MOST_UNKNOWN_NAMED = 100
LEAST_LANE_USE = 0.3
"""Of lanes side by side, each is expected to carry at least this much of an even share."""
STANDING_S = 3
"""In a lane that has a green for some movement, a vehicle calls the others once it has stood this long."""

Event = tuple[float, str, bool]
_EVENT = attrgetter("time_s", "detector_id", "on")


class Ingest:
    def __init__(self, layout: Layout, before: "Ingest | None" = None) -> None:
        """What `before`, the arterial's last revision, knew of the reports and of standing vehicles is kept."""
        self._layout = layout
        self._states = SignalStates(layout.timings)
        self._stop_bars = {name: lanes.signal_id for lanes in layout.lanes for name in lanes.stop_bar_ids}
        self._red = {
            name: reds for lanes in layout.lanes for reds in [_reds(layout, lanes)] for name in lanes.stop_bar_ids
        }
        self._loops: dict[str, Loop] = {}
        self._watched: list[str] = []
        """The loops that were on or failed in the last second."""
        self._counted_veh = 0
        self._unknown: set[str] = set()
        self._calls: dict[tuple[str, str], int] = {}
        self._ledger = Ledger()
        self._late_veh: Counter[str] = Counter()
        if before and before._ledger.newest_s is not None:
            self._ledger, self._calls = before._ledger, before._calls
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
        standing_s: dict[str, float] = {}
        self._counted_veh += counts.total()
        if now_s % CHECK_PERIOD_S == 0:
            self._expect()
        watched, self._watched = self._loops if now_s % CHECK_PERIOD_S == 0 else sorted({*self._watched, *counts}), []
        add = second.detectors.add
        for name in watched:
            loop = self._loops[name]
            health, on = loop.health(now_s), loop.on_since_s is not None
            if on or name in counts or health != DETECTOR_HEALTH_GOOD:
                if on or health != DETECTOR_HEALTH_GOOD:
                    self._watched.append(name)
                occupied_s = 0.0 if loop.on_since_s is None else max(0.01, now_s - loop.on_since_s)
                add(detector_id=name, count_veh=counts.get(name), occupied_s=occupied_s, health=health)
                if name in self._stop_bars and (on or health != DETECTOR_HEALTH_GOOD):
                    # A failed loop calls all the time, as it does in a controller.
                    standing_s[name] = occupied_s if health == DETECTOR_HEALTH_GOOD else STANDING_S
        for status in report.signals:
            self._states.read(status)
        self._calls = self._calls_now(standing_s, now_s)
        for (signal_id, group_id), since_s in sorted(self._calls.items()):
            second.calls.add(signal_id=signal_id, group_id=group_id, since_s=since_s)
        return [second]

    def _new_loops(self, now_s: int) -> dict[str, Loop]:
        loops: dict[str, Loop] = {}
        for lanes in self._layout.lanes:
            max_wait_s = self._layout.timings[lanes.signal_id].signal.max_wait_s
            road = [lanes.spec] if lanes.spec.bay_length_m else lanes.approach.lane_groups
            for names, vph in (
                (lanes.stop_bar_ids, lanes.spec.volume_vph),
                (lanes.advance_ids, sum(group.volume_vph for group in road) * (not any(g.bus_only for g in road))),
            ):
                share = 1 if len(names) < 2 else LEAST_LANE_USE / len(names)
                loops |= {name: Loop(vph * share, max_wait_s, now_s) for name in names}
        return loops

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

    def _calls_now(self, standing_s: dict[str, float], now_s: int) -> dict[tuple[str, str], int]:
        calls = {}
        for name, stood_s in standing_s.items():
            if state := self._states.get(self._stop_bars[name]):
                wholly, groups = self._red[name][state.stage]
                for group in groups if wholly or stood_s >= STANDING_S else ():
                    if group not in calls:
                        calls[group] = self._calls.get(group, now_s)
        for signal_id, state in self._states.items():
            for name, pushed_s in state.pushed_since_s.items():
                group_id = state.timing.crossings[name].group
                if group_id not in state.timing.green[state.stage]:
                    since_s = max(pushed_s, state.since_s[group_id])
                    calls[signal_id, group_id] = min(since_s, calls.get((signal_id, group_id), since_s))
        return calls


def _reds(layout: Layout, lanes: Lanes) -> list[tuple[bool, list[tuple[str, str]]]]:
    """By stage: whether all the lanes' movements face a red, and the signal and group of those that do."""
    groups = {movement.group for movement in lanes.spec.movements}
    reds = (groups - green for green in layout.timings[lanes.signal_id].green)
    return [(red == groups, [(lanes.signal_id, group) for group in red]) for red in reds]
