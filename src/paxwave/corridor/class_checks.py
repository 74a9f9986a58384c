"""Vehicle classes that contradict each other, and routes and runs that name no class."""

from collections.abc import Iterator

from paxwave.corridor.mistake import Mistake, repeats, unknown
from paxwave.corridor.model import Corridor
from paxwave.corridor.vehicle_classes import EXCLUSIVE_KEYS


def class_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    own = [(("vehicle_classes", index), each) for index, each in enumerate(corridor.vehicle_classes)]
    yield from repeats("vehicle class", ((place, each.id) for place, each in own))
    for key in EXCLUSIVE_KEYS:
        claims = (((*place, key), str(value)) for place, each in own for value in sorted(each.claimed(key)))
        yield from repeats(f"`{key}` value", claims)
    known, twin = set(corridor.classes), corridor.twin
    for index, route in enumerate(corridor.bus_routes):
        yield from unknown(("bus_routes", index, "vehicle_class"), "vehicle class", [route.vehicle_class], known)
    for index, run in enumerate(twin.runs):
        yield from unknown(("twin", "runs", index, "vehicle_class"), "vehicle class", [run.vehicle_class], known)
    yield from unknown(("twin", "asking_classes"), "vehicle class", twin.asking_classes, known)
    if twin.truck_share is not None and corridor.sumo_config:
        yield Mistake(("twin", "truck_share"), "a SUMO scenario has its own trucks")
