"""Learn running times and dwells from the fixes of many buses.

A fix is a sample of where buses spend their time, so the share of the fixes that fall on a stretch or at a stop gives a
first figure for each. Then each move from one fix to the next is compared with those figures, and the time that it took
beyond them is shared among what it passed. Signals take their share like stops, and that share is thrown away.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paxwave.arrays import Floats
from paxwave.corridor.hours import Hours
from paxwave.transit.running import PAST_LINE_M, QUEUE_M, STOP_LOSS_S, STOP_ZONE_M, RunningTimes
from paxwave.transit.trails import Moves, Trail, moves_of

PRIOR_BUSES = 3.0
"""What was known before counts for as much as this many buses."""
USUAL_WAIT_S = 15.0
SAMPLING_SHARE, DOUBT_SHARE = 0.4, 0.3
"""Counting one bus's fixes in a place errs by this share of their period, and a prior time by this share of itself."""
SEEN_S = 5.0
"""A fix at a halt makes it as likely to hold a move's extra time as a usual halt of this length would."""
RUNNING_SHARE = 0.2
"""A second of running is this much as likely to hold it as a second of halting."""
LONGEST_HALT_S = 300.0
"""A longer one is a breakdown or a relief, and counts as this."""
QUICKEST_SHARE = 0.1
SLOWEST_MPS = 0.5


class Fit(NamedTuple):
    times: RunningTimes
    stretch_buses: Floats
    stop_buses: Floats
    """How many buses were timed on each stretch and at each stop."""
    at_signal: NDArray[np.bool_]
    """By stop: whether buses there may be waiting for a signal."""


class _Cells:
    """The way cut into cells. Each lies in one stretch, and is either open road or a part of one halt's zone."""

    def __init__(self, prior: RunningTimes, signals_m: Floats) -> None:
        stop_m, edges_m = prior.stop_m, prior.edges_m
        zones_m = np.r_[stop_m - STOP_ZONE_M, stop_m + STOP_ZONE_M, signals_m - QUEUE_M, signals_m + PAST_LINE_M]
        self.cuts_m = np.unique(np.r_[edges_m, zones_m.clip(edges_m[0], edges_m[-1])])
        middle_m = (self.cuts_m[1:] + self.cuts_m[:-1]) / 2
        self.stretch = np.eye(len(edges_m) - 1)[edges_m.searchsorted(middle_m) - 1]
        """Cells by stretches."""
        to_stop_m, to_line_m = np.abs(middle_m[:, None] - stop_m), signals_m - middle_m[:, None]
        claims = np.c_[
            np.where(to_stop_m < STOP_ZONE_M, to_stop_m, np.inf),
            np.where((to_line_m > -PAST_LINE_M) & (to_line_m < QUEUE_M), STOP_ZONE_M + np.abs(to_line_m), np.inf),
            np.full(len(middle_m), np.finfo(np.float64).max),
        ]
        self.halt = np.eye(claims.shape[1])[claims.argmin(axis=1), :-1]
        """Cells by halts, which are the stops and then the signals."""
        self.open = self.stretch * (1 - self.halt.sum(axis=1))[:, None]
        self.lengths_m = np.diff(self.cuts_m)

    def covered_m(self, moves: Moves) -> Floats:
        """Moves by cells. It is negative where noise takes a bus back, so that a bus's moves add up."""
        start_m, end_m = (at_m[:, None].clip(self.cuts_m[:-1], self.cuts_m[1:]) for at_m in (moves.from_m, moves.to_m))
        return np.asarray(end_m - start_m)

    def ends(self, moves: Moves) -> Floats:
        """Moves by cells: a half for each of the move's two fixes."""
        found = np.zeros((len(moves.took_s), len(self.lengths_m)))
        for at_m in (moves.from_m, moves.to_m):
            found[np.arange(len(at_m)), self.cuts_m[1:-1].searchsorted(at_m)] += 0.5
        return found


def learn(prior: RunningTimes, moves: Moves, signals_m: Sequence[float] = ()) -> Fit:
    """`signals_m` are the stop lines whose waits are left out. With few moves, the result stays near `prior`."""
    lines_m, stops = np.array(signals_m, np.float64), len(prior.stop_m)
    to_line_m = lines_m - prior.stop_m[:, None]
    at_signal = np.asarray(((to_line_m > -PAST_LINE_M) & (to_line_m < QUEUE_M)).any(axis=1))
    if not len(moves.took_s):
        return Fit(prior, np.zeros(len(prior.speed_mps)), np.zeros(stops), at_signal)
    cells = _Cells(prior, lines_m)
    covered_m, ends = cells.covered_m(moves), cells.ends(moves)
    passed = covered_m @ cells.halt / (cells.lengths_m @ cells.halt).clip(1e-9)
    usual_s = np.r_[prior.dwell_s + STOP_LOSS_S, np.full(len(lines_m), USUAL_WAIT_S)]
    pace_spm, halt_s = _by_counting(prior, usual_s, cells, moves, covered_m.sum(axis=0), moves.took_s @ ends)
    run_s, halted_s = _shared(moves.took_s, covered_m @ cells.stretch * pace_spm, passed, ends @ cells.halt, halt_s)
    lengths_m = np.diff(prior.edges_m)
    buses = (covered_m.sum(axis=0) @ cells.stretch / lengths_m.clip(1e-9)).clip(0)
    pace_spm = _blend(run_s.sum(axis=0) / lengths_m.clip(1e-9), buses, 1 / prior.speed_mps, PRIOR_BUSES)
    times = replace(prior, speed_mps=(1 / pace_spm.clip(1e-3)).clip(SLOWEST_MPS, _fastest_mps(prior, moves)))
    halted_s, passed = moves.by_bus(halted_s), moves.by_bus(passed)
    dwells = [
        _dwell(halted_s[passed[:, stop] > 0.9, stop], prior.dwell_s[stop], prior.dwell_spread_s[stop], at_signal[stop])
        for stop in range(stops)
    ]
    dwell_s, spread_s, timed = np.array(dwells).reshape(-1, 3).T.copy()
    return Fit(replace(times, dwell_s=dwell_s, dwell_spread_s=spread_s), buses, timed, at_signal)


def _blend(total: Floats, count: Floats, prior: Floats, prior_count: Floats | float) -> Floats:
    return np.asarray((total + prior_count * prior) / (count + prior_count))


def _by_counting(
    prior: RunningTimes, usual_s: Floats, cells: _Cells, moves: Moves, covered_m: Floats, spent_s: Floats
) -> tuple[Floats, Floats]:
    """Each stretch's seconds a metre and each halt's seconds, from the time that the fixes in each cell stand for."""
    error_s, open_m = SAMPLING_SHARE * float(moves.took_s.mean()), (cells.lengths_m @ cells.open).clip(1.0)
    doubt = (error_s / (DOUBT_SHARE * open_m / prior.speed_mps)) ** 2
    run_m = (covered_m @ cells.open).clip(0)
    pace_spm = _blend(spent_s @ cells.open, run_m, 1 / prior.speed_mps, doubt * open_m)
    pace_spm = pace_spm.clip(1 / _fastest_mps(prior, moves))
    halted_s = (spent_s - covered_m * (cells.stretch @ pace_spm)) @ cells.halt
    buses = (covered_m @ cells.halt / (cells.lengths_m @ cells.halt).clip(1e-9)).clip(0)
    return pace_spm, _blend(halted_s, buses, usual_s, (error_s / usual_s) ** 2).clip(1.0)


def _fastest_mps(prior: RunningTimes, moves: Moves) -> Floats:
    """A feed that reports only at stops has no fixes on the open road, which would seem to take no time."""
    return np.maximum(prior.speed_mps, np.quantile((moves.to_m - moves.from_m) / moves.took_s, 0.99))


def _shared(took_s: Floats, run_s: Floats, passed: Floats, seen: Floats, halt_s: Floats) -> tuple[Floats, Floats]:
    """Each move's time on each stretch and at each halt. They add up to the time that it took."""
    extra_s = took_s - run_s.sum(axis=1) - passed @ halt_s
    running, halting = RUNNING_SHARE * np.abs(run_s), np.abs(passed) * halt_s + 2 * SEEN_S * seen
    each_s = (extra_s / (running.sum(axis=1) + halting.sum(axis=1) + 1e-9))[:, None]
    return run_s + each_s * running, passed * halt_s + each_s * halting


def _dwell(halted_s: Floats, prior_s: float, prior_spread_s: float, at_signal: bool) -> tuple[float, float, int]:
    """The dwell, its spread and the number of buses. A dwell at a signal is known only to be no longer than the mean
    halt, and no shorter than the quickest halts."""
    if not (buses := len(halted_s)):
        return prior_s, prior_spread_s, 0
    stood_s, share = halted_s.clip(max=LONGEST_HALT_S) - STOP_LOSS_S, buses / (buses + PRIOR_BUSES)
    mean_s, spread_s = float(stood_s.mean()), float(np.sqrt(3) * stood_s.std())
    if at_signal:
        mean_s, spread_s = min(max(prior_s, float(np.quantile(stood_s, QUICKEST_SHARE))), mean_s), prior_spread_s
    dwell_s = max(0.0, prior_s + share * (mean_s - prior_s))
    return dwell_s, min(dwell_s, prior_spread_s + share * (spread_s - prior_spread_s)), buses


def learn_period(
    prior: RunningTimes,
    trails: Sequence[Trail],
    period: Hours,
    signals_m: Sequence[float] = (),
    moves: Callable[[Sequence[Trail]], Moves] = moves_of,
) -> Fit:
    """A period with few buses stays near what the rest of the week shows, and that stays near `prior`."""
    rest, own = ([trail for trail in trails if (trail.period is period) == inside] for inside in (False, True))
    return learn(learn(prior, moves(rest), signals_m).times, moves(own), signals_m)
