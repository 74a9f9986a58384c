"""How many people a bus carries, from the best source that says."""

from collections.abc import Iterable
from typing import NamedTuple

from paxwave.errors import InputError
from paxwave.transit.reports import Fix
from paxwave.transit.schedule import Trip
from paxwave.transit.tides import PassengerCounts

CAPACITY_PERSONS = 60
"""Seated and standing, in a 12 m bus."""
STATUS_SHARES = {0: 0.05, 1: 0.25, 2: 0.55, 3: 0.75, 4: 0.95, 5: 1.0}
"""Of capacity, from empty to full. The other statuses say nothing of the load."""
NOT_ACCEPTING, NO_DATA, NOT_BOARDABLE = 6, 7, 8
MOST_SHARE = 2
"""No vehicle holds more than this many times its capacity."""
SOURCES = ("count", "tides", "percentage", "status", "tides_usual", "delay", "bearing")
"""What a user may distrust: each source of loads, every delay that a feed states, and bearings."""


class Load(NamedTuple):
    persons: float
    source: str


class Loads:
    def __init__(
        self,
        capacity_persons: float = CAPACITY_PERSONS,
        counts: PassengerCounts | None = None,
        distrust: Iterable[str] = (),
    ) -> None:
        self.capacity_persons, self._counts, self.distrust = capacity_persons, counts, frozenset(distrust)
        self.notes = counts.notes if counts else []
        if unknown := sorted(self.distrust.difference(SOURCES)):
            raise InputError(f"there is no source {unknown[0]!r} to distrust; choose from {', '.join(SOURCES)}")

    def stated(
        self, fix: Fix, trip: Trip | None, stops_passed: int, capacity_persons: float, largest_persons: float
    ) -> list[Load]:
        """What each source says, with the best first. `largest_persons` is the most that its capacity may be."""
        counts, percentage = self._counts, fix.occupancy_percentage
        share = STATUS_SHARES.get(-1 if fix.occupancy_status is None else fix.occupancy_status)
        persons = {
            "count": fix.load_persons,
            "tides": counts.of_vehicle(fix.vehicle_id, fix.time_s, trip.id if trip else "") if counts else None,
            "percentage": None if percentage is None else percentage / 100 * capacity_persons,
            "status": None if share is None else share * capacity_persons,
            "tides_usual": counts.of_trip(trip, stops_passed, MOST_SHARE * largest_persons)
            if counts and trip
            else None,
        }
        return [Load(each, source) for source, each in persons.items() if each is not None]
