"""Publish one arterial's forecast every second, by lane group."""

from collections.abc import Sequence

import numpy as np

from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import BusState, Forecast, TrafficSecond
from paxwave_predictor.buses import BusProgress
from paxwave_predictor.crossings import Crossings
from paxwave_predictor.forecaster import Forecaster
from paxwave_predictor.loops import LoopMap
from paxwave_predictor.queues import Queues

HORIZON_CYCLES = 2


class Predictor(Forecaster):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._layout, self._horizon_s = layout, HORIZON_CYCLES * layout.longest_cycle_s
        self._loops, self._queues = LoopMap(layout), Queues(layout, self._horizon_s)
        self._crossings = Crossings(layout)
        self._buses: dict[str, BusProgress] = {}

    def follow(self, buses: Sequence[BusState]) -> None:
        known, self._buses = self._buses, {}
        for bus in buses:
            progress = known.get(bus.vehicle_id)
            if progress is None or progress.route_id != bus.route_id:
                progress = BusProgress(self._layout.routes[bus.route_id], self._layout, bus)
            progress.update(bus)
            self._buses[bus.vehicle_id] = progress

    def predict(self, second: TrafficSecond, forecast: Forecast) -> None:
        now_s, queues = second.time_s, self._queues
        green = [
            (state := self.states.get(lanes.signal_id)) is not None and state.is_green(lanes.main_group, now_s - 1)
            for lanes in self._layout.lanes
        ]
        queues.step(now_s, *self._loops.read(second), np.array(green, dtype=np.bool_))
        self._crossings.note_greens(now_s, green, queues.queue_veh.tolist())
        buses = [self._crossings.carried_forward(bus.forecast) for bus in self._buses.values()]
        forecast.buses.extend(bus for bus in buses if bus.arrivals)
        forecast.horizon_s = self._horizon_s
        forecast.arrivals_veh = queues.arrivals_veh(now_s).astype("<f4").tobytes()
        columns = [queues.queue_veh, queues.approaching_veh, queues.flow.vps * 3600, queues.gap_s, queues.departed_veh]
        for lanes, (queue, approaching, flow, gap, left) in zip(
            self._layout.lanes, np.array(columns).T.tolist(), strict=True
        ):
            forecast.lane_groups.add(
                lane_group_id=lanes.spec.id,
                queue_veh=queue,
                approaching_veh=approaching,
                flow_vph=flow,
                gap_s=gap,
                departed_veh=left,
            )
