"""What one signal's offset is worth to cars and to buses, with the other signals as they are."""

from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.splits import Splits
from paxwave.corridor.layout import Layout
from paxwave.planning.offsets import steady_traffic


class OffsetCurve(NamedTuple):
    """By offset, the whole arterial's delay in person-hours an hour."""

    cars: Floats
    buses: Floats
    load_persons: float
    """Of the arterial's average bus; 0 if it has none."""

    def best_offset_s(self, load_persons: float) -> int:
        return int((self.cars + self.buses * load_persons / (self.load_persons or 1)).round(6).argmin())


def offset_curves(layout: Layout) -> list[OffsetCurve]:
    """By signal, under the own plans, which share a cycle."""
    signals = [Splits(layout, signal) for signal in layout.signals]
    traffic = steady_traffic(layout, signals, [np.array(splits.timing.own_greens_s) for splits in signals])
    buses_vps, riders_ps = sum(s.buses_vps.sum() for s in signals), sum(s.riders_ps.sum() for s in signals)
    curves = []
    for index in range(len(signals)):
        offsets_s = np.tile([signal.offset_s for signal in layout.signals], (traffic.cycle_s, 1))
        offsets_s[:, index] = np.arange(traffic.cycle_s)
        cars, buses, blocking = np.array([traffic.delay(row) for row in offsets_s]).T
        curves.append(OffsetCurve(cars + blocking, buses, float(riders_ps / (buses_vps or 1))))
    return curves
