"""When a bus will reach the stops ahead: the timetable's running times, corrected by what buses have just done."""

import math
from dataclasses import dataclass, field

import numpy as np

from paxwave.arrays import Floats
from paxwave.transit.matching import Match
from paxwave.transit.schedule import Pattern

LONGEST_GAP_S = 180
"""Between fixes farther apart than this, nothing is known of when the stops were passed."""
MEMORY_S = 3600
"""A time between two stops counts for 1/e as much after this long."""
TIMETABLE_BUSES = 1.0
"""The timetable counts for as much as this many buses."""
PASSING_S = 60
"""About one wait at a red light or a stop. Lateness gained or lost this recently is expected to pass as quickly."""


@dataclass
class Progress:
    """One bus's run so far."""

    last: Match
    passed_s: dict[int, float] = field(default_factory=dict)
    """By stop's index."""
    headway_s: float | None = None
    recent: tuple[float, float] = (0.0, 0.0)
    """The sum of its earlier lateness readings, weighted by how recent they are, and of their weights."""


class Arrivals:
    def __init__(self) -> None:
        self._excess: dict[tuple[str, str, str], tuple[float, float, float]] = {}
        """By route and pair of stops: the weighted sum of time over the timetable's, the weight, and when."""
        self._passed: dict[tuple[str, str, str], float] = {}

    def advance(self, progress: Progress | None, match: Match) -> Progress:
        """Learn from a bus's move."""
        if progress is None or not match.follows(progress.last) or match.at_start:
            return Progress(match)
        last, stops_m = progress.last, match.pattern.stops_m
        progress.last = match = match._replace(at_m=max(match.at_m, last.at_m))
        took_s = match.time_s - last.time_s
        kept, (total_s, weight) = math.exp(-took_s / PASSING_S), progress.recent
        progress.recent = kept * (total_s + (last.lateness_s or 0)), kept * (weight + 1)
        if took_s > LONGEST_GAP_S or last.at_start or last.at_end:
            return progress
        usual_s = _usual_s(match)
        for at in range(*stops_m.searchsorted((last.at_m, match.at_m), "right")):
            passed_s = progress.passed_s[at] = last.time_s + took_s * (stops_m[at] - last.at_m) / (
                match.at_m - last.at_m
            )
            key = _key(match.pattern, at)
            progress.headway_s = passed_s - self._passed[key] if self._passed.get(key, passed_s) < passed_s else None
            self._passed[key] = passed_s
            if at - 1 in progress.passed_s:
                total_s, weight = self._remembered(key, passed_s)
                excess_s = passed_s - progress.passed_s[at - 1] - usual_s[at - 1]
                self._excess[key] = total_s + excess_s, weight + 1, passed_s
        return progress

    def times_s(self, progress: Progress) -> Floats:
        """For each stop of the pattern. Those behind the bus get the time of its fix."""
        match, running_s = progress.last, self._running_s(progress.last)
        ahead_s = (running_s - np.interp(match.at_m, match.pattern.stops_m, running_s)).clip(0)
        leaves_s = max(match.time_s, match.run.start_s or 0) if match.at_start and match.sure else match.time_s
        lateness_s, (total_s, weight) = match.lateness_s or 0, progress.recent
        regained_s = (lateness_s - (total_s + lateness_s) / (weight + 1)) * -np.expm1(-ahead_s / PASSING_S)
        times_s: Floats = leaves_s + np.maximum(ahead_s / 2, ahead_s - regained_s)
        return times_s

    def _running_s(self, match: Match) -> Floats:
        """From the first stop to each."""
        remembered = [
            self._remembered(_key(match.pattern, at), match.time_s) for at in range(1, len(match.pattern.stops))
        ]
        total_s, weights = np.array(remembered).T
        running_s: Floats = np.r_[0, (_usual_s(match) + total_s / (weights + TIMETABLE_BUSES)).clip(0).cumsum()]
        return running_s

    def _remembered(self, key: tuple[str, str, str], now_s: float) -> tuple[float, float]:
        total_s, weight, then_s = self._excess.get(key, (0.0, 0.0, now_s))
        kept = math.exp(min(0.0, then_s - now_s) / MEMORY_S)
        return kept * total_s, kept * weight


def _key(pattern: Pattern, at: int) -> tuple[str, str, str]:
    return pattern.route_id, pattern.stops[at - 1].id, pattern.stops[at].id


def _usual_s(match: Match) -> Floats:
    """From each stop to the next."""
    return np.diff(match.run.trip.times_s[:, 1])
