"""Each vehicle's delay, from SUMO's own trip records."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from paxwave_lab.sumo_files import read_xml


class Trip(NamedTuple):
    vehicle_id: str
    is_bus: bool
    persons: float
    time_loss_s: float
    entry_wait_s: float
    finished: bool

    @property
    def delay_s(self) -> float:
        """Time lost on the road plus time spent waiting to enter it. Dwell is not delay."""
        return self.time_loss_s + self.entry_wait_s


def read_trips(path: Path, bus_types: set[str], bus_persons: Callable[[str], float], car_persons: float) -> list[Trip]:
    """Every vehicle that was due during the run, whether or not it finished or even got onto the road."""
    trips = []
    for record in read_xml(path).iter("tripinfo"):
        name, wait_s = record.attrib["id"], float(record.attrib["departDelay"])
        if float(record.attrib["depart"]) >= 0 or wait_s > 0:
            is_bus = record.attrib["vType"].split("@")[0] in bus_types
            persons, finished = (bus_persons(name) if is_bus else car_persons, float(record.attrib["arrival"]) >= 0)
            trips.append(Trip(name, is_bus, persons, float(record.attrib["timeLoss"]), wait_s, finished))
    return trips


def read_pedestrian_waits_s(path: Path) -> list[float]:
    """How long each pedestrian stood still."""
    if b"<personinfo" not in path.read_bytes():
        return []
    walks = (record.findall("walk") for record in read_xml(path).iter("personinfo"))
    return [sum(max(0.0, float(walk.get("waitingTime", 0))) for walk in own) for own in walks if own]
