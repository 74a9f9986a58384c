"""What the buses' trips say of each pair of blocks."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean, median
from typing import NamedTuple

from paxwave.trial.bus_trips import BusTrip
from paxwave.trial.street import Tally
from paxwave.trial.windows import Measured, Windows

LONGEST_EXCESS_S = 1200
"""A bus that takes this much longer than usual has broken down or is on a layover."""


class Riders(NamedTuple):
    """Of one pair."""

    entering_pph: float
    delays_s_per_h: tuple[float, float]
    """Rider-seconds an hour, on and off, with the pair's own buses in both."""


class Buses:
    """Each trip is set against its own route's mean, so it does not matter which routes fall in which block."""

    def __init__(self, trips: Sequence[BusTrip], pairs: Sequence[Windows]) -> None:
        """`trips` are in order of their start."""
        times_s = defaultdict[str, list[float]](list)
        for trip in trips:
            times_s[trip.route_id].append(trip.travel_s)
        self._usual_s = {name: median(own) for name, own in times_s.items()}
        self._trips = [trip for trip in trips if trip.travel_s <= self._usual_s[trip.route_id] + LONGEST_EXCESS_S]
        self.stood_out = len(trips) - len(self._trips)
        self._arms = defaultdict[tuple[str, bool], list[BusTrip]](list)
        for pair in pairs:
            for on, window in ((True, pair.on), (False, pair.off)):
                for trip in self._within(window):
                    self._arms[trip.route_id, on].append(trip)
        self._arm_means_s = {key: fmean(trip.travel_s for trip in own) for key, own in self._arms.items()}
        both = {name: self._arms[name, True] + self._arms[name, False] for name in times_s}
        self._means_s = {name: fmean(trip.travel_s for trip in own) for name, own in both.items() if own}
        self._delays_s = {name: max(0.0, fmean(trip.delay_s for trip in own)) for name, own in both.items() if own}
        self.count = sum(map(len, both.values()))
        self._mean_s = sum(trip.travel_s for own in both.values() for trip in own) / max(1, self.count)

    def tallies(self, window: Measured, on: bool) -> Iterator[tuple[str, Tally]]:
        trips = self._within(window)
        yield "bus_travel_time", (sum(self._excess_s(trip) + self._mean_s for trip in trips), len(trips))
        # A trip is nearer to a mean that it is part of, by this much on average.
        misses_s = [
            abs(trip.travel_s - self._arm_means_s[trip.route_id, on]) * math.sqrt(count / (count - 1))
            for trip in trips
            if (count := len(self._arms[trip.route_id, on])) > 1
        ]
        yield "bus_reliability", (sum(misses_s), len(misses_s))

    def riders(self, pair: Windows) -> Riders:
        rates = [[(trip, trip.load_persons / self._hours(w, trip)) for trip in self._within(w)] for w in pair]
        entering_pph = sum(rate for own in rates for _, rate in own) / 2
        usual = sum(rate * self._delays_s[trip.route_id] for own in rates for trip, rate in own) / 2
        on, off = (usual + sum(rate * self._excess_s(trip) for trip, rate in own) for own in rates)
        return Riders(entering_pph, (on, off))

    def _excess_s(self, trip: BusTrip) -> float:
        return trip.travel_s - self._means_s[trip.route_id]

    def _hours(self, window: Measured, trip: BusTrip) -> float:
        return window.hours - self._usual_s[trip.route_id] / 3600

    def _within(self, window: Measured) -> list[BusTrip]:
        """Those that start early enough to be through in their usual time. Going by their own would drop slow ones."""
        first, end = (bisect_left(self._trips, float(time_s), key=lambda trip: trip.start_s) for time_s in window)
        return [trip for trip in self._trips[first:end] if trip.start_s + self._usual_s[trip.route_id] < window.to_s]
