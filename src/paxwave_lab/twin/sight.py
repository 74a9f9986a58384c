"""What the idealised peers are shown: every vehicle near a signal, with its turn and its load."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from paxwave.control.pressure import LinkLoad
from paxwave_lab.twin.avl import Fleet
from paxwave_lab.twin.scenario import Scenario

REACH_M = 150


class PerfectSight:
    def __init__(self, sumo: Any, scenario: Scenario, fleet: Fleet) -> None:
        self._sumo, self._fleet, self._car_persons = sumo, fleet, scenario.corridor.occupancy.car_persons
        self._links: dict[tuple[str, int], tuple[str, str, str]] = {}
        for signal in scenario.corridor.signals:
            light_id = scenario.light_ids[signal.id]
            lanes = sumo.trafficlight.getControlledLinks(light_id)
            for group in signal.groups:
                for link in (link for link in group.sumo_links if link < len(lanes) and lanes[link]):
                    self._links[light_id, link] = signal.id, group.id, lanes[link][0][1]
        self._time_s: int | None = None
        self._loads: defaultdict[str, list[LinkLoad]] = defaultdict(list)

    def __call__(self, signal_id: str, now_s: int) -> Sequence[LinkLoad]:
        if now_s != self._time_s:
            self._time_s = now_s
            self._look()
        return self._loads[signal_id]

    def _look(self) -> None:
        vehicle = self._sumo.vehicle
        persons: defaultdict[tuple[str, int], list[float]] = defaultdict(list)
        for name in vehicle.getIDList():
            lights = vehicle.getNextTLS(name)
            if lights and lights[0][2] <= REACH_M and lights[0][:2] in self._links and not vehicle.isStopped(name):
                is_bus = name in self._fleet.route_ids or vehicle.getVehicleClass(name) == "bus"
                persons[lights[0][:2]].append(self._fleet.load_persons(name) if is_bus else self._car_persons)
        self._loads.clear()
        for link, loads in persons.items():
            signal_id, group, beyond = self._links[link]
            halted = self._sumo.lane.getLastStepHaltingNumber(beyond)
            self._loads[signal_id].append(LinkLoad(group, len(loads), sum(loads), halted))
