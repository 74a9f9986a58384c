"""What a snapshot is worth: restart the predictor every ten minutes, in a twin that differs from its file."""

import random
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from google.protobuf.message import Message

from paxwave.arrays import Floats
from paxwave.corridor.layout import Layout
from paxwave.corridor.model import Corridor
from paxwave.day.shares import reshared
from paxwave.day.volumes import mean_traffic, with_traffic
from paxwave.runtime.bus import EmbeddedBus, Handler
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_lab.training.samples import Truth
from paxwave_lab.training.witness import Witness
from paxwave_lab.twin.run import run_twin
from paxwave_lab.twin.sight import PerfectSight
from paxwave_predictor.choice import predictor_for
from paxwave_predictor.learned.tables import Tables

Restart = Literal["never", "afresh", "snapshot"]

RESTARTS: tuple[Restart, ...] = ("afresh", "snapshot", "never")
STRATEGIES = ("horizon", "pairwise")
"""One for each form of the predictor."""
RESTART_PERIOD_S = 600
AHEAD_S = 30
MOST_VOLUME_FACTOR, SATURATION_FACTOR = 1.6, 1.15


class Errors(NamedTuple):
    """Mean absolute errors for a lane group, in the ten minutes after a restart."""

    flow_vph: float
    """Between the arrivals expected in the next 30 s and those that came, each averaged over the ten minutes."""
    queue_veh: float


def measure(corridor: Corridor, seed: int) -> dict[tuple[str, Restart], Errors]:
    """By strategy and kind of restart, on one arterial. These predictors only watch, so all see the same traffic."""
    wiring = _Watched(seed)
    with tempfile.TemporaryDirectory() as folder:
        run_twin(corridor, wiring, seed, Path(folder), None)
    (truth,) = wiring.truths.values()
    return {key: _errors(np.array(watcher.forecasts), truth) for key, watcher in wiring.watchers.items()}


def _errors(forecasts: Floats, truth: Truth) -> Errors:
    """The last ten minutes are left out, because SUMO's truth has only the vehicles that have crossed."""
    queue_veh, coming_veh = forecasts.swapaxes(0, 1)
    arrived_veh, left_veh = (_so_far(events, queue_veh.shape) for events in (truth.arrivals, truth.departures))
    missed_vph = (coming_veh[:-AHEAD_S] - (arrived_veh[AHEAD_S:] - arrived_veh[:-AHEAD_S])) * 3600 / AHEAD_S
    starts_s = range(RESTART_PERIOD_S, len(queue_veh) - RESTART_PERIOD_S, RESTART_PERIOD_S)
    flow_vph = np.mean([abs(missed_vph[at_s : at_s + RESTART_PERIOD_S].mean(axis=0)) for at_s in starts_s])
    return Errors(float(flow_vph), abs(queue_veh - arrived_veh + left_veh)[starts_s.start : starts_s.stop].mean())


def misfiled(corridor: Corridor, seed: int) -> Corridor:
    """Each turn's volume is wrong by a factor of its own, and every saturation flow is too high."""
    draw, traffic = random.Random(seed), mean_traffic(corridor, 0, 3600)
    wrong_vph = {key: vph * MOST_VOLUME_FACTOR ** draw.uniform(-1, 1) for key, vph in traffic.vph.items()}
    document = reshared(corridor, with_traffic(corridor, traffic._replace(vph=wrong_vph))).model_dump()
    for approach in (approach for signal in document["signals"] for approach in signal["approaches"]):
        for lanes in approach["lane_groups"]:
            lanes["saturation_flow_vphpl"] *= SATURATION_FACTOR
    return Corridor.model_validate(document)


class _Restarting:
    def __init__(self, layout: Layout, strategy: str, restart: Restart) -> None:
        self._layout, self._strategy, self._restart, self._tables = layout, strategy, restart, Tables(layout)
        self._predictor = predictor_for(layout, strategy)
        self.forecasts: list[tuple[Floats, Floats]] = []
        """By second and lane group: the queue, and the arrivals expected."""

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {TrafficSecond: self._on_second}

    def _on_second(self, second: TrafficSecond) -> Iterable[Message]:
        if self._restart != "never" and second.time_s % RESTART_PERIOD_S == 0:
            before, self._predictor = self._predictor, predictor_for(self._layout, self._strategy)
            if self._restart == "snapshot":
                self._predictor.take_over(before.learned(), 0)
        given: Any = self._predictor.handlers()[TrafficSecond](second)
        queue_veh, arrivals_veh = self._tables.read(*given)
        self.forecasts.append((queue_veh, arrivals_veh[:, :AHEAD_S].sum(axis=1)))
        return ()


class _Watched(Witness):
    def __init__(self, seed: int) -> None:
        super().__init__("horizon")
        self._seed = seed

    def connect(self, bus: EmbeddedBus, layouts: Sequence[Layout], sight: PerfectSight, begin_s: int) -> int:
        (true,) = layouts
        filed = Layout(misfiled(true.corridor, self._seed), true.arterial, true)
        self.watchers = {key: _Restarting(filed, *key) for key in product(STRATEGIES, RESTARTS)}
        for watcher in self.watchers.values():
            bus.attach(true.id, watcher)
        return super().connect(bus, layouts, sight, begin_s)


def _so_far(events: list[tuple[int, float, float]], shape: tuple[int, ...]) -> Floats:
    """By second and lane group: the vehicles up to then."""
    counted_veh = np.zeros(shape)
    for lane_group, time_s, vehicles in events:
        counted_veh[max(0, int(np.ceil(time_s))), lane_group] += vehicles
    return counted_veh.cumsum(axis=0)
