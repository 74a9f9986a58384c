"""From a controller's events to what each lane group was shown, and what its detectors felt, in each second."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.hires.batch import HOUR_MS, Batch
from paxwave.hires.events import Code
from paxwave.hires.store import Store, unpacked
from paxwave.trial.watched import Watched

CAR_M, DISCHARGE_MPS = 5.0, 10.0
LONGEST_HEADWAY_S, SHORTEST_GAP_S = 3.0, 1.3
"""Vehicles that leave a queue follow each other within this time, and leave a zone empty for less than this."""
LONGEST_CHANGE_S = 7
"""A movement that two phases serve in turn keeps its green through a change this long."""
LOOK_BACK_MS = 900_000


class Seconds(NamedTuple):
    protected: Flags
    green: Flags
    busy: Flags | None
    """Whether the stop-bar zone held a vehicle, or lay between two close ones. None if it never changed."""
    advance_veh: Floats | None
    """The actuations upstream, at the second in which each would reach the stop line on a free road."""


class LogReader:
    """One controller's events, for spans that are asked for in time order."""

    def __init__(self, store: Store, controller_id: str) -> None:
        self._id, self._hours = controller_id, store.hours(controller_id)
        self._held: list[tuple[int, Ints]] = []

    def events(self, from_s: int, to_s: int) -> Batch:
        """With some minutes before, which show the state at the start."""
        from_ms = 1000 * from_s - LOOK_BACK_MS
        while (not self._held or self._held[-1][0] < 1000 * to_s) and (hour := next(self._hours, None)):
            self._held += [hour] if hour[0] + HOUR_MS > from_ms else []
        self._held = [hour for hour in self._held if hour[0] + HOUR_MS > from_ms]
        hours = [unpacked(self._id, *hour) for hour in self._held or [(0, np.empty(0, np.int64))]]
        times_ms, codes, parameters = np.concatenate([hour[1:4] for hour in hours], axis=1)
        return Batch(self._id, times_ms, codes, parameters)


def gap_s(watched: Watched) -> float:
    return max(SHORTEST_GAP_S, LONGEST_HEADWAY_S - (watched.zone_m + CAR_M) / DISCHARGE_MPS)


def seconds_of(events: Batch, watched: Watched, from_s: int, to_s: int) -> Seconds:
    middles_s = np.arange(from_s + 0.5, to_s, dtype=np.float64)

    def green(phases: Sequence[int]) -> Flags:
        spells = [_spells_s(events, n, Code.GREEN, (Code.GREEN_END, Code.YELLOW, Code.RED_CLEARANCE)) for n in phases]
        return _covered(spells, LONGEST_CHANGE_S if len(phases) > 1 else 0, middles_s)

    zones = [_spells_s(events, n, Code.DETECTOR_ON, (Code.DETECTOR_OFF,)) for n in watched.stop_bar]
    changes = any(((from_s < each) & (each < to_s)).any() for each in zones)
    passed = (events.codes == Code.DETECTOR_ON) & np.isin(events.parameters, watched.advance)
    due_s = events.times_ms[passed] / 1000 + watched.advance_m / (watched.lanes.approach.speed_kph / 3.6)
    advance_veh = np.histogram(due_s, to_s - from_s, (from_s, to_s))[0].astype(np.float64)
    return Seconds(
        green(watched.protected),
        green((*watched.protected, *watched.permitted)),
        _covered(zones, gap_s(watched), middles_s) if changes else None,
        advance_veh if advance_veh.any() else None,
    )


def _spells_s(events: Batch, parameter: int, starts: Code, ends: Sequence[Code]) -> Floats:
    """A row for each spell: its start and end. A start and an end in the same instant change nothing."""
    rows = np.flatnonzero(events.parameters == parameter)
    rows = rows[np.isin(events.codes[rows], (starts, *ends))]
    times_ms, instants = np.unique(events.times_ms[rows], return_inverse=True)
    starting = events.codes[rows] == starts
    steps = np.bincount(instants, starting).astype(bool).astype(int) - np.bincount(instants, ~starting).astype(bool)
    on, times_s = steps[steps != 0] > 0, times_ms[steps != 0] / 1000
    edges_s = times_s[np.diff(on, prepend=False) != 0]
    return np.append(edges_s, [np.inf] * (len(edges_s) % 2)).reshape(-1, 2)


def _covered(spells: Sequence[Floats], bridged_s: float, times_s: Floats) -> Flags:
    """Whether each time is within a spell, or in a gap between spells that is shorter than `bridged_s`."""
    every = np.concatenate([[(-np.inf, -np.inf)], *spells])
    every = every[np.argsort(every[:, 0], kind="stable")]
    ended_s, following_s = np.maximum.accumulate(every[:, 1]), np.append(every[1:, 0], np.finfo(float).max)
    last = every[:, 0].searchsorted(times_s, "right") - 1
    covered: Flags = (times_s < ended_s[last]) | (following_s[last] < ended_s[last] + bridged_s)
    return covered
