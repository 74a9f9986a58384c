"""Gather one second's detector readings by lane group and by approach."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from paxwave.arrays import Floats
from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import DETECTOR_HEALTH_GOOD, TrafficSecond

STANDING_S = 4.0
"""A loop that is on for this long has a queue over it."""


@dataclass(frozen=True)
class Readings:
    """One kind of loop, summed for each lane group. Lane groups of an approach share its advance loops."""

    count_veh: Floats
    on_loops: Floats
    standing_loops: Floats
    failed: NDArray[np.bool_]


class LoopMap:
    def __init__(self, layout: Layout) -> None:
        count = len(layout.lanes)
        self._columns: dict[str, list[int]] = {}
        for lanes in layout.lanes:
            for name in lanes.stop_bar_ids:
                self._columns[name] = [lanes.index]
            for name in lanes.advance_ids:
                self._columns.setdefault(name, []).append(count + lanes.index)
        self._count = count

    def read(self, second: TrafficSecond) -> tuple[Readings, Readings]:
        """The stop-bar loops and the advance loops."""
        counts, on, standing, failed = ([0.0] * (2 * self._count) for _ in range(4))
        for detector in second.detectors:
            occupied_s = detector.occupied_s
            for column in self._columns.get(detector.detector_id, ()):
                counts[column] += detector.count_veh
                on[column] += occupied_s > 0
                standing[column] += occupied_s >= STANDING_S
                failed[column] += detector.health != DETECTOR_HEALTH_GOOD
        halves = np.hsplit(np.array([counts, on, standing, failed]), 2)
        stop_bar, advance = (Readings(half[0], half[1], half[2], half[3] > 0) for half in halves)
        return stop_bar, advance
