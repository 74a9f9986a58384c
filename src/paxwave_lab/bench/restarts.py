"""What a snapshot is worth: restart the predictor every ten minutes, in a twin that differs from its file."""

import random
import tempfile
from collections.abc import Iterable, Mapping, Sequence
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
from paxwave.v1.traffic_pb2 import BusStates, TrafficSecond
from paxwave_gateway.service import Gateway
from paxwave_ingest.service import Ingest
from paxwave_lab.training.witness import Witness
from paxwave_lab.twin.run import run_twin
from paxwave_lab.twin.sight import PerfectSight
from paxwave_optimizer.service import Optimizer
from paxwave_optimizer.strategies import build_strategy
from paxwave_predictor.choice import predictor_for
from paxwave_predictor.learned.tables import Tables
from paxwave_tracker.service import Tracker

Restart = Literal["never", "afresh", "snapshot"]

RESTART_PERIOD_S = 600
AHEAD_S = 30
MOST_VOLUME_FACTOR, SATURATION_FACTOR = 1.6, 1.15


class Result(NamedTuple):
    flow_error_vph: float
    """Between the arrivals expected in the next 30 s and those that came, each averaged over the ten minutes."""
    queue_error_veh: float
    """Both are mean absolute errors for a lane group, from the first restart on."""
    person_delay_s: float


def measure(corridor: Corridor, strategy: str, seed: int, restart: Restart) -> Result:
    """Of a corridor with one arterial."""
    wiring = _Misinformed(strategy, seed, restart)
    with tempfile.TemporaryDirectory() as folder:
        summary = run_twin(corridor, wiring, seed, Path(folder), None)
    (truth,), (queue_veh, coming_veh) = wiring.truths.values(), np.array(wiring.predictor.forecasts).swapaxes(0, 1)
    arrived_veh, left_veh = (_so_far(events, queue_veh.shape) for events in (truth.arrivals, truth.departures))
    missed_vph = (coming_veh[:-AHEAD_S] - (arrived_veh[AHEAD_S:] - arrived_veh[:-AHEAD_S])) * 3600 / AHEAD_S
    # The last ten minutes are left out, because SUMO's truth has only the vehicles that have crossed.
    starts_s = range(RESTART_PERIOD_S, len(queue_veh) - RESTART_PERIOD_S, RESTART_PERIOD_S)
    flow_error_vph = np.mean([abs(missed_vph[at_s : at_s + RESTART_PERIOD_S].mean(axis=0)) for at_s in starts_s])
    queue_error_veh = abs(queue_veh - arrived_veh + left_veh)[starts_s.start : starts_s.stop].mean()
    return Result(float(flow_error_vph), float(queue_error_veh), summary.person_delay_s or 0.0)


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
        return dict.fromkeys((BusStates, TrafficSecond), self._handle)

    def _handle(self, message: Any) -> Iterable[Message]:
        if self._restart != "never" and isinstance(message, BusStates) and message.time_s % RESTART_PERIOD_S == 0:
            before, self._predictor = self._predictor, predictor_for(self._layout, self._strategy)
            if self._restart == "snapshot":
                self._predictor.take_over(before.learned(), 0)
        given: list[Any] = list(self._predictor.handlers()[type(message)](message))
        for queue_veh, arrivals_veh in map(self._tables.read, given):
            self.forecasts.append((queue_veh, arrivals_veh[:, :AHEAD_S].sum(axis=1)))
        return given


class _Misinformed(Witness):
    def __init__(self, strategy: str, seed: int, restart: Restart) -> None:
        super().__init__(strategy, as_deployed=True)
        self._seed, self._restart = seed, restart

    def connect(self, bus: EmbeddedBus, layouts: Sequence[Layout], sight: PerfectSight, begin_s: int) -> int:
        """The services that a witness would run are left on a bus that nothing is published on."""
        super().connect(EmbeddedBus(), layouts, sight, begin_s)
        (true,), name, self._bus = layouts, self.strategy, bus
        filed = Layout(misfiled(true.corridor, self._seed), true.arterial, true)
        self.predictor = _Restarting(filed, name, self._restart)
        optimizer = Optimizer(filed, name, build_strategy(name, filed))
        for service in (Ingest(true), Tracker(true), self.predictor, optimizer, Gateway(true)):
            bus.attach(true.id, service)
        return 0


def _so_far(events: list[tuple[int, float, float]], shape: tuple[int, ...]) -> Floats:
    """By second and lane group: the vehicles up to then."""
    counted_veh = np.zeros(shape)
    for lane_group, time_s, vehicles in events:
        counted_veh[max(0, int(np.ceil(time_s))), lane_group] += vehicles
    return counted_veh.cumsum(axis=0)
