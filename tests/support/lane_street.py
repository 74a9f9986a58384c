"""A made-up street whose true queues are known, for the lane predictor."""

import random
from collections import defaultdict

import numpy as np

from paxwave.corridor.lanes import LaneMap
from paxwave.signals.state import SignalState
from paxwave.v1 import traffic_pb2 as traffic
from paxwave_predictor.by_lane.service import LanePredictor
from support.corridors import layout_of

LAYOUT = layout_of()
LANES = {lane.group.spec.id: index for index, lane in enumerate(LaneMap(LAYOUT).lanes)}
BAR, ADVANCE, TRAVEL_S = "first-nb/stop-bar/0", "first-nb/advance/0", 11
GREEN_FROM_S, GREEN_TO_S, CYCLE_S = 40, 56, 60


class Street:
    def __init__(self, layout=LAYOUT):
        self.layout, self.handlers = layout, LanePredictor(layout).handlers()

    def statuses(self, now_s):
        return [SignalState.on_own_plan(timing, now_s).status() for timing in self.layout.timings.values()]

    def second(self, now_s, counts=(), standing=(), failed=(), pulse_s=0):
        second = traffic.TrafficSecond(time_s=now_s, signals=self.statuses(now_s))
        for name in {*counts, *standing, *failed}:
            health = traffic.DETECTOR_HEALTH_SILENT if name in failed else traffic.DETECTOR_HEALTH_GOOD
            occupied_s = dict(standing).get(name, 0)
            second.detectors.add(detector_id=name, count_veh=int(name in counts), occupied_s=occupied_s, health=health)
            second.detectors[-1].pulse_s = pulse_s
        (self.forecast,) = self.handlers[traffic.TrafficSecond](second)

    def fix(self, now_s, distance_m, age_s=3, route="east-1", **known):
        bus = {"vehicle_id": "b", "route_id": route, "fix_time_s": now_s - age_s, "distance_m": distance_m} | known
        self.handlers[traffic.BusStates](traffic.BusStates(time_s=now_s, buses=[bus]))

    def read(self, field, lane="first-nb"):
        return np.frombuffer(getattr(self.forecast.lanes, field), "<f4").reshape(len(LANES), -1)[LANES[lane]]

    def side_street(self, seconds, flow_vph=300, headway_s=2, missed=0.0, doubled=0.0, failed=()):
        """Random arrivals at a point queue. Gives the true and estimated queues at the end of each red."""
        draw, due, queue_veh, stood_s, found = random.Random(1), defaultdict(int), 0, 0, []
        for now_s in range(1, seconds):
            counts, into_s = set(), now_s % CYCLE_S
            if draw.random() < flow_vph / 3600:
                due[now_s + TRAVEL_S] += 1
                counts |= set() if draw.random() < missed else {ADVANCE}
            elif draw.random() < doubled * flow_vph / 3600:
                counts.add(ADVANCE)
            queue_veh += due[now_s]
            if queue_veh and GREEN_FROM_S < into_s <= GREEN_TO_S and into_s % headway_s == 0:
                queue_veh, stood_s = queue_veh - 1, 0
                counts.add(BAR)
            else:
                stood_s += queue_veh > 0
            self.second(now_s, counts, {BAR: stood_s} if stood_s else {}, failed)
            if into_s == GREEN_FROM_S:
                found.append((queue_veh, self.read("queue_veh")[0]))
        return np.array(found).T
