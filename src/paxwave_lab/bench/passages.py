"""The console's signal delay and savings for buses, beside the time that SUMO says they lost."""

import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
from google.protobuf.message import Message
from pydantic import BaseModel

from paxwave.corridor.layout import Layout
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.runtime.bus import EmbeddedBus, Handler
from paxwave.v1.traffic_pb2 import BusStates, Passage
from paxwave_console.routes import uniform_delay_s
from paxwave_lab.batch import in_parallel
from paxwave_lab.sumo_tools import load_libsumo
from paxwave_lab.twin.run import Progress, run_twin
from paxwave_lab.twin.sight import PerfectSight
from paxwave_lab.twin.wiring import InProcess
from paxwave_tracker.passages import Passages, zones_of


class Timed(NamedTuple):
    delay_s: float
    lost_s: float
    """SUMO's own `timeLoss` over the same stretch. It leaves out dwell, but not braking for a stop."""
    dwell_assumed: bool
    modelled_s: float
    """Under the signal's own timing."""


class Agreement(BaseModel):
    passages: int
    console_s: float
    sumo_s: float
    mean_absolute_error_s: float


class PassagesResult(BaseModel):
    measured: Agreement | None
    estimated: Agreement | None
    saved_measured_s: float
    saved_estimated_s: float
    saved_sumo_s: float


def bench_passages(corridor: Corridor, strategy: str, seeds: int, progress: Callable[[float], None]) -> PassagesResult:
    """Savings are at one signal, against `fixed` on the same seeds."""
    tasks = [(corridor, name, seed) for name in ("fixed", strategy) for seed in range(1, seeds + 1)]
    runs = in_parallel(timed_passages, tasks, progress)
    own, live = ([each for run in half for each in run] for half in (runs[:seeds], runs[seeds:]))
    if not (own and live):
        raise InputError(f"no bus passed a signal of {corridor.name}")
    return PassagesResult(
        measured=agreement([each for each in own + live if not each.dwell_assumed]),
        estimated=agreement([each for each in own + live if each.dwell_assumed]),
        saved_measured_s=fmean(each.delay_s for each in own) - fmean(each.delay_s for each in live),
        saved_estimated_s=fmean(each.modelled_s - each.delay_s for each in live),
        saved_sumo_s=fmean(each.lost_s for each in own) - fmean(each.lost_s for each in live),
    )


def agreement(timed: Sequence[Timed]) -> Agreement | None:
    if not timed:
        return None
    return Agreement(
        passages=len(timed),
        console_s=fmean(each.delay_s for each in timed),
        sumo_s=fmean(each.lost_s for each in timed),
        mean_absolute_error_s=fmean(abs(each.delay_s - each.lost_s) for each in timed),
    )


def timed_passages(corridor: Corridor, strategy: str, seed: int, progress: Progress | None = None) -> list[Timed]:
    wiring = _Watched(strategy)
    with tempfile.TemporaryDirectory() as out:
        run_twin(corridor, wiring, seed, Path(out), progress)
    return wiring.timed


class _Watched(InProcess):
    def connect(self, bus: EmbeddedBus, layouts: Sequence[Layout], sight: PerfectSight, begin_s: int) -> int:
        self.timed: list[Timed] = []
        for layout in layouts:
            bus.attach(layout.id, _Stopwatch(layout, self.timed.append))
        return super().connect(bus, layouts, sight, begin_s)


class _Stopwatch:
    def __init__(self, layout: Layout, note: Callable[[Timed], None]) -> None:
        self._layout, self._note, self._passages = layout, note, Passages(layout)
        self._vehicles = load_libsumo().vehicle
        self._losses: dict[str, list[tuple[float, float]]] = {}
        """By bus: how far it had come, and what it had lost by then."""

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {BusStates: self._on_buses}

    def _on_buses(self, states: BusStates) -> Iterable[Message]:
        vehicles = self._vehicles
        for name in (name for name in vehicles.getIDList() if vehicles.getVehicleClass(name) == "bus"):
            front_m = vehicles.getDistance(name) + vehicles.getLength(name)
            self._losses.setdefault(name, []).append((front_m, vehicles.getTimeLoss(name)))
        for passage in self._passages.ended(states):
            self._note(self._timed(passage))
        return ()

    def _timed(self, passage: Passage) -> Timed:
        layout, name = self._layout, passage.lane_group_id
        zone = next(zone for zone in zones_of(layout.routes[passage.route_id]) if zone.lane_group_id == name)
        before_s, after_s = np.interp([zone.from_m, zone.to_m], *np.array(self._losses[passage.vehicle_id]).T)
        modelled_s = uniform_delay_s(layout, layout.lanes_by_id[name])
        return Timed(passage.delay_s, float(after_s - before_s), passage.dwell_assumed, modelled_s)
