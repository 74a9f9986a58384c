"""Cycles and greens with the least expected person delay among those that clear their traffic reliably enough."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize
from scipy.special import ndtr, ndtri

from paxwave.arrays import Floats, Ints
from paxwave.control.splits import Splits, allowed_cycles_s
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.planning.clearance import Clearance
from paxwave.planning.offsets import best_offsets
from paxwave.planning.swarm import swarm_minimum
from paxwave.signals.timing import timed

PENALTY_S = 300
"""For each standard deviation by which a lane group falls short."""
MOST_ROUNDED_STAGES = 7


class Reliability(NamedTuple):
    """One signal's plan."""

    greens_s: Ints
    reliability: float
    """Of its least reliable lane group. Below that asked for only if no allowed cycle reaches it."""
    weakest: str
    delay_s: float
    swarm_delay_s: float
    deterministic_delay_s: float
    """These two are before rounding. The better of them is rounded."""


def plan_reliable(layout: Layout) -> tuple[list[Signal], list[Reliability]]:
    """Where any signal is coordinated, all take the longest of their cycles, and get new offsets."""
    settings, signals = layout.corridor.control.reliable, [Splits(layout, signal) for signal in layout.signals]
    models = [Clearance(splits, settings) for splits in signals]
    found = [reliable_greens(m, settings.reliability, allowed_cycles_s(layout, [m.splits])) for m in models]
    if len(signals) == 1 or not any(signal.coordinated_stage for signal in layout.signals):
        return [timed(s.signal, f.greens_s, s.signal.offset_s) for s, f in zip(signals, found, strict=True)], found
    cycle_s = max(splits.cycle_s(own.greens_s) for splits, own in zip(signals, found, strict=True))
    found = [reliable_greens(model, settings.reliability, range(cycle_s, cycle_s + 1)) for model in models]
    return best_offsets(layout, signals, [own.greens_s for own in found]).signals(signals), found


def reliable_greens(model: Clearance, reliability: float, cycles_s: range) -> Reliability:
    splits = model.splits
    if not model.lanes:
        return Reliability(splits.best_greens_s(cycles_s[0]), 1.0, "", 0.0, 0.0, 0.0)
    highest_s = splits.max_s if splits.cycle_s(splits.max_s) >= cycles_s[0] else splits.max_s + cycles_s[0]
    limits = _Limits(model, cycles_s, np.minimum(highest_s, splits.min_s + cycles_s[-1] - splits.shortest_cycle_s))
    safest_s = limits.safest_s()
    wanted = float(ndtri(reliability))
    margin = min(wanted, float(model.margins(safest_s).min()))

    def costs(greens_s: Floats, margin: float = margin) -> Floats:
        return np.asarray(model.delay_s(greens_s) + PENALTY_S * (margin - model.margins(greens_s).min(axis=-1)).clip(0))

    def particle_costs(places_s: Floats) -> Floats:
        """One whose cycle is not allowed counts as the nearest that is, and is drawn back to it."""
        greens_s = limits.inside(places_s)
        return np.asarray(costs(greens_s) + np.abs(places_s - greens_s).sum(axis=1))

    swarm_s = limits.inside(swarm_minimum(particle_costs, *limits.box_s))
    exact_s = limits.least_delay_s(safest_s, margin)
    greens_s = limits.whole_s(min(swarm_s, exact_s, key=lambda s: float(costs(s))), lambda rows: costs(rows, wanted))
    margins, delays_s = model.margins(greens_s), model.delay_s(np.array([greens_s, swarm_s, exact_s]))
    weakest = model.lanes[int(margins.argmin())].spec.id
    return Reliability(greens_s.astype(np.int64), float(ndtr(margins.min())), weakest, *delays_s.tolist())


class _Limits:
    """The greens that the minimums, maximums and cycles allow, and searches among them."""

    def __init__(self, model: Clearance, cycles_s: range, highest_s: Ints) -> None:
        self._model, self.box_s = model, (model.splits.min_s.astype(np.float64), highest_s.astype(np.float64))
        self._totals_s = cycles_s[0] - model.splits.lost_s, cycles_s[-1] - model.splits.lost_s

    def inside(self, greens_s: Floats) -> Floats:
        """Drawn towards the minimums or the maximums until the cycle is allowed."""
        for end_s, total_s, sign in ((self.box_s[1], self._totals_s[0], -1), (self.box_s[0], self._totals_s[1], 1)):
            totals_s = greens_s.sum(axis=-1, keepdims=True)
            beyond_s, room_s = (sign * (totals_s - total_s)).clip(0), (sign * (totals_s - end_s.sum())).clip(1e-9)
            greens_s = greens_s + (end_s - greens_s) * beyond_s / room_s
        return greens_s

    def safest_s(self) -> Floats:
        """Those whose least reliable lane group is most reliable. The last variable is its margin."""
        start_s = self.inside((self.box_s[0] + self.box_s[1]) / 2)
        start = np.append(start_s, self._model.margins(start_s).min())
        return self._slsqp(lambda x: -x[-1], lambda x: self._model.margins(x[:-1]) - x[-1], start)

    def least_delay_s(self, start_s: Floats, margin: float) -> Floats:
        return self._slsqp(lambda s: float(self._model.delay_s(s)), lambda s: self._model.margins(s) - margin, start_s)

    def whole_s(self, greens_s: Floats, costs: Callable[[Floats], Floats]) -> Floats:
        """From the nearest whole seconds, move to the best neighbour for as long as there is a better one."""
        steps = np.array(list(_steps(len(greens_s))))
        best_s = np.diff(np.floor(greens_s.cumsum().round(6) + 0.5), prepend=0)
        while True:
            trials_s = best_s + steps
            trials_s = trials_s[((trials_s >= self.box_s[0]) & (trials_s <= self.box_s[1])).all(axis=1)]
            trials_s = trials_s[
                (trials_s.sum(axis=1) >= self._totals_s[0]) & (trials_s.sum(axis=1) <= self._totals_s[1])
            ]
            if ((found_s := trials_s[costs(trials_s).argmin()]) == best_s).all():
                return np.asarray(found_s)
            best_s = found_s

    def _slsqp(self, cost: Callable[[Floats], float], slack: Callable[[Floats], Floats], start: Floats) -> Floats:
        count, (least_s, most_s) = len(self.box_s[0]), self._totals_s

        def slacks(x: Floats) -> Floats:
            return np.append(slack(x), [x[:count].sum() - least_s + 1e-6, most_s + 1e-6 - x[:count].sum()])

        bounds = [*zip(*self.box_s, strict=True), (None, None)][: len(start)]
        rules = NonlinearConstraint(slacks, 0, np.inf)
        found = minimize(
            cost, start, method="SLSQP", bounds=bounds, constraints=rules, options={"maxiter": 500}, tol=1e-10
        )
        return self.inside(found.x[:count].clip(*self.box_s))


def _steps(stages: int) -> Iterator[tuple[int, ...]]:
    """Staying first. With many stages, only two change at once."""
    if stages <= MOST_ROUNDED_STAGES:
        yield from product((0, -1, 1), repeat=stages)
        return
    for first, second, a, b in product(range(stages), range(stages), (0, -1, 1), (0, -1, 1)):
        yield tuple(a * (stage == first) + b * (stage == second) for stage in range(stages))
