"""Samples from a recording. Nobody saw the real queues, so the truth is what the loops and fixes show afterwards."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from google.protobuf.message import Message

from paxwave.arrays import Floats
from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.layout import Layout
from paxwave.errors import BadMessageError
from paxwave.runtime.embedded import EmbeddedCity
from paxwave.runtime.role import Role
from paxwave.runtime.specs import Specs
from paxwave.transit.running import CRUISING_SHARE, STOP_ZONE_M
from paxwave.v1.field_pb2 import BusPositions, ControllerReport
from paxwave.v1.operations_pb2 import ArterialSpec
from paxwave.v1.traffic_pb2 import BusStates, TrafficSecond
from paxwave_lab.training.samples import Sampler, Samples, Truth
from paxwave_predictor import buses, queues

LONGEST_GAP_S = 10
"""After a longer gap in an arterial's reports, sampling starts afresh."""
FASTEST_SHARE = 1.5
"""A bus that came faster than its route says keeps that speed, up to this share of it."""
FREE_REACH_M = 150
"""A bus that has just come this near to a stop line is taken to be short of the queue."""


def recorded_samples(entries: Iterable[Any], roles: Sequence[Role]) -> Iterator[Samples]:
    """`roles` are ingest and the tracker."""
    specs, open_runs = Specs(), dict[str, Hindsight]()
    city = EmbeddedCity(roles, specs)
    for entry in entries:
        if isinstance(entry, ArterialSpec):
            specs.add(entry)
        elif isinstance(entry, BusPositions | ControllerReport):
            with suppress(BadMessageError):  # the running service refused it too
                layout, run = specs.at(entry.arterial_id, entry.time_s)[1], open_runs.get(entry.arterial_id)
                if run is None or run.layout is not layout or entry.time_s > run.last_s + LONGEST_GAP_S:
                    yield from [run.samples(run.truth())] if run else []
                    run = open_runs[entry.arterial_id] = Hindsight(layout)
                run.last_s, handlers = max(run.last_s, entry.time_s), run.handlers()
                for message in (message for message in city.publish(entry) if type(message) in handlers):
                    handlers[type(message)](message)
    yield from (run.samples(run.truth()) for run in open_runs.values())


class Hindsight(Sampler):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.last_s = 0
        self._seconds_s: list[int] = []
        self._loops: list[Floats] = []
        self._traces: dict[tuple[str, str], dict[float, float]] = {}

    def on_second(self, second: TrafficSecond) -> Iterable[Message]:
        super().on_second(second)
        inputs = self.inputs
        self._seconds_s.append(second.time_s)
        self._loops.append(np.array([inputs.advance.count_veh, inputs.stop_bar.count_veh, inputs.stop_bar.on_loops]))
        return ()

    def on_buses(self, states: BusStates) -> Iterable[Message]:
        for bus in states.buses:
            self._traces.setdefault((bus.vehicle_id, bus.route_id), {})[bus.fix_time_s] = bus.distance_m
        return super().on_buses(states)

    def truth(self) -> Truth:
        truth, times_s = Truth(), np.array(self._seconds_s) - 0.5
        for lanes, (entered, left, on) in zip(
            self.layout.lanes, np.array(self._loops).T if self._loops else (), strict=False
        ):
            travel_s = round(lanes.advance_travel_s / queues.CRUISING_SHARE)
            arrived = _arrivals_veh(np.append(np.zeros(travel_s), entered)[: len(left)], left, on)
            for events, counts in ((truth.arrivals, arrived), (truth.departures, left)):
                events += [(lanes.index, times_s[at], counts[at]) for at in np.flatnonzero(counts)]
        for (bus, route), trace in self._traces.items():
            for lane_group, arrival_s in _bus_arrivals_s(self.layout.routes[route], sorted(trace.items())):
                truth.buses_s.setdefault((bus, lane_group), []).append(arrival_s)
        return truth


def _arrivals_veh(due_veh: Floats, left_veh: Floats, on_loops: Floats) -> Floats:
    """Between two gaps at the stop bar, as many came as left. They came when the advance loops say, or evenly."""
    gap_s = queues.EMPTY_GAP_S
    busy = np.convolve(left_veh + on_loops > 0, np.ones(gap_s))[: len(left_veh)] > 0
    arrived_veh = np.zeros(len(left_veh))
    for first, end in np.flatnonzero(np.diff(busy, prepend=False, append=False)).reshape(-1, 2):
        shares, gone_veh = (due_veh[first:end] + 1e-3).cumsum(), left_veh[first:end].cumsum()
        leader_veh = min(1.0, gone_veh[-1])
        curve_veh = leader_veh + (gone_veh[-1] - leader_veh) * shares / shares[-1]
        arrived_veh[first:end] = np.diff(np.maximum(curve_veh, gone_veh), prepend=0)
    return arrived_veh


def _bus_arrivals_s(route: BusRoute, trace: list[tuple[float, float]]) -> Iterator[tuple[str, float]]:
    """Free running from its first fix that is near the stop line, and past the stop and the signal before."""
    speed_mps = CRUISING_SHARE * route.speed_kph / 3.6
    for line in route.stop_lines:
        stop_m = max((stop.at_m for stop in route.stops if stop.at_m <= line.at_m), default=-np.inf)
        before_m = max((other.at_m for other in route.stop_lines if other.at_m < line.at_m), default=-np.inf)
        free_m = max(stop_m + STOP_ZONE_M, before_m + buses.PASSED_M, line.at_m - FREE_REACH_M)
        for (last_s, last_m), (time_s, at_m) in pairwise(trace):
            if last_m < free_m <= at_m < line.at_m - buses.PASSED_M:
                own_mps = min(max((at_m - last_m) / (time_s - last_s), speed_mps), FASTEST_SHARE * speed_mps)
                yield line.lane_group, time_s + (line.at_m - at_m) / own_mps
