"""Dilemma-zone protection: a green waits for a fast vehicle that could neither stop comfortably nor clear."""

import math
from collections import deque
from typing import NamedTuple

from paxwave.corridor.layout import Layout
from paxwave.signals.dilemma import ZONE_S, Zone, zones_of
from paxwave.signals.state import SignalState
from paxwave.v1.traffic_pb2 import DETECTOR_HEALTH_GOOD, TrafficSecond

STANDING_S = 3
"""A channel that has been on for this long has a queue over it, and not fast traffic."""


class _Road(NamedTuple):
    zone: Zone
    passed_s: deque[float]


class DilemmaZones:
    def __init__(self, layout: Layout) -> None:
        self._delay_s = layout.corridor.sensors.in_effect.command_delay_s
        self._roads: dict[str, list[_Road]] = {}
        self._by_loop: dict[str, list[_Road]] = {}
        self._held: dict[str, tuple[int, int]] = {}
        """By signal: the first and the latest second of the change that is being put off."""
        for lanes in layout.lanes:
            for zone in zones_of(lanes):
                road = _Road(zone, deque(maxlen=math.ceil(zone.last_s + ZONE_S[0]) * 8))
                self._roads.setdefault(lanes.signal_id, []).append(road)
                for name in zone.detector_ids:
                    self._by_loop.setdefault(name, []).append(road)

    def see(self, second: TrafficSecond) -> None:
        """A channel across several lanes runs vehicles together, so any second in which it is on may hold one."""
        for detector in second.detectors if self._by_loop else ():
            passing = detector.count_veh or (detector.on_s and detector.occupied_s < STANDING_S)
            if passing and detector.health == DETECTOR_HEALTH_GOOD:
                for road in self._by_loop.get(detector.detector_id, ()):
                    road.passed_s.append(second.time_s - 0.5)

    def holds(self, state: SignalState, stage: int, now_s: int) -> bool:
        """Whether a change to `stage` that could be commanded now is put off for a second."""
        signal, change_s = state.timing.signal, now_s + self._delay_s
        if signal.id not in self._roads or change_s < state.earliest_change_s(stage):
            return False
        first_s, latest_s = self._held.get(signal.id, (now_s, now_s))
        first_s = first_s if now_s <= latest_s + 1 else now_s
        ends_s = state.timing.changes[state.stage][stage].ends_s
        caught = any(
            road.zone.first_s <= change_s + ends_s[group] - passed_s <= road.zone.last_s
            for road in self._roads[signal.id]
            for group in road.zone.groups & ends_s.keys()
            for passed_s in road.passed_s
        )
        self._held[signal.id] = first_s, now_s
        return caught and now_s < first_s + signal.dilemma_extension_s
