"""Each vehicle's delay, from SUMO's own trip records."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from paxwave_lab.sumo_files import read_xml

Mode = Literal["car", "bus", "tram", "bicycle", "pedestrian"]

_MODES: dict[str, Mode] = {"bus": "bus", "tram": "tram", "rail_urban": "tram", "bicycle": "bicycle"}


def mode_of(vehicle_class: str) -> Mode:
    """Trucks, and every other class of SUMO's that has no mode of its own, count as cars."""
    return _MODES.get(vehicle_class, "car")


class Trip(NamedTuple):
    vehicle_id: str
    is_bus: bool
    persons: float
    time_loss_s: float
    entry_wait_s: float
    finished: bool
    mode: Mode = "car"
    """Whatever its mode, a vehicle that is not a bus has a car's `persons`."""
    stops: int = 0
    """How often it came to a stand, other than at a bus stop."""
    due_s: float = 0.0
    """For one that got onto the road: when it should have."""
    arrival_s: float = -1.0
    sumo_class: str = ""

    @property
    def delay_s(self) -> float:
        """Time lost on the road plus time spent waiting to enter it. Dwell is not delay."""
        return self.time_loss_s + self.entry_wait_s


def read_trips(
    path: Path, sumo_classes: Mapping[str, str], bus_persons: Callable[[str], float], car_persons: float
) -> list[Trip]:
    """Every vehicle that was due during the run, whether or not it finished or even got onto the road.

    `sumo_classes` gives the class of each of SUMO's vehicle types.
    """
    trips = []
    for record in read_xml(path).iter("tripinfo"):
        name, wait_s = record.attrib["id"], float(record.attrib["departDelay"])
        if float(record.attrib["depart"]) >= 0 or wait_s > 0:
            sumo_class = sumo_classes.get(record.attrib["vType"].split("@")[0], "")
            mode = mode_of(sumo_class)
            is_bus = mode == "bus"
            arrival_s = float(record.attrib["arrival"])
            trips.append(
                Trip(
                    vehicle_id=name,
                    is_bus=is_bus,
                    persons=bus_persons(name) if is_bus else car_persons,
                    time_loss_s=float(record.attrib["timeLoss"]),
                    entry_wait_s=wait_s,
                    finished=arrival_s >= 0,
                    mode=mode,
                    stops=int(record.attrib["waitingCount"]),
                    due_s=float(record.attrib["depart"]) - wait_s,
                    arrival_s=arrival_s,
                    sumo_class=sumo_class,
                )
            )
    return trips


def read_pedestrian_waits_s(path: Path) -> list[float]:
    """How long each pedestrian stood still."""
    if b"<personinfo" not in path.read_bytes():
        return []
    walks = (record.findall("walk") for record in read_xml(path).iter("personinfo"))
    return [sum(max(0.0, float(walk.get("waitingTime", 0))) for walk in own) for own in walks if own]


def read_pedestrian_delays_s(path: Path) -> list[float]:
    """The time that each pedestrian lost. SUMO gives no loss for an unfinished walk, so its standing time counts."""
    if b"<personinfo" not in path.read_bytes():
        return []
    people = (person.findall("walk") for person in read_xml(path).iter("personinfo"))
    begun = ([walk for walk in walks if float(walk.get("depart", -1)) >= 0] for walks in people)
    return [
        sum(max(0.0, float(walk.get("timeLoss", 0)), float(walk.get("waitingTime", 0))) for walk in walks)
        for walks in begun
        if walks
    ]
