"""Pose an arterial's band problems from its flows and queues."""

from collections.abc import Callable, Sequence

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.bands.orders import stage_orders
from paxwave.control.bands.problem import BandPlan, BandProblem, Scenario, links_of
from paxwave.control.discharge import START_UP_LOST_S
from paxwave.control.splits import Splits, allowed_cycles_s, natural_cycle_s
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Greens, Signal

CYCLE_RANGE = 0.15
"""Bands are sought this far either side of the cycle that suits the signals alone."""
HIGHEST_SATURATION = 0.8
LONGEST_CLEARANCE_SHARE = 0.4
"""Of the green that the band arrives in."""


class Progression:
    def __init__(self, layout: Layout, running: bool, accepts: Callable[[Signal], bool] = lambda _: True) -> None:
        """A `running` signal keeps its own stages, and their order too unless its `sequence` is free.

        Another order is tried only if `accepts` it.
        """
        self.layout, self.settings, self.links = layout, layout.corridor.control.bands, links_of(layout)
        self.swing = self.settings.volume_swing if self.settings.model in ("III", "IV") else 0.0
        self.own = [Splits(layout, signal) for signal in layout.signals]
        self._allowed_s = allowed_cycles_s(layout, self.own)
        if layout.upstream_cycle_s is not None and layout.upstream_cycle_s in self._allowed_s:
            self._allowed_s = range(layout.upstream_cycle_s, layout.upstream_cycle_s + 1)
        cycle_s, directions = natural_cycle_s(self.own, self._allowed_s), map(layout.through_lanes, (True, False))
        through = [lanes for direction in directions for lanes in direction.values()]
        self._orders = [
            stage_orders(layout, own, [g for g in through if g.signal_id == own.signal.id], cycle_s, not running)
            if self.settings.lead_lag and (own.signal.sequence == "free" or not running)
            else [own]
            for own in self.own
        ]
        self._orders = [[own, *(other for other in others if accepts(other.signal))] for own, *others in self._orders]
        self.file_cars_vps = np.array([lanes.spec.volume_vph / 3600 for lanes in layout.lanes])

    def problem(
        self, cars_vps: Floats, queues_veh: Floats | None, swing: float, before: BandPlan | None = None, now_s: int = 0
    ) -> BandProblem:
        """Both arrays are by lane group. `queues_veh` stand at the start of green; without them, those that turn in."""
        cars = [cars_vps[[lanes.index for lanes in own.lanes]] for own in self.own]
        demands = [own.demand_of(own_vps) for own, own_vps in zip(self.own, cars, strict=True)]
        orders, starts_s = self._from(before, now_s)
        in_force = [options[0] for options in orders]
        allowed_s = range(max(self._allowed_s[0], *(s.shortest_cycle_s for s in in_force)), self._allowed_s.stop)
        cycle_s = natural_cycle_s(in_force, allowed_s, demands)
        ends_s = [round(cycle_s * (1 - CYCLE_RANGE)), cycle_s, round(cycle_s * (1 + CYCLE_RANGE))]
        if before:
            ends_s = [
                _within(s, before.cycle_s - self.settings.step_s, before.cycle_s + self.settings.step_s) for s in ends_s
            ]
        shortest_s, cycle_s, longest_s = (_within(s, allowed_s[0], allowed_s[-1]) for s in ends_s)
        greens_s = [
            [splits.best_greens_s(cycle_s, demand) for splits in options]
            for options, demand in zip(orders, demands, strict=True)
        ]
        capacities_veh = [s.gain_vps @ own_s[0] + s.fixed_veh for s, own_s in zip(in_force, greens_s, strict=True)]
        flows_vps = np.concatenate([demand.flow_vps for demand in demands])
        most_vps = np.concatenate(capacities_veh).clip(0) / cycle_s
        scenarios = [
            self._scenario(flows_vps, queues_veh, factors, most_vps, cycle_s) for factors in self._factors(swing)
        ]
        shares = [[own_s / cycle_s for own_s in options] for options in greens_s]
        cycles_s, settings = range(shortest_s, longest_s + 1), self.settings
        return BandProblem(
            orders, self.links, cycles_s, scenarios, settings.speed_range, shares, now_s, starts_s, settings.step_s
        )

    def _from(self, before: BandPlan | None, now_s: int) -> tuple[list[list[Splits]], tuple[int, ...]]:
        """Each signal's orders with the one in force first, and when that next starts."""
        if before is None:
            return self._orders, ()
        orders = [
            sorted(options, key=lambda splits: _ids(splits.signal.stages) != _ids(signal.stages))
            for options, signal in zip(self._orders, before.signals, strict=True)
        ]
        return orders, tuple((signal.offset_s - now_s) % before.cycle_s for signal in before.signals)

    def _factors(self, swing: float) -> list[Floats]:
        """By lane group: as expected, all low, all high, and each direction high while the other is low."""
        ones, tilt = np.ones(len(self.layout.lanes)), np.zeros(len(self.layout.lanes))
        for link in self.links:
            tilt[[link.leaving.index, link.arriving.index]] = 1 if link.forward else -1
        return [ones + swing * change for change in (0, -1, 1, tilt, -tilt)] if swing else [ones]

    def _scenario(
        self, flows_vps: Floats, queues_veh: Floats | None, factors: Floats, most_vps: Floats, cycle_s: int
    ) -> Scenario:
        """No lane group needs more than the split that suits the signal alone gives it, so some plan always fits."""
        needs_vps = flows_vps if queues_veh is None else np.maximum(flows_vps, queues_veh / cycle_s)
        needs_vps = np.minimum(factors * needs_vps / HIGHEST_SATURATION, most_vps) * (most_vps > 1e-3)
        rows = [link.arriving.index for link in self.links]
        saturation_vps = np.array([link.arriving.saturation_vps for link in self.links])
        green_s = cycle_s * np.minimum(1, most_vps[rows] / saturation_vps)
        turning_in_vps = flows_vps[rows] * [1 - link.platoon_share for link in self.links]
        standing_veh = turning_in_vps * (cycle_s - green_s) if queues_veh is None else queues_veh[rows]
        going_s = factors[rows] * standing_veh / saturation_vps
        clearances_s = np.minimum(going_s + np.minimum(going_s, START_UP_LOST_S), LONGEST_CLEARANCE_SHARE * green_s)
        weights = (np.maximum(flows_vps[rows], 1e-4) / saturation_vps) ** self.settings.weight_power
        weights *= factors[rows] ** self.settings.weight_power / (weights.sum() or 1)
        return Scenario(weights, clearances_s, [needs_vps[[lanes.index for lanes in own.lanes]] for own in self.own])


def _within(value: int, least: int, most: int) -> int:
    return min(max(value, least), most)


def _ids(stages: Sequence[Greens]) -> list[str]:
    return [stage.id for stage in stages]
