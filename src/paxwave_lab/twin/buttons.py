"""The push buttons of the twin's crossings."""

from collections.abc import Iterator
from typing import Any

from paxwave_lab.twin.scenario import Scenario


class Buttons:
    def __init__(self, sumo: Any, scenario: Scenario) -> None:
        self._crossings: dict[str, tuple[str, str]] = {}
        """The signal and crossing of each of SUMO's crossing edges."""
        for signal in scenario.corridor.signals:
            links = sumo.trafficlight.getControlledLinks(scenario.light_ids[signal.id]) if signal.crossings else ()
            for crossing in signal.crossings:
                for _, lane, _ in (way for link in crossing.sumo_links for way in links[link]):
                    self._crossings[sumo.lane.getEdgeID(lane)] = signal.id, crossing.id

    def pushed(self, sumo: Any) -> Iterator[tuple[str, str]]:
        """The signal and crossing at which each pedestrian is standing."""
        for name in sumo.person.getIDList() if self._crossings else ():
            crossing = self._crossings.get(sumo.person.getNextEdge(name))
            if crossing and sumo.person.getWaitingTime(name) > 0:
                yield crossing
