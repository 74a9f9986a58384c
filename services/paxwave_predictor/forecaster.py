"""What both forms of the predictor do with their input: keep the newest, and forecast once a second."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Handler
from paxwave.signals.state import SignalStates
from paxwave.v1.operations_pb2 import LearningTable
from paxwave.v1.traffic_pb2 import BusState, BusStates, Forecast, TrafficSecond
from paxwave_predictor.memory import Learner, restore, stored_tables
from paxwave_predictor.requests import asking_vehicles

BUSES_FORGOTTEN_S = 60
"""When the tracker has been silent for this long, its buses get no more priority."""
REQUESTS_FORGOTTEN_S = 5


class Forecaster(ABC):
    learner: Learner

    def __init__(self, layout: Layout) -> None:
        self._layout, self.states = layout, SignalStates(layout.timings)
        self._tracked = BusStates()
        lines = ((name, line) for name, route in layout.routes.items() for line in route.stop_lines)
        self._groups = {(name, line.lane_group): line.group for name, line in lines if line.group}
        self._time_s: int | None = None
        self._buses_time_s: int | None = None

    @abstractmethod
    def follow(self, buses: Sequence[BusState]) -> None:
        """Take every bus that is now on the arterial."""

    @abstractmethod
    def predict(self, second: TrafficSecond, forecast: Forecast) -> None:
        """Take a second, and add the traffic and the buses to its forecast."""

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {TrafficSecond: self._on_second, BusStates: self._on_buses}

    def learned(self) -> Sequence[LearningTable]:
        return stored_tables(self.learner)

    def take_over(self, tables: Sequence[LearningTable], age_s: int) -> None:
        restore(self.learner, tables, age_s, self._layout.id)

    def _on_buses(self, states: BusStates) -> Iterable[Message]:
        if self._buses_time_s is None or states.time_s >= self._buses_time_s:
            self._buses_time_s, self._tracked = states.time_s, states
            self.follow(states.buses)
        return []

    def _on_second(self, second: TrafficSecond) -> Iterable[Message]:
        if self._time_s is not None and second.time_s <= self._time_s:
            return []
        self._time_s = second.time_s
        if self._buses_time_s is not None and second.time_s - self._buses_time_s > BUSES_FORGOTTEN_S:
            self.follow([])
        for status in second.signals:
            self.states.read(status)
        forecast = Forecast(
            arterial_id=second.arterial_id, time_s=second.time_s, signals=second.signals, calls=second.calls
        )
        self.predict(second, forecast)
        self._add_classes(forecast)
        return [forecast]

    def _add_classes(self, forecast: Forecast) -> None:
        """Name each tracked vehicle's class and signals, add those that ask, and drop lateness that does not count."""
        layout, states = self._layout, {bus.vehicle_id: bus for bus in self._tracked.buses}
        for bus in (bus for bus in forecast.buses if bus.vehicle_id in states):
            bus.vehicle_class = states[bus.vehicle_id].vehicle_class
            for at in bus.arrivals if self._groups else ():
                at.group_id = self._groups.get((states[bus.vehicle_id].route_id, at.lane_group_id), "")
        if self._tracked.requests and forecast.time_s - self._tracked.time_s <= REQUESTS_FORGOTTEN_S:
            forecast.buses.extend(list(asking_vehicles(layout, self._tracked.requests, forecast.buses)))
        for bus in (bus for bus in forecast.buses if not layout.vehicle_class(bus.vehicle_class).lateness_counts):
            bus.ClearField("lateness_s")
            bus.ClearField("headway_gap_s")
