"""Learn running times and dwells from the fixes of many buses.

Each figure has two sources. A fix is a sample of where buses spend their time, so counting the fixes in a place tells
how long they spend there. That is true in the long run, but noisy. Sharing out the time from each fix to the next among
the places between is steadier, but blurs neighbours. Signals take their share like stops, and it is thrown away.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.hours import Hours
from paxwave.transit.cells import Cells
from paxwave.transit.running import FAR_M, PAST_LINE_M, RunningTimes, dwell_of
from paxwave.transit.trails import Moves, Trail, moves_of

PRIOR_BUSES = 3.0
"""What was known before counts for as much as this many buses."""
SAMPLING_SHARE, DOUBT_SHARE, BLUR_S = 0.4, 0.3, 2.0
"""Counting one bus's fixes in a place errs by this share of their period, a prior running time by this share of itself,
and sharing by so many seconds at a stop."""
USUAL_WAIT_S, LEAST_HALT_S, LONGEST_HALT_S = 15.0, 0.1, 300.0
"""A longer halt is a breakdown or a change of driver, and counts as that long."""
RUNNING_SHARE, ROUNDS = 0.02, 12
"""This share of a move's running competes with its halts for its spare time, which is shared out so many times."""
NEAR_SIDE_M, QUICKEST_SHARE = 100.0, 0.1
"""At a stop this near before a stop line, buses also wait for the signal. This share of them hardly do."""
SLOWEST_MPS = 0.5


class Fit(NamedTuple):
    times: RunningTimes
    stretch_buses: Floats
    stop_buses: Floats
    """How many buses were timed on each stretch and at each stop."""
    at_signal: list[bool]
    """By stop: whether buses there may be waiting for a signal."""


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


def learn(prior: RunningTimes, moves: Moves, signals_m: Sequence[float] = ()) -> Fit:
    """`signals_m` are the stop lines whose waits are left out. With few moves, the result stays near `prior`."""
    lines_m, stops, lengths_m = np.array(signals_m, np.float64), len(prior.stop_m), np.diff(prior.edges_m)
    at_signal = [any(-PAST_LINE_M < line_m - at_m < NEAR_SIDE_M for line_m in signals_m) for at_m in prior.stop_m]
    if not len(moves.took_s):
        return Fit(prior, np.zeros(len(lengths_m)), np.zeros(stops), at_signal)
    cells, error_s = Cells(prior, lines_m, moves), SAMPLING_SHARE * float(moves.took_s.mean())
    covered_m, ends, fastest_mps = cells.covered_m(moves), cells.ends(moves), _fastest_mps(prior, moves)
    pace_spm = _counted_pace_spm(prior, cells, covered_m.sum(axis=0), moves.took_s @ ends, error_s).clip(
        1 / fastest_mps
    )
    passed, seen = covered_m @ cells.halt / (cells.lengths_m @ cells.halt).clip(1e-9), ends @ cells.halt
    usual_s = np.r_[prior.dwell_s + prior.loss_s, np.full(len(lines_m), USUAL_WAIT_S)].clip(LEAST_HALT_S)
    run_s, shared_s = _shared(moves.took_s, covered_m @ cells.stretch * pace_spm, passed, seen, usual_s)
    counted_s = moves.took_s[:, None] * seen - covered_m * (cells.stretch @ pace_spm) @ cells.halt
    counted_s = np.where((1 - cells.sampled) @ cells.halt, shared_s, counted_s)
    buses = (covered_m.sum(axis=0) @ cells.stretch / lengths_m).clip(0)
    pace_spm = _blend(run_s.sum(axis=0) / lengths_m, buses, 1 / prior.speed_mps, PRIOR_BUSES)
    whole, halts_s = moves.by_bus(passed) > 0.9, np.stack([moves.by_bus(shared_s), moves.by_bus(counted_s)])
    dwells = [_dwell(prior, at, halts_s[:, whole[:, at], at], error_s, at_signal[at]) for at in range(stops)]
    dwell_s, spread_s = np.array(dwells).reshape(-1, 2).T.copy()
    speed_mps = (1 / pace_spm.clip(1 / fastest_mps)).clip(SLOWEST_MPS)
    times = replace(prior, speed_mps=speed_mps, dwell_s=dwell_s, dwell_spread_s=spread_s)
    return Fit(times, buses, whole.sum(axis=0)[:stops], at_signal)


def _blend(total: Floats, count: Floats, prior: Floats, prior_count: Floats | float) -> Floats:
    return np.asarray((total + prior_count * prior) / (count + prior_count))


def _counted_pace_spm(prior: RunningTimes, cells: Cells, covered_m: Floats, spent_s: Floats, error_s: float) -> Floats:
    """Each stretch's seconds a metre, from the time that the fixes on its open road stand for.

    A stretch with little open road follows the others of the route, though not the roads before it and beyond it.
    """
    open_s = (cells.lengths_m @ cells.open).clip(1.0) / prior.speed_mps
    usual_s, spent_s = (covered_m @ cells.open).clip(0) / prior.speed_mps, spent_s @ cells.open
    own, doubt_s2 = (prior.edges_m[:-1] >= 0) & (prior.edges_m[1:] < FAR_M), (error_s / DOUBT_SHARE) ** 2
    route_ratio = _blend(spent_s @ own, usual_s @ own, np.ones(1), doubt_s2 / open_s[own].mean())
    return _blend(spent_s, usual_s, np.where(own, route_ratio, 1.0), doubt_s2 / open_s) / prior.speed_mps


def _fastest_mps(prior: RunningTimes, moves: Moves) -> Floats:
    """A feed that reports only at stops has no fixes on the open road, which would seem to take no time."""
    return np.maximum(prior.speed_mps, np.quantile((moves.to_m - moves.from_m) / moves.took_s, 0.99))


def _shared(took_s: Floats, run_s: Floats, passed: Floats, seen: Floats, usual_s: Floats) -> tuple[Floats, Floats]:
    """Each move's time on each stretch and at each halt. They add up to the time that it took.

    The time beyond running is shared in proportion to what such moves spend at each halt, and that is found by sharing
    again and again. Moves with none, one and both of their fixes at a halt spend different times there.
    """
    kinds = np.stack([np.abs(passed) * (seen == 0), seen == 0.5, seen == 1])
    spare_s, running_s = took_s - run_s.sum(axis=1), RUNNING_SHARE * np.abs(run_s)
    mean_s = first_s = np.tile(usual_s, (len(kinds), 1))
    for _ in range(ROUNDS):
        halting_s = np.einsum("kmh,kh->mh", kinds, mean_s)
        scale = spare_s / (running_s.sum(axis=1) + halting_s.sum(axis=1) + 1e-9)
        mean_s = _blend(mean_s * (scale @ kinds), kinds.sum(axis=1), first_s, 1.0).clip(LEAST_HALT_S)
    return run_s + scale[:, None] * running_s, scale[:, None] * halting_s


def _dwell(prior: RunningTimes, stop: int, halts_s: Floats, error_s: float, at_signal: bool) -> tuple[float, float]:
    """The dwell and its spread, from each bus's halt as shared and as counted.

    A dwell at a signal is known only to be no longer than the mean halt, and no shorter than the quickest halts.
    """
    prior_s, prior_spread_s, buses = float(prior.dwell_s[stop]), float(prior.dwell_spread_s[stop]), halts_s.shape[1]
    if not buses:
        return prior_s, prior_spread_s
    shared_s, counted_s = halts_s.clip(max=LONGEST_HALT_S)
    halt_s = _blend(counted_s.sum(), np.array(buses), shared_s.mean(), (error_s / BLUR_S) ** 2)
    mean_s, quickest_s = dwell_of(np.r_[halt_s, np.quantile(shared_s, QUICKEST_SHARE)]).tolist()
    variance_s2 = max(0.0, float(shared_s.var()) - (error_s / 2) ** 2)  # sharing adds that much to each bus's halt
    spread_s, share = math.sqrt(3 * variance_s2), buses / (buses + PRIOR_BUSES)
    if at_signal:
        mean_s, spread_s = min(max(prior_s, quickest_s), mean_s), prior_spread_s
    dwell_s = prior_s + share * (mean_s - prior_s)
    return dwell_s, min(dwell_s, prior_spread_s + share * (spread_s - prior_spread_s))
