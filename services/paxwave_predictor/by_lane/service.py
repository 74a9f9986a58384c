"""Publish one arterial's forecast every second, lane by lane."""

from collections.abc import Iterable, Mapping

from google.protobuf.message import Message

from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Handler
from paxwave.signals.state import SignalStates
from paxwave.v1.traffic_pb2 import BusStates, Forecast, TrafficSecond
from paxwave_predictor.by_lane.buses import BusCloud, Course
from paxwave_predictor.by_lane.particles import StopBars
from paxwave_predictor.by_lane.traffic import LaneTraffic


class LanePredictor:
    def __init__(self, layout: Layout) -> None:
        lane_map = LaneMap(layout)
        self._horizon_s = layout.corridor.control.horizon.horizon_s
        self._noise_m = layout.corridor.sensors.bus_position_noise_m
        self._traffic, self._states = LaneTraffic(lane_map, self._horizon_s), SignalStates(layout.timings)
        self._courses = {name: Course(route, lane_map) for name, route in layout.routes.items()}
        self._buses: dict[str, BusCloud] = {}
        self._time_s: int | None = None
        self._buses_time_s: int | None = None

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {TrafficSecond: self._on_second, BusStates: self._on_buses}

    def _on_buses(self, states: BusStates) -> Iterable[Message]:
        if self._buses_time_s is not None and states.time_s < self._buses_time_s:
            return []
        self._buses_time_s, known, self._buses = states.time_s, self._buses, {}
        for bus in states.buses:
            cloud, course = known.get(bus.vehicle_id), self._courses[bus.route_id]
            if cloud is None or cloud.course is not course:
                cloud = BusCloud(course, bus, self._noise_m)
            cloud.latest, self._buses[bus.vehicle_id] = bus, cloud
        return []

    def _on_second(self, second: TrafficSecond) -> Iterable[Message]:
        now_s, traffic = second.time_s, self._traffic
        if self._time_s is not None and now_s <= self._time_s:
            return []
        self._time_s = now_s
        for status in second.signals:
            self._states.read(status)
        traffic.step(second, self._states)
        loops = traffic.loops
        bars = StopBars(traffic.queue_veh, loops.count_veh, loops.occupied_s, loops.gap_s, loops.passing_vps)
        buses = [cloud.step(now_s, bars) for cloud in self._buses.values()]
        return [
            Forecast(
                arterial_id=second.arterial_id,
                time_s=now_s,
                signals=second.signals,
                calls=second.calls,
                buses=[bus for bus in buses if bus.arrivals],
                horizon_s=self._horizon_s,
                lanes=traffic.forecast(now_s),
            )
        ]
