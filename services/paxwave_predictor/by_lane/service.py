"""Publish one arterial's forecast every second, lane by lane."""

from collections.abc import Sequence

from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import BusState, Forecast, TrafficSecond
from paxwave_predictor.by_lane.buses import Buses
from paxwave_predictor.by_lane.sightings import Sightings
from paxwave_predictor.by_lane.tracks import Tracks
from paxwave_predictor.by_lane.traffic import LaneTraffic
from paxwave_predictor.forecaster import Forecaster
from paxwave_predictor.presence.forms import LanePresence


class LanePredictor(Forecaster):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        lane_map = LaneMap(layout)
        self._horizon_s = layout.corridor.control.horizon.horizon_s
        self._traffic = (LaneTraffic if layout.corridor.sensors.counts else LanePresence)(lane_map, self._horizon_s)
        self._tracks = Tracks(lane_map, self._horizon_s)
        self.learner = self._traffic
        self._buses = Buses(lane_map)
        self._sightings = Sightings(layout)

    def follow(self, buses: Sequence[BusState]) -> None:
        self._buses.follow(buses)
        self._sightings.follow(buses)

    def predict(self, second: TrafficSecond, forecast: Forecast) -> None:
        bars = self._traffic.step(second, self.states)
        forecast.buses.extend(self._buses.step(second.time_s, bars, self._sightings.step(second)))
        forecast.horizon_s = self._horizon_s
        forecast.lanes.CopyFrom(self._traffic.forecast(second.time_s))
        if second.tracks:
            self._tracks.correct(forecast.lanes, second.tracks, second.time_s, bars.occupied_s)
