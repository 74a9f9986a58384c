"""Each bus's arrival at the stop lines ahead, as a distribution."""

import zlib

import numpy as np

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.lanes import LaneMap
from paxwave.v1.traffic_pb2 import BusForecast, BusState
from paxwave_predictor.by_lane import particles
from paxwave_predictor.by_lane.particles import FOREIGN_WAIT_S, HISTORY_S, PARTICLES, PAST_M, Path, StopBars

FAR_M = 1e7
LEAST_SHARE = 0.02
PULL_AWAY_LOSS_S = 1.5


class Course:
    """A route as the arterial sees it."""

    def __init__(self, route: BusRoute, lane_map: LaneMap) -> None:
        self.route, layout = route, lane_map.layout
        stops = sorted(route.stops, key=lambda stop: stop.at_m)
        self.lines = sorted(route.stop_lines, key=lambda line: line.at_m)
        lanes, beside = np.zeros((2, len(self.lines) + 1, 2), np.int64)
        speed_mps = np.full(len(self.lines) + 1, route.speed_kph / 3.6)
        for index, line in enumerate(self.lines):
            if group := layout.lanes_by_id.get(line.lane_group):
                road = [lane_map.of_group[other.index] for other in layout.lanes if other.approach is group.approach]
                lanes[index] = lane_map.of_group[group.index].start, lane_map.of_group[group.index].stop
                beside[index] = road[0].start, road[-1].stop
                speed_mps[index] = min(group.approach.speed_kph, 1.2 * route.speed_kph) / 3.6
        self.path = path = Path(
            np.array([*(stop.at_m for stop in stops), 2 * FAR_M]),
            np.array([*(stop.dwell_s for stop in stops), 0.0]),
            np.array([*(line.at_m for line in self.lines), FAR_M]),
            lanes,
            beside,
            speed_mps,
        )
        self.runs_s: dict[int, float] = {}
        """For each of the arterial's stop lines, the time from the one before."""
        run_s = 0.0
        for index in range(len(self.lines)):
            if index:
                from_m = path.line_m[index - 1]
                run_s += particles.run_s(path, from_m, int(np.searchsorted(path.stop_m, from_m)), index)
            if lanes[index, 0] < lanes[index, 1]:
                self.runs_s[index], run_s = run_s + PULL_AWAY_LOSS_S, 0.0
            else:
                run_s += FOREIGN_WAIT_S


class BusCloud:
    def __init__(self, course: Course, bus: BusState, noise_m: float) -> None:
        self.course, self.latest, self._noise_m = course, bus, noise_m
        self._fix_time_s: float | None = None
        self._cloud = np.zeros((PARTICLES, PAST_M + HISTORY_S))
        # Seeded by the bus, so that a replay gives the same forecasts.
        self._random = np.random.default_rng(zlib.crc32(bus.vehicle_id.encode()))

    def step(self, now_s: int, bars: StopBars) -> BusForecast:
        """Take the second that ends at `now_s`, and the latest fix if it is new."""
        bus, cloud, path = self.latest, self._cloud, self.course.path
        draws, fix_s = self._random.standard_normal(3 * PARTICLES), min(round(bus.fix_time_s), now_s)
        if self._fix_time_s is None:
            particles.start(cloud, 1, path, bars, bus.distance_m, max(0, now_s - fix_s - 1), self._noise_m, draws)
        particles.drive(cloud, path, bars, now_s, draws[2 * PARTICLES :])
        if self._fix_time_s is not None and bus.fix_time_s > self._fix_time_s:
            particles.correct(cloud, path, bars, bus.distance_m, fix_s, now_s, self._noise_m, draws)
        self._fix_time_s = bus.fix_time_s
        return self._forecast(now_s)

    def _forecast(self, now_s: int) -> BusForecast:
        bus, course = self.latest, self.course
        forecast = BusForecast(vehicle_id=bus.vehicle_id, load_persons=bus.load_persons)
        if course.route.run_by == "headway":
            if bus.HasField("headway_s"):
                forecast.headway_gap_s = bus.headway_s - course.route.headway_s
        elif bus.HasField("lateness_s"):
            forecast.lateness_s = bus.lateness_s
        found, to_come, time_s = particles.arrivals(self._cloud, course.path).tolist(), 0.0, 0.0
        for index, run_s in course.runs_s.items():
            share, own_s, spread_s, ahead_veh = found[index]
            to_come += share
            time_s = own_s if share > 0 else time_s + run_s
            if to_come >= LEAST_SHARE:
                forecast.arrivals.add(
                    lane_group_id=course.lines[index].lane_group,
                    arrival_s=now_s + time_s,
                    spread_s=spread_s,
                    next_share=share,
                    run_s=run_s,
                    ahead_veh=ahead_veh,
                )
        return forecast
