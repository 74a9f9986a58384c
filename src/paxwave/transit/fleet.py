"""Follow an agency's buses from their fixes and trip updates."""

from dataclasses import dataclass, replace
from enum import StrEnum

from paxwave.transit import delays, matching
from paxwave.transit.arrivals import Arrivals, Progress
from paxwave.transit.delays import Lateness
from paxwave.transit.loads import NOT_BOARDABLE, Load, Loads
from paxwave.transit.matching import Match
from paxwave.transit.reports import Fix, Snapshot, TripUpdate
from paxwave.transit.schedule import Run, Schedule

STALE_S = 90
UPDATE_STALE_S = 300
AHEAD_S = 60
FORGOTTEN_S = 3600
JUMPS_BELIEVED = 3
"""This many impossible fixes in a row show that the one before them was wrong."""


class State(StrEnum):
    IN_SERVICE = "in_service"
    LAYOVER = "layover"
    OFF_ROUTE = "off_route"
    STALE = "stale"
    NO_POSITION = "no_position"
    UNKNOWN_TRIP = "unknown_trip"
    OUT_OF_SERVICE = "out_of_service"


@dataclass
class Bus:
    fix: Fix
    """The last that was believed."""
    state: State
    run: Run | None = None
    match: Match | None = None
    """Of that fix."""
    progress: Progress | None = None
    lateness: Lateness | None = None
    load: Load | None = None
    jumps: int = 0

    def state_at(self, now_s: float) -> State:
        return State.STALE if self.fix.latitude is not None and now_s - self.fix.time_s > STALE_S else self.state


class Fleet:
    def __init__(self, schedule: Schedule | None, loads: Loads | None = None) -> None:
        self.schedule, self._loads, self.arrivals = schedule, loads or Loads(), Arrivals()
        self.buses: dict[str, Bus] = {}
        self._updates: dict[str, TripUpdate] = {}
        """By trip, or by vehicle where runs share a trip's id."""
        self._trips: dict[str, TripUpdate] = {}
        """By vehicle, the update of the trip that it is on."""

    def take(self, snapshot: Snapshot, now_s: float | None = None) -> list[Bus]:
        """Returns each bus as it was after a fix that was believed. With `now_s`, old buses are forgotten."""
        self._take_updates(snapshot)
        latest_s = (snapshot.time_s if now_s is None else now_s) + AHEAD_S
        moved = [replace(bus) for fix in snapshot.fixes if fix.time_s <= latest_s and (bus := self.follow(fix))]
        if now_s is not None:
            self.buses = {name: bus for name, bus in self.buses.items() if now_s - bus.fix.time_s < FORGOTTEN_S}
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
        return [self._judged(_assigned(Fix(each.vehicle_id, each.time_s), each), None) for each in updates]

    def follow(self, fix: Fix) -> Bus | None:
        """None for a fix that is a repeat, is out of order, or that the bus cannot have reached."""
        known = self.buses.get(fix.vehicle_id)
        if known and fix.time_s <= known.fix.time_s:
            return None
        if known and self._jumped(known.fix, fix):
            known.jumps += 1
            if known.jumps < JUMPS_BELIEVED:
                return None
            known = None
        update = self._trips.get(fix.vehicle_id)
        if update and not fix.trip_id and abs(fix.time_s - update.time_s) < UPDATE_STALE_S:
            fix = _assigned(fix, update)
        bus = self.buses[fix.vehicle_id] = self._judged(fix, known.progress if known else None)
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

    def _point(self, fix: Fix) -> complex | None:
        if self.schedule is None or fix.latitude is None or fix.longitude is None:
            return None
        return self.schedule.plane.point(fix.latitude, fix.longitude)

    def _jumped(self, last: Fix, fix: Fix) -> bool:
        here, there = self._point(fix), self._point(last)
        reach_m = matching.OFF_ROUTE_M + matching.TOP_SPEED_MPS * (fix.time_s - last.time_s)
        return here is not None and there is not None and abs(here - there) > reach_m

    def _judged(self, fix: Fix, progress: Progress | None) -> Bus:
        run, point = self._run(fix.trip_id, fix.time_s, fix.start_clock_s), self._point(fix)
        update = self._updates.get(self._key(fix.trip_id, fix.vehicle_id))
        update = update if update and abs(fix.time_s - update.time_s) < UPDATE_STALE_S else None
        bus = Bus(fix, State.NO_POSITION if fix.latitude is None else State.UNKNOWN_TRIP, run, progress=progress)
        assigned = fix.trip_id or fix.route_id or fix.block_id
        if not assigned or fix.cancelled or (update and update.cancelled) or fix.occupancy_status == NOT_BOARDABLE:
            bus.state, update = State.OUT_OF_SERVICE, None
        elif self.schedule and point is not None:
            self._place(bus, *matching.candidates(self.schedule, fix), point)
        bus.lateness = delays.stated_lateness(update, bus.run) if update else None
        if bus.lateness is None and bus.match and (lateness_s := bus.match.lateness_s) is not None:
            bus.lateness = Lateness(lateness_s, "position")
        passed = bus.match.pattern.next_stop(bus.match.at_m) if bus.match else 0
        if not bus.match and update and bus.run and (stop := delays.coming(update, bus.run)):
            passed = delays.stop_index(bus.run.trip, stop) or 0
        bus.load = self._loads.of(fix, bus.run.trip if bus.run else None, passed)
        return bus

    def _place(self, bus: Bus, runs: list[Run], told: bool, point: complex) -> None:
        match = bus.match = matching.best_match(runs, told, bus.fix, point, bus.progress.last if bus.progress else None)
        if match is None:
            bus.state = State.OFF_ROUTE if runs else bus.state
            return
        bus.run, bus.progress = match.run if match.sure else None, self.arrivals.advance(bus.progress, match)
        waits = match.at_start and (match.run.start_s is None or not match.sure or match.time_s < match.run.start_s)
        bus.state = State.LAYOVER if waits or match.at_end else State.IN_SERVICE


def _assigned(fix: Fix, update: TripUpdate) -> Fix:
    route_id = fix.route_id or update.route_id
    return replace(fix, trip_id=update.trip_id, route_id=route_id, start_clock_s=update.start_clock_s)
