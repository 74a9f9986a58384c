"""The kinds of vehicle that can be given priority. A class is data, so a corridor file can add its own."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import Field, model_serializer, model_validator

from paxwave.corridor.base import Id, NonNegative, Part

DEFAULT_CLASS = "bus"
"""The class of a route or a message that names none."""
LOWEST_RANK = 10
USUAL_RANK = 5
"""Midway, which leaves room above for emergency vehicles and trains. A message leaves it out."""
EXCLUSIVE_KEYS = ("gtfs_route_types", "request_roles")
"""Each of their values belongs to one class."""

_USUAL: dict[str, dict[str, Any]] = {
    "bus": {"sumo_classes": ["bus"], "gtfs_route_types": [3, 11], "request_roles": ["transit", "publicTransport"]},
    "tram": {"sumo_classes": ["tram", "rail_urban"], "gtfs_route_types": [0, 5], "capacity_persons": 180},
    "freight": {
        "name": "truck",
        "sumo_classes": ["truck", "trailer"],
        "request_roles": ["truck"],
        "lateness_counts": False,
        "stop_person_s": 60,
        "rank": 8,
    },
    "emergency": {
        "name": "emergency vehicle",
        "sumo_classes": ["emergency"],
        "request_roles": ["emergency", "fire", "ambulance", "police"],
        "lateness_counts": False,
        "extra_persons": 250,
        "clears_queue_s": 60,
        "preempts_s": 20,
        "longest_overdue_s": 40,
        "rank": 2,
    },
}


class VehicleClass(Part):
    """How the vehicles of one kind are known, and what they count for."""

    id: Id
    """With the id of a usual class, the keys that are not given keep that class's values."""
    name: str = ""
    """What one of its vehicles is called. By default, its id."""
    sumo_classes: tuple[Id, ...] = ()
    """The twin's vehicles of these SUMO classes belong to it."""
    gtfs_route_types: tuple[int, ...] = ()
    """Routes with these values of `route_type` belong to it."""
    request_roles: tuple[Id, ...] = ()
    """Vehicles that ask for priority in these SAE J2735 roles belong to it."""
    persons: Annotated[float, Field(ge=0, le=2000)] | None = None
    """The load of a vehicle that reports none. By default, its figure in `occupancy`, or else a car's."""
    capacity_persons: Annotated[float, Field(ge=1, le=1000)] | None = None
    """What a full vehicle holds, for feeds that give a load as a share. By default, the field file's figure."""
    lateness_counts: bool = True
    """Whether a vehicle counts for more when it is late, and for less when it is early."""
    extra_persons: Annotated[float, Field(ge=0, le=2000)] = 0
    """A vehicle's wait counts for this many people more than it carries."""
    stop_person_s: Annotated[float, Field(ge=0, le=10_000)] = 0
    """What it costs to bring a moving vehicle to a stop, beyond the time that it loses."""
    clears_queue_s: Annotated[float, Field(ge=0, le=120)] = 0
    """A signal starts to clear the queue ahead of a vehicle up to this long before it is due. With 0, none does."""
    preempts_s: NonNegative = 0
    """A cabinet's own pre-emption starts this long before such a vehicle is due. It is 0 where there is none."""
    longest_overdue_s: Annotated[float, Field(ge=5, le=300)] = 90
    """A request stops counting once its vehicle is this much later at its next signal than it said."""
    rank: Annotated[int, Field(ge=1, le=LOWEST_RANK)] = USUAL_RANK
    """Where not all can be heard, rank 1 comes first. It is sent as the NTCIP 1211 class type."""

    @model_validator(mode="before")
    @classmethod
    def _over_the_usual(cls, given: Any) -> Any:
        return {**_USUAL.get(str(given.get("id")), {}), **given} if isinstance(given, Mapping) else given

    @model_serializer
    def _changes(self) -> dict[str, Any]:
        """Only what a file need give. That may include a default which the usual class does not have."""
        usual = VehicleClass(id=self.id)
        return {key: value for key, value in self if key == "id" or value != getattr(usual, key)}

    @property
    def noun(self) -> str:
        return self.name or self.id

    def claimed(self, key: str) -> set[Any]:
        """The values that a file has added to one of the `EXCLUSIVE_KEYS`."""
        return set(getattr(self, key)).difference(_USUAL.get(self.id, {}).get(key, ()))


USUAL_CLASSES = tuple(VehicleClass(id=name) for name in _USUAL)


def classes_in_effect(own: Iterable[VehicleClass]) -> dict[str, VehicleClass]:
    """Each has given up the route types and roles that a file gives to another."""
    classes = {each.id: each for each in (*USUAL_CLASSES, *own)}
    taken = {key: set().union(*(each.claimed(key) for each in classes.values())) for key in EXCLUSIVE_KEYS}

    def settled(each: VehicleClass) -> VehicleClass:
        lost = {key: taken[key] - each.claimed(key) for key in EXCLUSIVE_KEYS}
        kept = {key: tuple(value for value in getattr(each, key) if value not in lost[key]) for key in EXCLUSIVE_KEYS}
        return each.model_copy(update=kept)

    return {name: settled(each) for name, each in classes.items()}


def in_messages(class_id: str) -> str:
    """Messages leave out the default class, so that a day recorded without classes still replays exactly."""
    return "" if class_id == DEFAULT_CLASS else class_id
