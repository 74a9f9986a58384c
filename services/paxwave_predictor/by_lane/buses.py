"""Each bus's arrival at the stop lines ahead, as a distribution."""

import zlib
from collections.abc import Mapping, Sequence

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.lanes import LaneMap
from paxwave.day.clock import clock_of
from paxwave.v1.traffic_pb2 import BusForecast, BusState
from paxwave_predictor.by_lane import bus_fixes, particles
from paxwave_predictor.by_lane.course import Course, bus_lanes
from paxwave_predictor.by_lane.particles import COLUMNS, WEIGHT, StopBars

PARTICLES = 192
HISTORY_S = 120
"""The stop bars are remembered for this long, which covers the age of one fix and the time since the fix before."""
LEAST_SHARE = 0.02


class Buses:
    """The buses of one arterial."""

    def __init__(self, lane_map: LaneMap) -> None:
        self._lane_map, self._clock = lane_map, clock_of(lane_map.layout.corridor)
        self._noise_m = float(lane_map.layout.corridor.sensors.bus_position_noise_m)  # an integer would compile anew
        self._clouds: dict[str, BusCloud] = {}
        self._sighted: dict[str, BusCloud] = {}
        self._lanes = bus_lanes(lane_map)
        self._past = np.zeros((HISTORY_S, len(StopBars._fields), len(self._lanes)))
        self._time_s: int | None = None

    def follow(self, buses: Sequence[BusState]) -> None:
        self._clouds = self._following(buses, self._clouds)

    def _following(self, buses: Sequence[BusState], known: Mapping[str, "BusCloud"]) -> dict[str, "BusCloud"]:
        clouds = {}
        for bus in buses:
            cloud, route = known.get(bus.vehicle_id), self._lane_map.layout.routes[bus.route_id]
            if cloud is None or cloud.course.route is not route:
                course = Course(route, self._lane_map, self._lanes, self._clock.week_s(bus.fix_time_s))
                cloud = BusCloud(course, bus, self._noise_m)
            cloud.latest, clouds[bus.vehicle_id] = bus, cloud
        return clouds

    def step(self, now_s: int, bars: StopBars, sighted: Sequence[BusState] = ()) -> list[BusForecast]:
        """Take the second that ends at `now_s`. Seconds that were missed are taken to have been like it.

        The `sighted` buses do not report, so their routes are a guess beyond the first stop line.
        """
        seconds = HISTORY_S if self._time_s is None else min(HISTORY_S, now_s - self._time_s)
        self._time_s, now = now_s, self._past[now_s % HISTORY_S]
        for row, values in zip(now, bars, strict=True):
            row[:] = values[self._lanes]
        for back_s in range(1, seconds):
            self._past[(now_s - back_s) % HISTORY_S] = now
        found = [cloud.step(now_s, self._past) for cloud in self._clouds.values()]
        self._sighted = self._following(sighted, self._sighted)
        for cloud in self._sighted.values():
            found.append(bus := cloud.step(now_s, self._past))
            del bus.arrivals[sum(each.lane_group_id == cloud.course.lines[0].lane_group for each in bus.arrivals[:1]) :]
        return [bus for bus in found if bus.arrivals]


class BusCloud:
    """It keeps the cloud as it was at the last fix, because the next one will be old when it comes."""

    def __init__(self, course: Course, bus: BusState, noise_m: float) -> None:
        self.course, self.latest, self._noise_m = course, bus, noise_m
        self._taken: BusState | None = None
        self._at_fix, self._cloud = np.zeros((2, PARTICLES, COLUMNS))
        self._fix_s = self._time_s = 0
        # Seeded by the bus, so that a replay gives the same forecasts.
        self._random = np.random.default_rng(zlib.crc32(bus.vehicle_id.encode()))

    def step(self, now_s: int, past: Floats) -> BusForecast:
        """Take the latest fix if it is new, and drive up to `now_s` past the stop bars as they were in each second."""
        if self._taken is None or self.latest.fix_time_s > self._taken.fix_time_s:
            self._correct(now_s, past)
        self._drive(self._cloud, past, max(self._time_s, now_s - HISTORY_S), now_s)
        self._time_s = now_s
        return self._forecast(now_s, past[now_s % HISTORY_S])

    def _correct(self, now_s: int, past: Floats) -> None:
        bus, cloud = self.latest, self._at_fix
        fix_s = min(max(round(bus.fix_time_s), now_s - HISTORY_S + 1), now_s)
        if self._taken is None or now_s - self._fix_s >= HISTORY_S:
            cloud[:, WEIGHT] = 0.0
        else:
            self._drive(cloud, past, self._fix_s, fix_s)
        draws = self._random.standard_normal((PARTICLES, 3))
        bus_fixes.correct(cloud, self.course.path, past[fix_s % HISTORY_S], bus.distance_m, self._noise_m, draws)
        self._cloud[:], self._taken, self._fix_s, self._time_s = cloud, bus, fix_s, fix_s

    def _drive(self, cloud: Floats, past: Floats, from_s: int, to_s: int) -> None:
        shape = max(0, to_s - from_s), PARTICLES
        draws, chances = self._random.standard_normal(shape), self._random.random((*shape, 2))
        particles.drive(cloud, self.course.path, past, from_s, draws, chances)

    def _forecast(self, now_s: int, bars: Floats) -> BusForecast:
        bus, course = self.latest, self.course
        forecast = BusForecast(vehicle_id=bus.vehicle_id, load_persons=bus.load_persons)
        if course.route.run_by == "headway":
            if bus.HasField("headway_s"):
                forecast.headway_gap_s = bus.headway_s - course.route.headway_s
        elif bus.HasField("lateness_s"):
            forecast.lateness_s = bus.lateness_s
        found, to_come, time_s = bus_fixes.arrivals(self._cloud, course.path, bars, now_s).tolist(), 0.0, 0.0
        for index, run_s in course.runs_s.items():
            share, own_s, spread_s, ahead_veh, before, passing_s, stop_ahead_veh, dwelling, room_veh = found[index]
            to_come += share
            time_s = own_s if share > 0 else time_s + run_s
            if to_come >= LEAST_SHARE:
                arrival = forecast.arrivals.add(
                    lane_group_id=course.lines[index].lane_group,
                    arrival_s=now_s + time_s,
                    spread_s=spread_s,
                    next_share=share,
                    run_s=run_s,
                    ahead_veh=ahead_veh,
                )
                if index in course.entries:
                    arrival.from_lane_group_id, arrival.from_run_s = course.entries[index]
                if before + dwelling >= LEAST_SHARE:
                    stop = arrival.stop
                    stop.before_share, stop.dwelling_share, stop.room_veh = before, dwelling, room_veh
                    stop.passing_s, stop.ahead_veh = now_s + passing_s, stop_ahead_veh
        return forecast
