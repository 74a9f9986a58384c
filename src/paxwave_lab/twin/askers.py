"""The twin's vehicles that ask the signals ahead of them for priority, once a second."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import LaneGroup
from paxwave.v1.field_pb2 import SignalRequest
from paxwave_lab.twin.runs import named_runs

ASKS_WITHIN_S = 30
"""Or from as far as its class has queues cleared, if that is further."""


class _Lane(NamedTuple):
    signal_id: str
    group: LaneGroup
    signal_group: str
    speed_mps: float
    sumo: Any


class Askers:
    """A vehicle knows its own route and the speed limits, and nothing of the queues or signals."""

    def __init__(self, corridor: Corridor, net: Any) -> None:
        self._classes, self._runs = corridor.classes, named_runs(corridor)
        asking = corridor.twin.asking_classes
        self._by_sumo_class = {each: name for name in asking for each in self._classes[name].sumo_classes}
        self._turns: defaultdict[tuple[str, str], list[_Lane]] = defaultdict(list)
        approaches = ((signal, approach) for signal in corridor.signals for approach in signal.approaches)
        for signal, approach in approaches if asking or self._runs else ():
            heads = {link: head.id for head in signal.groups for link in head.sumo_links}
            for group in approach.lane_groups:
                for lane in map(net.getLane, group.sumo_lanes):
                    for way in lane.getOutgoing():
                        turn = lane.getEdge().getID(), way.getTo().getID()
                        head = heads.get(way.getTLLinkIndex(), "")
                        self._turns[turn].append(_Lane(signal.id, group, head, approach.speed_kph / 3.6, lane))
        self._running: dict[str, str] = {}
        """By vehicle: its class."""
        self._sent: dict[tuple[str, str], SignalRequest] = {}
        """By vehicle and signal."""

    def poll(self, sumo: Any) -> None:
        """Note the vehicles that entered and left in the last simulation step."""
        if not self._turns:
            return
        for name in sumo.simulation.getDepartedIDList():
            if run := self._runs.get(name):
                class_id = run.vehicle_class if run.asks else None
            else:
                class_id = self._by_sumo_class.get(sumo.vehicle.getVehicleClass(name))
            if class_id:
                self._running[name] = class_id
        for name in sumo.simulation.getArrivedIDList():
            self._running.pop(name, None)

    def requests(self, sumo: Any, now_s: int) -> list[SignalRequest]:
        """A vehicle cancels its request once it has crossed the stop line."""
        before, self._sent = self._sent, {}
        for name, class_id in self._running.items():
            for lane, away_s in self._ahead(sumo, name, max(ASKS_WITHIN_S, self._classes[class_id].clears_queue_s)):
                request = SignalRequest(vehicle_id=name, vehicle_class=class_id, lane_group_id=lane.group.id)
                request.made_s, request.arrival_s, request.group_id = now_s, now_s + away_s, lane.signal_group
                self._sent.setdefault((name, lane.signal_id), request)
        ended = [request for key, request in before.items() if key not in self._sent]
        for request in ended:
            request.made_s, request.cancelled = now_s, True
        return [*ended, *self._sent.values()]

    def _ahead(self, sumo: Any, name: str, reach_s: float) -> Iterator[tuple[_Lane, float]]:
        """Its lane at each stop line within reach, and its time to there on a free road."""
        vehicle, reached_m, away_s = sumo.vehicle, 0.0, 0.0
        if not (road := vehicle.getRoadID(name)):
            return
        edges, sumo_class = vehicle.getRoute(name), vehicle.getVehicleClass(name)
        for turn in pairwise(edges[vehicle.getRouteIndex(name) + road.startswith(":") :]):
            if lanes := self._turns.get(turn):
                own = vehicle.getLaneID(name)
                lane = max(lanes, key=lambda e: (e.sumo.getID() == own, e.sumo.allows(sumo_class), e.group.bus_only))
                distance_m = vehicle.getDrivingDistance(name, turn[0], lane.sumo.getLength())
                away_s += max(0.0, distance_m - reached_m) / (lane.speed_mps * vehicle.getSpeedFactor(name))
                reached_m = max(reached_m, distance_m)
                if away_s > reach_s:
                    return
                yield lane, away_s
