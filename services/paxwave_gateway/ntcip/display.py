"""What a controller says that its phases are showing, and which of them are called."""

from typing import NamedTuple

from paxwave.field import oids

COLUMNS = (oids.GREENS, oids.YELLOWS, oids.WALKS, oids.PEDESTRIAN_CLEARS, oids.VEHICLE_CALLS, oids.PEDESTRIAN_CALLS)


class Display(NamedTuple):
    """It was read at some moment from `earliest_s` to `latest_s`. The sets of phases are in the order of `COLUMNS`."""

    earliest_s: float
    latest_s: float
    greens: frozenset[int]
    yellows: frozenset[int]
    walks: frozenset[int]
    pedestrian_clears: frozenset[int]
    vehicle_calls: frozenset[int]
    pedestrian_calls: frozenset[int]

    @property
    def lights(self) -> tuple[frozenset[int], ...]:
        return self.greens, self.yellows, self.walks, self.pedestrian_clears

    @property
    def calls(self) -> tuple[frozenset[int], ...]:
        return self.vehicle_calls, self.pedestrian_calls
