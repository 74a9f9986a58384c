"""From the vehicles over SUMO's loops to detectors that turn on and off: perfectly, or with a real one's errors."""

import heapq
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from paxwave.corridor.settings import Sensors

Felt = tuple[str, str, str, float, float]
"""A detector, one of its SUMO loops, a vehicle, when it entered that loop, and when it left or else -1."""
Change = tuple[float, str, bool]
"""When a detector turns on or off."""

STANDING_MPS = 0.5
FALSE_CALL_S = 0.2, 1.0
"""The shortest and the longest."""
FALSE_CALL_WITHIN_S = 60


class PerfectLoops:
    """Each vehicle makes one pulse, even if the one before it has not yet left the loop."""

    def __init__(self) -> None:
        self._over: defaultdict[str, set[str]] = defaultdict(set)
        self._events: list[tuple[float, bool, str, str]] = []

    def feel(self, felt: Iterable[Felt], sumo: Any) -> None:
        for name, loop, vehicle, entered_s, left_s in felt:
            if (key := loop + vehicle) not in self._over[name]:
                self._over[name].add(key)
                self._events.append((entered_s, True, name, key))
            if left_s >= 0:
                self._events.append((left_s, False, name, key))

    def changes(self, now_s: float) -> Iterator[Change]:
        events, self._events = self._events, []
        for time_s, on, name, key in sorted(events, key=lambda event: (event[0], not event[1])):
            over = self._over[name]
            if on:
                yield time_s, name, True
            elif key in over:
                over.remove(key)
                yield time_s, name, False
                if over:
                    yield time_s, name, True


@dataclass
class _Visit:
    """One vehicle's time over one detector."""

    missed: bool
    loops: set[str] = field(default_factory=set)
    """Those that it is holding on."""


class Channels:
    """A channel is on while any vehicle that it has not missed is over any of its zones, or during a false call.

    A missed vehicle is felt after all if it stops on the zone. A detector that loses a standing vehicle has failed.
    """

    def __init__(self, sensors: Sensors, seed: str, radars: Mapping[str, str] | None = None) -> None:
        """`radars` names the approach of each detector that is a zone of a radar, and so misses what that misses."""
        self._sensors, self._seed, self._radars = sensors, seed, radars or {}
        self._visits: dict[tuple[str, str], _Visit] = {}
        self._events: list[tuple[float, bool, str]] = []
        """A heap of the moments at which something starts (False) or stops (True) holding a channel on."""
        self._holding: Counter[str] = Counter()
        self._stepped_s = 0.0

    def feel(self, felt: Iterable[Felt], sumo: Any) -> None:
        """Take one simulation step."""
        before_s, now_s = self._stepped_s, sumo.simulation.getTime()
        before, self._visits, self._stepped_s = self._visits, {}, now_s
        still_on = set()
        for name, loop, vehicle, entered_s, left_s in felt:
            key = name, vehicle
            visit = self._visits.get(key) or before.get(key) or self._arrive(name, vehicle, now_s)
            self._visits[key] = visit
            if visit.missed:
                if left_s >= 0 or not _stands(sumo, vehicle):
                    continue
                visit.missed, entered_s = False, now_s
            if loop not in visit.loops:
                if 0 <= left_s <= before_s:  # SUMO tells of a vehicle again if it left just as a step ended
                    continue
                visit.loops.add(loop)
                heapq.heappush(self._events, (max(entered_s, before_s), False, name))
            if left_s >= 0:
                visit.loops.remove(loop)
                heapq.heappush(self._events, (max(left_s, entered_s, before_s), True, name))
            else:
                still_on.add((key, loop))
        for key, visit in before.items():  # a vehicle that SUMO has taken off the road
            for loop in [loop for loop in visit.loops if (key, loop) not in still_on]:
                visit.loops.remove(loop)
                heapq.heappush(self._events, (now_s, True, key[0]))

    def changes(self, now_s: float) -> Iterator[Change]:
        while self._events and self._events[0][0] <= now_s:
            time_s, stops, name = heapq.heappop(self._events)
            self._holding[name] += -1 if stops else 1
            if self._holding[name] == (0 if stops else 1):
                yield time_s, name, not stops

    def _arrive(self, name: str, vehicle: str, now_s: float) -> _Visit:
        draw = draws_of(self._seed, name, vehicle)
        missed = draw.random() < self._sensors.missed_share
        if name in self._radars:
            missed = draws_of(self._seed, self._radars[name], vehicle).random() < self._sensors.missed_share
        if draw.random() < self._sensors.false_call_share:
            start_s = now_s + draw.uniform(0, FALSE_CALL_WITHIN_S)
            heapq.heappush(self._events, (start_s, False, name))
            heapq.heappush(self._events, (start_s + draw.uniform(*FALSE_CALL_S), True, name))
        return _Visit(missed)


def draws_of(seed: str, sensor: str, vehicle: str) -> random.Random:
    """They belong to the vehicle and the sensor, so every strategy meets the same errors. The first is for a miss."""
    return random.Random(f"{seed} {sensor} {vehicle}")


def _stands(sumo: Any, vehicle: str) -> bool:
    try:
        return bool(sumo.vehicle.getSpeed(vehicle) < STANDING_MPS)
    except sumo.TraCIException:
        return False
