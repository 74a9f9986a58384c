"""Every lane group's queue, departures and coming arrivals, from presence channels."""

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import QUEUED_CAR_M
from paxwave.signals.state import SignalStates
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_predictor.presence import belief, flares
from paxwave_predictor.presence.capacity import Capacity
from paxwave_predictor.presence.channels import Channels
from paxwave_predictor.presence.flows import Flows
from paxwave_predictor.presence.platoons import Platoons
from paxwave_predictor.presence.rhythm import Rhythm
from paxwave_predictor.presence.zones import Zones

LEARNING_PERIOD_S = 10
FULL_SHARE = 0.75
"""A queue that stands over an advance detector fills this much of the road before it."""


class Estimate:
    def __init__(self, lane_map: LaneMap, horizon_s: int) -> None:
        layout, self._horizon_s = lane_map.layout, horizon_s
        self.channels, self.capacity, self._platoons = Channels(layout), Capacity(lane_map), Platoons(layout, horizon_s)
        self.flows = Flows(lane_map, self.channels)
        self._rhythm, self._zones = Rhythm(layout, self.flows.entries), Zones(layout)
        lanes = np.array([group.spec.lanes for group in layout.lanes], np.int64)
        self.queues = belief.empty_queues(lanes)
        self.flares = flares.flares_of(layout)
        self._is_bay = (self.flares.main >= 0) & (self.flares.main != np.arange(len(lanes)))
        on_road = np.array([not group.spec.bay_length_m for group in layout.lanes])
        self._full_veh = FULL_SHARE * lanes * on_road * self._platoons.advance_m / QUEUED_CAR_M
        self._phase_s = 0

    def step(self, second: TrafficSecond, states: SignalStates) -> None:
        now_s, channels, queues, flows = second.time_s, self.channels, self.queues, self.flows
        channels.read(second)
        zero_s = next((state.cycle_zero_s for state in states.values()), 0)
        self._phase_s = (now_s - 1 - zero_s) % self._rhythm.cycle_s
        self._platoons.step(queues.departed_veh, channels.advance_pulses * flows.veh_a_pulse, channels.announced)
        capacity_veh = self.capacity.step(now_s, states, queues.departed_veh)
        expected_veh = np.add(*self._arrivals_veh(0, 1))[:, 0]
        before_veh, was_empty = queues.queue_veh.copy(), queues.chance[:, 0].copy()
        beside_empty = np.exp(channels.shared_zone @ np.log(was_empty + 1e-9))
        least_veh = self._full_veh * channels.standing
        on_s, free_vps = self._zones.read(channels, capacity_veh, was_empty)
        entering_veh = expected_veh.copy()
        flares.narrow(self.flares, queues, entering_veh, capacity_veh)
        queue_on = self._zones.queue_on(self.flares.thinned_vps)
        second_seen = entering_veh, capacity_veh, on_s, queue_on, channels.blind, free_vps, beside_empty, least_veh
        belief.update(queues, belief.Second(*second_seen))
        came_veh = queues.queue_veh - before_veh + queues.departed_veh + expected_veh - entering_veh
        flows.count(came_veh, self._platoons.released_veh[:, 0], channels)
        self._rhythm.count(self._phase_s, expected_veh, came_veh, was_empty, queues.chance[:, 0].copy())
        if self._phase_s == 0:
            self._rhythm.close_cycle(flows.level)
        if now_s % LEARNING_PERIOD_S == 0:
            flows.learn(LEARNING_PERIOD_S)

    @property
    def queue_veh(self) -> Floats:
        """With those who cannot yet reach their turn bay."""
        return np.asarray(self.queues.queue_veh + self.flares.outside_veh * self._is_bay)

    def coming_veh(self) -> tuple[Floats, Floats]:
        """By lane group and coming second: arrivals that a detector has felt, and those that none has."""
        return self._arrivals_veh(1, 1 + self._horizon_s)

    def felt_veh(self) -> Floats:
        """Those between the advance detectors and the queue."""
        return np.asarray(self._platoons.felt_veh[:, 1:].sum(axis=1))

    def _arrivals_veh(self, first: int, end: int) -> tuple[Floats, Floats]:
        platoons, flows = self._platoons, self.flows
        unfelt, released_veh = platoons.unfelt[:, first:end], platoons.released_veh[:, first:end]
        pattern = self._rhythm.pattern.take(np.arange(first, end) + self._phase_s, axis=1, mode="wrap")
        seen_veh = platoons.felt_veh[:, first:end] + unfelt * flows.factor[:, None] * released_veh
        return seen_veh, unfelt * flows.outside_vps(self._zones.overloaded)[:, None] * pattern
