"""Publish one arterial's forecast every second, lane by lane."""

from collections.abc import Sequence

from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import BusState, Forecast, TrafficSecond
from paxwave_predictor.by_lane.buses import BusCloud, Course
from paxwave_predictor.by_lane.traffic import LaneTraffic
from paxwave_predictor.forecaster import Forecaster
from paxwave_predictor.presence.forms import LanePresence


class LanePredictor(Forecaster):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        lane_map = LaneMap(layout)
        self._horizon_s = layout.corridor.control.horizon.horizon_s
        self._noise_m = float(layout.corridor.sensors.bus_position_noise_m)  # a whole number would compile anew
        counted = layout.corridor.sensors.layout == "ideal"
        self._traffic = (LaneTraffic if counted else LanePresence)(lane_map, self._horizon_s)
        self.learner = self._traffic
        self._courses = {name: Course(route, lane_map) for name, route in layout.routes.items()}
        self._buses: dict[str, BusCloud] = {}

    def follow(self, buses: Sequence[BusState]) -> None:
        known, self._buses = self._buses, {}
        for bus in buses:
            cloud, course = known.get(bus.vehicle_id), self._courses[bus.route_id]
            if cloud is None or cloud.course is not course:
                cloud = BusCloud(course, bus, self._noise_m)
            cloud.latest, self._buses[bus.vehicle_id] = bus, cloud

    def predict(self, second: TrafficSecond, forecast: Forecast) -> None:
        bars = self._traffic.step(second, self.states)
        buses = [cloud.step(second.time_s, bars) for cloud in self._buses.values()]
        forecast.buses.extend(bus for bus in buses if bus.arrivals)
        forecast.horizon_s = self._horizon_s
        forecast.lanes.CopyFrom(self._traffic.forecast(second.time_s))
