"""How many people a bus carries, from the best source that says."""

from typing import NamedTuple

from paxwave.transit.reports import Fix
from paxwave.transit.schedule import Trip
from paxwave.transit.tides import PassengerCounts

CAPACITY_PERSONS = 60
"""Seated and standing, in a 12 m bus."""
STATUS_SHARES = {0: 0.05, 1: 0.25, 2: 0.55, 3: 0.75, 4: 0.95, 5: 1.0}
"""Of capacity, from empty to full. The other statuses say nothing of the load."""
NOT_BOARDABLE = 8
MOST_PERCENT = 300


class Load(NamedTuple):
    persons: float
    source: str


class Loads:
    def __init__(self, capacity_persons: float = CAPACITY_PERSONS, counts: PassengerCounts | None = None) -> None:
        self._capacity_persons, self._counts = capacity_persons, counts

    def of(self, fix: Fix, trip: Trip | None, stops_passed: int) -> Load | None:
        """None if nothing says. The corridor's default then applies."""
        counts, percentage = self._counts, fix.occupancy_percentage
        share = STATUS_SHARES.get(-1 if fix.occupancy_status is None else fix.occupancy_status)
        if fix.load_persons is not None:
            return Load(fix.load_persons, "count")
        if counts and (persons := counts.of_vehicle(fix.vehicle_id, fix.time_s)) is not None:
            return Load(persons, "tides")
        if percentage is not None and percentage <= MOST_PERCENT:
            return Load(percentage / 100 * self._capacity_persons, "percentage")
        if share is not None:
            return Load(share * self._capacity_persons, "status")
        if counts and trip and (persons := counts.of_trip(trip, stops_passed)) is not None:
            return Load(persons, "tides_usual")
        return None
