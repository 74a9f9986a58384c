"""The arterial's traffic under given schedules, second by second: what each pair takes as known."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.capacity import paint
from paxwave.control.discharge import discharge
from paxwave.control.pairwise.schedule import Schedule
from paxwave.control.queues import QueueNetwork, leaving_s
from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import Forecast


class BusPass(NamedTuple):
    """A bus at one stop line."""

    lanes: int
    arrival_s: float
    departure_s: float
    spread_s: float
    room_ahead_veh: float


class Bus(NamedTuple):
    weight: float
    passes: list[BusPass]


@dataclass(frozen=True)
class Traffic:
    """Rows are lane groups and columns are seconds from now."""

    arrivals_veh: Floats
    departures_veh: Floats
    queue_veh: Floats
    """At the start of each second."""
    flow_vps: Floats
    buses: list[Bus]

    def person_delay_s(self, car_persons: float) -> float:
        waits = sum(bus.weight * (p.departure_s - p.arrival_s) for bus in self.buses for p in bus.passes)
        return car_persons * float(self.queue_veh.sum()) + waits


class TrafficModel:
    """The queue update is eq. 6 taken a second at a time."""

    def __init__(self, layout: Layout, dispersion: float, horizon_s: int) -> None:
        self.layout, self.horizon_s = layout, horizon_s
        self.discharge = {signal.id: discharge(layout, signal.id) for signal in layout.signals}
        self._network = QueueNetwork(layout, dispersion, horizon_s)
        self._capacity_vps = np.zeros((len(layout.lanes), horizon_s))
        self._painted: dict[str, Schedule] = {}

    def observe(self, forecast: Forecast, bus_weights: list[float]) -> None:
        """Take the state of the road that `under` starts from."""
        self._network.observe(forecast)
        self.flow_vps = np.array([lanes.flow_vph / 3600 for lanes in forecast.lane_groups], dtype=np.float64)
        index, now_s = self.layout.lanes_by_id, forecast.time_s
        self._buses = [
            Bus(
                weight,
                [
                    BusPass(index[a.lane_group_id].index, a.arrival_s - now_s, 0.0, a.spread_s, a.room_ahead_veh)
                    for a in bus.arrivals
                ],
            )
            for bus, weight in zip(forecast.buses, bus_weights, strict=True)
        ]

    def under(self, schedules: dict[str, Schedule]) -> Traffic:
        for signal_id, schedule in schedules.items():
            if self._painted.get(signal_id) is not schedule and (lanes := self.layout.lanes_at[signal_id]):
                self._painted[signal_id] = schedule
                steps = np.array([*schedule.settled, *schedule.steps()], dtype=np.int64)
                rows = self._capacity_vps[lanes[0].index : lanes[-1].index + 1]
                paint(rows, *self.discharge[signal_id], steps, schedule.previous_stage)
        arrivals, departures, queue = self._network.under(self._capacity_vps)
        return Traffic(arrivals, departures, queue, self.flow_vps, [self._driven(b, queue) for b in self._buses])

    def _driven(self, bus: Bus, queue_veh: Floats) -> Bus:
        """The bus with its wait at each signal added to its later arrivals."""
        passes, held_s = [], 0.0
        for free in bus.passes:
            arrival_s = max(0.0, free.arrival_s + held_s)
            if arrival_s >= self.horizon_s:
                break
            ahead_veh = min(queue_veh[free.lanes, int(arrival_s)], free.room_ahead_veh)
            departure_s = leaving_s(self._capacity_vps[free.lanes], arrival_s, ahead_veh)
            passes.append(BusPass(free.lanes, arrival_s, departure_s, free.spread_s, free.room_ahead_veh))
            held_s = departure_s - free.arrival_s
        return Bus(bus.weight, passes)
