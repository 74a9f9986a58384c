"""The trip updates that a feed has sent, by trip and by vehicle."""

from collections import defaultdict
from collections.abc import Iterable, Set
from dataclasses import replace
from datetime import date

from paxwave.files.ids import loose
from paxwave.transit.candidates import runs_by_start
from paxwave.transit.delays import next_call
from paxwave.transit.reports import Fix, TripUpdate
from paxwave.transit.schedule import Run, Schedule

UPDATE_STALE_S = 300
PASSED_S = 90
"""A trip whose last stop was this long ago is over."""


class TripUpdates:
    def __init__(self, schedule: Schedule | None) -> None:
        self._schedule = schedule
        self._of_trip: dict[str, dict[tuple[str, int | None, date | None], TripUpdate]] = {}
        self._of_vehicle: dict[str, TripUpdate] = {}
        """The update of the trip that each is on."""

    def take(self, updates: Iterable[TripUpdate]) -> None:
        """Of a bus's trips, the one with the soonest stop is the one that it is on."""
        named, of_vehicle = list(map(self._named, updates)), defaultdict[str, list[TripUpdate]](list)
        for name in {update.trip_id for update in named}:
            self._of_trip[name] = {key: each for key, each in self._of_trip.get(name, {}).items() if each.vehicle_id}
        for update in named:
            self._of_trip[update.trip_id][update.vehicle_id, update.start_clock_s, update.service_day] = update
            if update.vehicle_id and self._is_of_today(update):
                of_vehicle[update.vehicle_id].append(update)
        for name, own in of_vehicle.items():
            self._of_vehicle[name] = min(own, key=self._soonest_s) if len(own) > 1 else own[0]

    def forget(self, before_s: float) -> None:
        self._of_vehicle = {name: each for name, each in self._of_vehicle.items() if each.time_s > before_s}
        kept = ((name, {k: u for k, u in own.items() if u.time_s > before_s}) for name, own in self._of_trip.items())
        self._of_trip = {name: own for name, own in kept if own}

    def of(self, fix: Fix, run: Run | None = None) -> list[TripUpdate]:
        """The fresh ones of its trip, on whatever day. The vehicle's own come first, and then the latest."""
        names = dict.fromkeys([fix.trip_id, *([run.trip.id] if run and not fix.copy_of else ())])
        every = (update for name in names for update in self._of_trip.get(name, {}).values())
        fresh = (each for each in every if _is_fresh(each, fix) and (each.trip_id or is_own(each, fix)))
        return sorted(fresh, key=lambda update: (not is_own(update, fix), -update.time_s))

    def assigned(self, fix: Fix) -> Fix:
        """With what a trip update says of the trip that the vehicle is on, where the fix does not."""
        update = self._of_vehicle.get(fix.vehicle_id)
        if update and _is_fresh(update, fix) and fix.trip_id in ("", update.trip_id):
            return _with_trip(fix, update)
        is_known = self._schedule is not None and fix.trip_id in self._schedule.trips
        update = None if is_known else next((each for each in self.of(fix) if each.added), None)
        return _with_trip(fix, update) if update else fix

    def unplaced(self, vehicle_ids: Set[str], trip_ids: Set[str]) -> list[Fix]:
        """A fix with no place for each vehicle, and each of today's trips, that is not among these."""
        updates = [update for name, update in self._of_vehicle.items() if name not in vehicle_ids]
        others = (update for name, own in self._of_trip.items() if name not in trip_ids for update in own.values())
        updates += [update for update in others if not update.vehicle_id and self._is_of_today(update)]
        return [_with_trip(Fix(update.vehicle_id, update.time_s), update) for update in updates]

    def _named(self, update: TripUpdate) -> TripUpdate:
        """With the schedule's ids. A route and a start time may stand for a trip's id."""
        if (schedule := self._schedule) is None:
            return update
        trip_id, copy_of = map(schedule.names.trip, (update.trip_id, update.copy_of))
        update = replace(update, trip_id=trip_id, copy_of=copy_of, route_id=schedule.names.route(update.route_id))
        runs = [] if trip_id or update.added else runs_by_start(schedule, update)
        return replace(update, trip_id=runs[0].trip.id) if len(runs) == 1 else update

    def _run(self, update: TripUpdate) -> Run | None:
        trip = self._schedule.trips.get(update.trip_id) if self._schedule else None
        return self._schedule.run_of(trip, update.time_s, update.start_clock_s) if self._schedule and trip else None

    def _is_of_today(self, update: TripUpdate) -> bool:
        if self._schedule is None or update.service_day is None:
            return True
        return self._schedule.may_be_dated(self._run(update), update.service_day, update.time_s)

    def _soonest_s(self, update: TripUpdate) -> tuple[bool, float]:
        run = self._run(update)
        events = (event for stop in update.stops for event in (stop.arrival, stop.departure) if event)
        times_s = [event.time_s for event in events if event.time_s]
        coming_s = next((time_s for time_s in times_s if time_s >= update.time_s), max(times_s, default=None))
        coming_s = coming_s or (next_call(update, run)[1] if run else None)
        is_over = coming_s is not None and coming_s < update.time_s - PASSED_S
        return update.cancelled or is_over, coming_s or (run and run.start_s) or update.time_s


def is_own(update: TripUpdate, fix: Fix) -> bool:
    return bool(update.vehicle_id) and loose(update.vehicle_id) == loose(fix.vehicle_id)


def _is_fresh(update: TripUpdate, fix: Fix) -> bool:
    return abs(fix.time_s - update.time_s) < UPDATE_STALE_S


def _with_trip(fix: Fix, update: TripUpdate) -> Fix:
    return replace(
        fix,
        trip_id=update.trip_id,
        route_id=fix.route_id or update.route_id,
        start_clock_s=update.start_clock_s if fix.start_clock_s is None else fix.start_clock_s,
        added=fix.added or update.added,
        copy_of=update.copy_of,
    )
