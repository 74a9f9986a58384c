"""Samples from a twin run, with the truth taken from SUMO's vehicles."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from paxwave.corridor.layout import Lanes, Layout
from paxwave.corridor.model import Corridor
from paxwave.runtime.bus import EmbeddedBus, FieldSecond
from paxwave_lab.sumo_tools import load_libsumo
from paxwave_lab.training.samples import Sampler, Samples, Truth
from paxwave_lab.twin.run import Progress, run_twin
from paxwave_lab.twin.sight import PerfectSight
from paxwave_lab.twin.wiring import InProcess

HALTED_MPS, BRAKING_S = 3.0, 1.5
"""A vehicle has joined a queue when it is slower than this, and has by then lost this much."""


def twin_samples(corridor: Corridor, strategy: str, seed: int, progress: Progress | None = None) -> list[Samples]:
    """By arterial."""
    witness = Witness(strategy)
    with tempfile.TemporaryDirectory() as folder:
        run_twin(corridor, witness, seed, Path(folder), progress)
    return [sampler.samples(witness.truths[sampler.layout.id]) for sampler in witness.samplers]


class Witness(InProcess):
    """A vehicle's free arrival is when it first halts on an approach, plus the free time from there to the line."""

    def connect(self, bus: EmbeddedBus, layouts: Sequence[Layout], sight: PerfectSight, begin_s: int) -> int:
        self._sumo: Any = load_libsumo()
        self.samplers, self.truths = [Sampler(layout) for layout in layouts], {layout.id: Truth() for layout in layouts}
        self._lanes = {lane: (layout.id, g) for layout in layouts for g in layout.lanes for lane in g.spec.sumo_lanes}
        self._speeds_mps = {
            edge: g.approach.speed_kph / 3.6
            for layout in layouts
            for g in layout.lanes
            for edge in g.approach.sumo_edges
        }
        self._due_s: dict[str, float] = {}
        self._at_line: dict[str, tuple[str, Lanes, str, bool]] = {}
        for sampler in self.samplers:
            bus.attach(sampler.layout.id, sampler)
        return super().connect(bus, layouts, sight, begin_s)

    def exchange(self, seconds: Sequence[FieldSecond]) -> None:
        now_s, vehicle = seconds[0][1].time_s, self._sumo.vehicle
        for name in vehicle.getIDList():
            lane = vehicle.getLaneID(name)
            edge = lane.rpartition("_")[0]
            if name in self._at_line and self._at_line[name][2] != edge:
                self._crossed(name, now_s - 0.5)
            if lane in self._lanes:
                self._at_line[name] = *self._lanes[lane], edge, vehicle.getVehicleClass(name) == "bus"
            if edge in self._speeds_mps and vehicle.getSpeed(name) < HALTED_MPS:
                self._halted(name, now_s, self._speeds_mps[edge])
        super().exchange(seconds)

    def _halted(self, name: str, now_s: int, free_mps: float) -> None:
        """A bus at its stop has yet to pull away, and to join the queue."""
        vehicle = self._sumo.vehicle
        if (vehicle.isStopped(name) or name not in self._due_s) and (lights := vehicle.getNextTLS(name)):
            later_s = free_mps / (2 * vehicle.getAccel(name)) if vehicle.isStopped(name) else -BRAKING_S
            self._due_s[name] = now_s + later_s + lights[0][2] / free_mps

    def _crossed(self, name: str, time_s: float) -> None:
        arterial, lanes, _, is_bus = self._at_line.pop(name)
        truth, due_s = self.truths[arterial], min(time_s, self._due_s.pop(name, time_s))
        truth.arrivals.append((lanes.index, due_s, 1.0))
        truth.departures.append((lanes.index, time_s, 1.0))
        if is_bus:
            truth.buses_s.setdefault((name, lanes.spec.id), []).append(due_s)
