"""When a bus will reach the stops of its trip, by running times that are learned from the buses before it."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from functools import partial

import numpy as np

from paxwave.arrays import Floats
from paxwave.day.clock import week_second
from paxwave.transit.journey import Journey
from paxwave.transit.learning import learn_period
from paxwave.transit.matching import TOP_SPEED_MPS, Match
from paxwave.transit.running import RunningTimes, dwell_of
from paxwave.transit.schedule import Pattern, Trip
from paxwave.transit.trails import LONGEST_GAP_S, Trail, moves_of, period_of

TRIPS_KEPT = 20
HALTING_SHARE, USUAL_HALT_S = 0.25, 26.0
"""Timetables leave out dwell. A halt is taken to be this share of the time to the nearer stop, up to so long."""


@dataclass
class Progress:
    """One bus's run so far."""

    last: Match
    started_s: float
    trail: Trail | None = None
    """Its fixes between the terminals."""
    headway_s: float | None = None
    journey: Journey | None = None
    """Made when a prediction is first asked for."""


class Arrivals:
    def __init__(self, zone: tzinfo = UTC, trips_kept: int | None = TRIPS_KEPT) -> None:
        self._zone = zone
        self._trails = defaultdict[Pattern, deque[Trail]](partial(deque, maxlen=trips_kept))
        self._passed_s: dict[tuple[str, str, str], float] = {}
        """By route and pair of stops: when a bus last reached the second."""

    def advance(self, progress: Progress | None, match: Match) -> Progress:
        """Take a bus's move."""
        if progress is None or not match.follows(progress.last) or match.at_start:
            progress = Progress(match, match.time_s)
        last, progress.last = progress.last, match._replace(at_m=max(match.at_m, progress.last.at_m))
        if match.time_s - last.time_s <= LONGEST_GAP_S and not (last.at_start or last.at_end):
            self._note_headway(progress, last)
        if not (match.at_start or match.at_end):
            if progress.trail is None:
                progress.trail = self._new_trail(match)
                self._trails[match.pattern].append(progress.trail)
            progress.trail.add(match.time_s, match.at_m)
        return progress

    def times_s(self, progress: Progress) -> Floats:
        """For each stop of the pattern. Those behind the bus get the time of its fix."""
        match, journey = progress.last, self._journey(progress)
        waits_s = max(0.0, (match.run.start_s or 0) - match.time_s) if match.at_start and match.sure else 0.0
        return journey.at_stops_s() + waits_s

    def _journey(self, progress: Progress) -> Journey:
        """Its running times are learned once, from what other buses had done when its own first fix came."""
        match, trail = progress.last, progress.trail or self._new_trail(progress.last)
        fixes = [*zip(trail.times_s, trail.places_m, strict=True), (match.time_s, match.at_m)]
        if progress.journey is None:
            moves = partial(moves_of, before_s=progress.started_s, planned_s=trail.planned_s)
            trails = list(self._trails[match.pattern])
            fit = learn_period(timetabled(match.run.trip), trails, trail.period, moves=moves)
            progress.journey = Journey(fit.times, fixes[0][1], fixes[0][0])
        for time_s, at_m in fixes:
            if time_s > progress.journey.time_s:
                progress.journey.move(at_m, time_s)
        return progress.journey

    def _new_trail(self, match: Match) -> Trail:
        week_s = week_second(datetime.fromtimestamp(match.time_s, self._zone))
        return Trail(period_of(week_s), max(1.0, match.run.trip.duration_s))

    def _note_headway(self, progress: Progress, last: Match) -> None:
        match, pattern = progress.last, last.pattern
        for at in range(*pattern.stops_m.searchsorted((last.at_m, match.at_m), "right")):
            passed_s = float(np.interp(pattern.stops_m[at], (last.at_m, match.at_m), (last.time_s, match.time_s)))
            key = pattern.route_id, pattern.stops[at - 1].id, pattern.stops[at].id
            gap_s = passed_s - self._passed_s.get(key, math.inf)
            progress.headway_s, self._passed_s[key] = gap_s if gap_s > 0 else None, passed_s


def timetabled(trip: Trip) -> RunningTimes:
    """A trip's running times as its timetable has them, with a stretch from each stop to the next."""
    stop_m = trip.pattern.stops_m + 0.01 * np.arange(len(trip.times_s))  # so that no stretch is empty
    lengths_m, between_s = np.diff(stop_m), trip.times_s[1:, 0] - trip.times_s[:-1, 1]
    unstated_s = (HALTING_SHARE * np.minimum(np.r_[0.0, between_s], np.r_[between_s, 0.0])).clip(max=USUAL_HALT_S)
    moving_s = np.maximum(between_s - (unstated_s[1:] + unstated_s[:-1]) / 2, lengths_m / TOP_SPEED_MPS)
    stated_s = np.r_[0.0, np.diff(trip.times_s[1:]).ravel()]
    return RunningTimes(stop_m, lengths_m / moving_s, stop_m, dwell_of(stated_s + unstated_s), dwell_of(unstated_s))
