"""One signal under random demand: how often each green clears its traffic, and the expected delay.

Greens are rows of stage greens in seconds, and need not be whole.
"""

import numpy as np
from scipy.special import ndtr

from paxwave.arrays import Floats
from paxwave.control.splits import Splits
from paxwave.corridor.settings import Reliable

NODES, NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


class Clearance:
    def __init__(self, splits: Splits, settings: Reliable) -> None:
        self.splits, used = splits, splits.demand.flow_vps > 0
        self.lanes = [lanes for lanes, is_used in zip(splits.lanes, used, strict=True) if is_used]
        self._gain_vps, self._fixed_veh = splits.gain_vps[used], splits.fixed_veh[used]
        self._least_veh = splits.least_veh[used]
        self._saturation_vps, self._greens_a_cycle = splits.saturation_vps[used], splits.greens_a_cycle[used]
        cars_vps, buses_vps, bus_cars = splits.cars_vps[used], splits.buses_vps[used], splits.bus_cars[used]
        self._flow_vps = splits.demand.flow_vps[used]
        self._spread_vps = np.hypot(settings.car_spread * cars_vps, settings.bus_spread * bus_cars * buses_vps)
        self._chance_vps = (cars_vps + bus_cars**2 * buses_vps) * settings.random_arrivals
        self._lopsided_vps = (cars_vps + bus_cars**3 * buses_vps) * settings.random_arrivals
        """What arrival by chance adds each second to a count's variance, and to its third moment."""
        self._by_chance = settings.random_arrivals
        stage_weights = [settings.stage_weights.get(splits.signal.id, {}).get(s.id, 1.0) for s in splits.signal.stages]
        weights = splits.rate_vps[used] @ stage_weights / splits.rate_vps[used].sum(axis=1)
        self._persons = weights * splits.demand.persons_ps[used] / self._flow_vps

    def cycles_s(self, greens_s: Floats) -> Floats:
        return np.asarray(greens_s.sum(axis=-1, keepdims=True) + self.splits.lost_s)

    def margins(self, greens_s: Floats) -> Floats:
        """By lane group: its capacity in a cycle less its mean demand, in standard deviations of that demand.

        Counts by chance are skewed, which the normal power approximation allows for.
        """
        cycles_s = self.cycles_s(greens_s)
        spread_veh = self._spread_veh(cycles_s)
        plain = (self._capacity_veh(greens_s) - self._flow_vps * cycles_s) / spread_veh
        skew = (
            self._lopsided_vps * cycles_s + 3 * self._by_chance * (self._spread_vps * cycles_s) ** 2
        ) / spread_veh**3
        return np.asarray((6 * plain + skew) / (3 + np.sqrt((9 + 6 * plain * skew + skew**2).clip(0))))

    def reliabilities(self, greens_s: Floats) -> Floats:
        return np.asarray(ndtr(self.margins(greens_s)))

    def delay_s(self, greens_s: Floats) -> Floats:
        """Expected weighted delay a person: the uniform delay, and a cycle's more for each that a green leaves."""
        cycles_s, capacity_veh = self.cycles_s(greens_s), self._capacity_veh(greens_s)
        green_share = np.minimum(0.999, capacity_veh / self._saturation_vps / cycles_s)
        flows_vps = np.maximum(0.0, self._flow_vps + NODES.reshape(-1, *[1] * greens_s.ndim) * self._spread_vps)
        degrees = np.minimum(1.0, flows_vps * cycles_s / capacity_veh)
        uniform_s = cycles_s / 2 * (1 - green_share) ** 2 / (1 - degrees * green_share) / self._greens_a_cycle
        waiting_veh = np.tensordot(NODE_WEIGHTS / NODE_WEIGHTS.sum(), flows_vps * uniform_s, 1)
        margins, spread_veh = self.margins(greens_s), self._spread_veh(cycles_s)
        left_veh = spread_veh * (np.exp(-(margins**2) / 2) / np.sqrt(2 * np.pi) - margins * ndtr(-margins))
        return np.asarray((waiting_veh + left_veh) @ self._persons / max(self._flow_vps @ self._persons, 1e-9))

    def _spread_veh(self, cycles_s: Floats) -> Floats:
        return np.asarray(np.sqrt((self._spread_vps * cycles_s) ** 2 + self._chance_vps * cycles_s + 1e-6))

    def _capacity_veh(self, greens_s: Floats) -> Floats:
        return np.asarray(np.maximum(self._least_veh, greens_s @ self._gain_vps.T + self._fixed_veh))
