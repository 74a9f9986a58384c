"""Publish one arterial's forecast every second, by lane group."""

from collections.abc import Sequence

import numpy as np

from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import BusState, Forecast, TrafficSecond
from paxwave_predictor.buses import BusProgress
from paxwave_predictor.crossings import Crossings
from paxwave_predictor.forecaster import Forecaster
from paxwave_predictor.packing import packed_arrivals
from paxwave_predictor.presence.forms import GroupPresence
from paxwave_predictor.queues import CountedGroups

HORIZON_CYCLES = 2


class Predictor(Forecaster):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._horizon_s = HORIZON_CYCLES * layout.longest_cycle_s
        counted = layout.corridor.sensors.counts
        self._traffic = (CountedGroups if counted else GroupPresence)(layout, self._horizon_s)
        self.learner = self._traffic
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
        now_s = second.time_s
        green = [
            (state := self.states.get(lanes.signal_id)) is not None and state.is_green(lanes.main_group, now_s - 1)
            for lanes in self._layout.lanes
        ]
        found = self._traffic.step(second, self.states, green)
        self._crossings.note_greens(now_s, green, found.queue_veh.tolist())
        buses = [self._crossings.carried_forward(bus.forecast) for bus in self._buses.values()]
        forecast.buses.extend(bus for bus in buses if bus.arrivals)
        forecast.horizon_s = self._horizon_s
        forecast.arrivals_veh = packed_arrivals(found.arrivals_veh)
        columns = [found.queue_veh, found.approaching_veh, found.flow_vps * 3600, found.gap_s, found.departed_veh]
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
