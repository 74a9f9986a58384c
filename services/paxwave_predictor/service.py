"""Publish one arterial's forecast every second."""

from collections.abc import Iterable, Mapping

import numpy as np
from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Handler
from paxwave.signals.state import SignalStates
from paxwave.v1.traffic_pb2 import BusStates, Forecast, TrafficSecond
from paxwave_predictor.buses import BusProgress
from paxwave_predictor.crossings import Crossings
from paxwave_predictor.loops import LoopMap
from paxwave_predictor.queues import Queues

HORIZON_CYCLES = 2


class Predictor:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._horizon_s = layout, HORIZON_CYCLES * layout.longest_cycle_s
        self._loops, self._queues = LoopMap(layout), Queues(layout, self._horizon_s)
        self._states, self._crossings = SignalStates(layout.timings), Crossings(layout)
        self._buses: dict[str, BusProgress] = {}
        self._time_s: int | None = None
        self._buses_time_s: int | None = None

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {TrafficSecond: self._on_second, BusStates: self._on_buses}

    def _on_buses(self, states: BusStates) -> Iterable[Message]:
        if self._buses_time_s is not None and states.time_s < self._buses_time_s:
            return []
        self._buses_time_s, known, self._buses = states.time_s, self._buses, {}
        for bus in states.buses:
            progress = known.get(bus.vehicle_id)
            if progress is None or progress.route_id != bus.route_id:
                progress = BusProgress(self._layout.routes[bus.route_id], self._layout, bus)
            progress.update(bus)
            self._buses[bus.vehicle_id] = progress
        return []

    def _on_second(self, second: TrafficSecond) -> Iterable[Message]:
        now_s, queues = second.time_s, self._queues
        if self._time_s is not None and now_s <= self._time_s:
            return []
        self._time_s = now_s
        for status in second.signals:
            self._states.read(status)
        green = [
            (state := self._states.get(lanes.signal_id)) is not None and state.is_green(lanes.main_group, now_s - 1)
            for lanes in self._layout.lanes
        ]
        queues.step(now_s, *self._loops.read(second), np.array(green, dtype=np.bool_))
        self._crossings.note_greens(now_s, green, queues.queue_veh.tolist())
        buses = [self._crossings.carried_forward(bus.forecast) for bus in self._buses.values()]
        forecast = Forecast(
            arterial_id=second.arterial_id,
            time_s=now_s,
            signals=second.signals,
            calls=second.calls,
            buses=[bus for bus in buses if bus.arrivals],
            arrivals_veh=queues.arrivals_veh(now_s).astype("<f4").tobytes(),
            horizon_s=self._horizon_s,
        )
        columns = np.array([queues.queue_veh, queues.approaching_veh, queues.flow.vps * 3600, queues.gap_s])
        for lanes, (queue, approaching, flow, gap) in zip(self._layout.lanes, columns.T.tolist(), strict=True):
            forecast.lane_groups.add(
                lane_group_id=lanes.spec.id, queue_veh=queue, approaching_veh=approaching, flow_vph=flow, gap_s=gap
            )
        return [forecast]
