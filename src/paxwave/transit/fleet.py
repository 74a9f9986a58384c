"""Follow an agency's buses from their fixes and trip updates."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from paxwave.corridor.vehicle_classes import USUAL_CLASSES, VehicleClass
from paxwave.transit import rules
from paxwave.transit.arrivals import Arrivals
from paxwave.transit.bus import STALE_S, Bus, State
from paxwave.transit.judging import judged
from paxwave.transit.loads import Loads
from paxwave.transit.matching import point_of
from paxwave.transit.reports import Fix, Snapshot
from paxwave.transit.rules.rule import Evidence
from paxwave.transit.rules.two_trips import likeliest
from paxwave.transit.rules.unreadable import unreadable
from paxwave.transit.schedule import Schedule
from paxwave.transit.updates import TripUpdates

__all__ = ["STALE_S", "Bus", "Fleet", "PassedOver", "State"]

FORGOTTEN_S = 3600


class PassedOver(NamedTuple):
    """A fix that was not believed at all."""

    rule: str
    time_s: float
    """When it came."""
    ahead_s: float = 0.0
    """How far its own time was ahead of that."""


class Fleet:
    def __init__(
        self, schedule: Schedule | None, loads: Loads | None = None, classes: Collection[VehicleClass] = USUAL_CLASSES
    ) -> None:
        """Only the routes whose type belongs to one of the `classes` are followed."""
        self.schedule, self._loads, self._classes = schedule, loads or Loads(), classes
        self.arrivals = Arrivals(schedule.calendar.zone) if schedule else Arrivals()
        self.buses: dict[str, Bus] = {}
        self.passed_over: dict[str, PassedOver] = {}
        """The vehicles whose latest fix was passed over. `buses` may still hold an earlier one."""
        self._updates, self._stale_after_s = TripUpdates(schedule), float(STALE_S)
        self._signed_on: defaultdict[str, dict[str, Fix]] = defaultdict(dict)
        """By trip and vehicle, the latest fix that named that trip."""

    @property
    def notes(self) -> list[str]:
        """What was left out of the schedule and of the passenger counts."""
        return [*(self.schedule.notes if self.schedule else ()), *self._loads.notes]

    @property
    def stale_after_s(self) -> float:
        return self._stale_after_s

    @stale_after_s.setter
    def stale_after_s(self, age_s: float) -> None:
        self._stale_after_s = age_s
        for bus in self.buses.values():
            bus.stale_after_s = age_s

    def take(self, snapshot: Snapshot, now_s: float | None = None) -> list[Bus]:
        """Returns each bus as it was after a fix that was believed. With `now_s`, old buses are forgotten."""
        self._updates.take(snapshot.updates)
        present_s, accounts = snapshot.time_s if now_s is None else now_s, defaultdict[object, list[Fix]](list)
        self.passed_over |= dict.fromkeys(snapshot.unreadable, PassedOver(unreadable.name, present_s))
        for fix in snapshot.fixes:
            accounts[fix.vehicle_id, fix.time_s].append(fix)
            self._sign_on(fix)
        moved = [replace(bus) for fixes in accounts.values() if (bus := self._follow(fixes, present_s))]
        if now_s is not None:
            self._forget(now_s - FORGOTTEN_S)
        return moved

    def follow(self, fix: Fix) -> Bus | None:
        """None for a fix that is a repeat, is out of order, or is passed over by a rule."""
        return self._follow([fix], fix.time_s)

    def unplaced(self) -> list[Bus]:
        """Buses and trips known only from trip updates."""
        taken = {name for bus in self.buses.values() for name in (bus.fix.trip_id, bus.run.trip.id if bus.run else "")}
        fixes = self._updates.unplaced(self.buses.keys(), taken - {""})
        return [self._judged(fix, self._evidence(fix, fix.time_s, None)) for fix in fixes]

    def _follow(self, accounts: Sequence[Fix], now_s: float) -> Bus | None:
        """The accounts are of one vehicle at one time. There is more than one if the feed lists it twice."""
        name, time_s = accounts[0].vehicle_id, accounts[0].time_s
        known = self.buses.get(name)
        if known and time_s <= known.fix.time_s:
            return None
        passed, refusals = [], []
        for fix in accounts:
            evidence = self._evidence(fix, now_s, known)
            if refusal := next((r for r in rules.OF_THE_FIX if r.check and r.check(Bus(fix), evidence)), None):
                refusals.append(refusal.name)
            else:
                passed.append((fix, evidence))
        if not passed:
            self.passed_over[name] = PassedOver(refusals[0], now_s, time_s - now_s)
            return None
        self.passed_over.pop(name, None)
        bus = self.buses[name] = likeliest(passed, self._judged)
        if bus.match:
            bus.progress = self.arrivals.advance(bus.progress, bus.match)
        return bus

    def _evidence(self, fix: Fix, now_s: float, known: Bus | None) -> Evidence:
        point = point_of(self.schedule, fix)
        return Evidence(self.schedule, self._loads, self._classes, now_s, point, known, self._sign_on(fix).values())

    def _judged(self, fix: Fix, evidence: Evidence) -> Bus:
        bus = judged(fix, replace(evidence), self._updates)
        bus.stale_after_s = self._stale_after_s
        return bus

    def _sign_on(self, fix: Fix) -> dict[str, Fix]:
        """Returns the fixes of all who have named its trip."""
        if not (trip_id := self.schedule.names.trip(fix.trip_id) if self.schedule else "") or fix.latitude is None:
            return {}
        self._signed_on[trip_id][fix.vehicle_id] = fix
        return self._signed_on[trip_id]

    def _forget(self, before_s: float) -> None:
        self.buses = {name: bus for name, bus in self.buses.items() if bus.fix.time_s > before_s}
        self.passed_over = {name: each for name, each in self.passed_over.items() if each.time_s > before_s}
        self._updates.forget(before_s)
        for trip_id, fixes in list(self._signed_on.items()):
            self._signed_on[trip_id] = {name: fix for name, fix in fixes.items() if fix.time_s > before_s}
            if not self._signed_on[trip_id]:
                del self._signed_on[trip_id]
