"""Follow an agency's buses from their fixes and trip updates."""

from dataclasses import replace
from typing import NamedTuple

from paxwave.transit import delays, matching, rules
from paxwave.transit.arrivals import Arrivals
from paxwave.transit.bus import STALE_S, Bus, State
from paxwave.transit.delays import Lateness
from paxwave.transit.loads import Loads
from paxwave.transit.reports import Fix, Snapshot, TripUpdate
from paxwave.transit.rules.rule import Evidence, apply
from paxwave.transit.schedule import Run, Schedule

__all__ = ["STALE_S", "Bus", "Fleet", "PassedOver", "State"]

UPDATE_STALE_S = 300
FORGOTTEN_S = 3600


class PassedOver(NamedTuple):
    """A fix that was not believed at all."""

    rule: str
    time_s: float
    """When it came."""
    ahead_s: float = 0.0
    """How far its own time was ahead of that."""


class Fleet:
    def __init__(self, schedule: Schedule | None, loads: Loads | None = None) -> None:
        self.schedule, self._loads, self.arrivals = schedule, loads or Loads(), Arrivals()
        self.buses: dict[str, Bus] = {}
        self._updates: dict[str, TripUpdate] = {}
        """By trip, or by vehicle where runs share a trip's id."""
        self._trips: dict[str, TripUpdate] = {}
        """By vehicle, the update of the trip that it is on."""
        self.passed_over: dict[str, PassedOver] = {}
        """The vehicles whose latest fix was passed over. `buses` may still hold an earlier one."""
        self._stale_after_s: float = STALE_S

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
        self._take_updates(snapshot)
        present_s = snapshot.time_s if now_s is None else now_s
        self.passed_over |= dict.fromkeys(snapshot.unreadable, PassedOver("unreadable", present_s))
        moved = [replace(bus) for fix in snapshot.fixes if (bus := self.follow(fix, present_s))]
        if now_s is not None:
            self.buses = {name: bus for name, bus in self.buses.items() if now_s - bus.fix.time_s < FORGOTTEN_S}
            self.passed_over = {
                key: each for key, each in self.passed_over.items() if now_s - each.time_s < FORGOTTEN_S
            }
            self._updates = {key: each for key, each in self._updates.items() if now_s - each.time_s < FORGOTTEN_S}
            self._trips = {key: each for key, each in self._trips.items() if now_s - each.time_s < FORGOTTEN_S}
        return moved

    def unplaced(self) -> list[Bus]:
        """Buses and trips known only from trip updates."""
        taken = {bus.run.trip.id if bus.run else bus.fix.trip_id for bus in self.buses.values()}
        updates = [update for name, update in self._trips.items() if name not in self.buses]
        updates += [
            update for update in self._updates.values() if not update.vehicle_id and update.trip_id not in taken
        ]
        return [
            self._judged(
                _assigned(Fix(each.vehicle_id, each.time_s), each), Evidence(self.schedule, self._loads, each.time_s)
            )
            for each in updates
        ]

    def follow(self, fix: Fix, now_s: float | None = None) -> Bus | None:
        """None for a fix that is a repeat, is out of order, or is passed over by a rule."""
        known, now_s = self.buses.get(fix.vehicle_id), fix.time_s if now_s is None else now_s
        if known and fix.time_s <= known.fix.time_s:
            return None
        evidence = Evidence(self.schedule, self._loads, now_s, matching.point_of(self.schedule, fix), known)
        if refusal := next((each for each in rules.OF_THE_FIX if each.check and each.check(Bus(fix), evidence)), None):
            self.passed_over[fix.vehicle_id] = PassedOver(refusal.name, now_s, fix.time_s - now_s)
            return None
        self.passed_over.pop(fix.vehicle_id, None)
        update = self._trips.get(fix.vehicle_id)
        if update and not fix.trip_id and abs(fix.time_s - update.time_s) < UPDATE_STALE_S:
            fix = _assigned(fix, update)
        bus = self.buses[fix.vehicle_id] = self._judged(fix, evidence)
        return bus

    def _take_updates(self, snapshot: Snapshot) -> None:
        """Of a bus's trips, the one with the soonest stop is the one that it is on."""
        for update in sorted(snapshot.updates, key=self._soonest_s, reverse=True):
            self._updates[self._key(update.trip_id, update.vehicle_id)] = update
            if update.vehicle_id:
                self._trips[update.vehicle_id] = update

    def _soonest_s(self, update: TripUpdate) -> tuple[bool, float]:
        run = self._run(update.trip_id, update.time_s, update.start_clock_s)
        stop = delays.coming(update, run)
        soonest_s = (stop and stop.time_s) or (run and run.start_s) or update.time_s
        return update.cancelled or bool(stop and stop.time_s and stop.time_s < update.time_s - STALE_S), soonest_s

    def _key(self, trip_id: str, vehicle_id: str) -> str:
        trip = self.schedule.trips.get(trip_id) if self.schedule else None
        return f"{trip_id}\n{vehicle_id}" if not trip_id or (trip and trip.frequencies) else trip_id

    def _run(self, trip_id: str, time_s: float, start_clock_s: int | None) -> Run | None:
        trip = self.schedule.trips.get(trip_id) if self.schedule else None
        return self.schedule.run_of(trip, time_s, start_clock_s) if self.schedule and trip else None

    def _judged(self, fix: Fix, evidence: Evidence) -> Bus:
        run, progress = (
            self._run(fix.trip_id, fix.time_s, fix.start_clock_s),
            evidence.known and evidence.known.progress,
        )
        update = self._updates.get(self._key(fix.trip_id, fix.vehicle_id))
        update = evidence.update = update if update and abs(fix.time_s - update.time_s) < UPDATE_STALE_S else None
        bus = Bus(fix, run=run, progress=progress, stale_after_s=self._stale_after_s)
        apply(rules.OF_THE_ASSIGNMENT, bus, evidence)
        if not bus.held_by and self.schedule and evidence.point is not None:
            evidence.runs, told = matching.candidates(self.schedule, bus.fix)
            last = progress.last if progress else None
            if match := matching.best_match(evidence.runs, told, bus.fix, evidence.point, last):
                bus.match, bus.run = match, match.run if match.sure else None
                bus.progress = self.arrivals.advance(progress, match)
        apply(rules.OF_THE_PLACE, bus, evidence)
        if bus.state is not State.OUT_OF_SERVICE:
            stated = delays.stated_lateness(update, bus.run) if update else None
            evidence.stated_delays = [stated] if stated else []
            evidence.stated_delays += [] if fix.delay_s is None else [Lateness(fix.delay_s, "trip_delay")]
        passed = bus.match.pattern.next_stop(bus.match.at_m) if bus.match else 0
        if not bus.match and update and bus.run and (stop := delays.coming(update, bus.run)):
            passed = delays.stop_index(bus.run.trip, stop) or 0
        evidence.stated_loads = self._loads.stated(fix, bus.run.trip if bus.run else None, passed)
        apply(rules.OF_THE_FIGURES, bus, evidence)
        bus.load, bus.lateness = next(iter(evidence.stated_loads), None), next(iter(evidence.stated_delays), None)
        if bus.lateness is None and bus.match and (lateness_s := bus.match.lateness_s) is not None:
            bus.lateness = Lateness(lateness_s, "position")
        return bus


def _assigned(fix: Fix, update: TripUpdate) -> Fix:
    route_id = fix.route_id or update.route_id
    return replace(fix, trip_id=update.trip_id, route_id=route_id, start_clock_s=update.start_clock_s)
