"""Give a vehicle that asks the id of its position reports, so that it counts once."""

from collections.abc import Iterable

from paxwave.corridor.layout import Layout
from paxwave.corridor.vehicle_classes import VehicleClass
from paxwave.j2735.requests import Vehicle
from paxwave.v1.field_pb2 import BusPosition

FORGOTTEN_S = 600


class Followed:
    """The vehicles that a transit feed has placed on the corridor."""

    def __init__(self) -> None:
        self._seen: dict[str, tuple[str, float]] = {}
        """By id: its class, and when it was last placed."""

    def see(self, layout: Layout, positions: Iterable[BusPosition], now_s: float) -> None:
        for each in (each for each in positions if each.route_id in layout.routes):
            self._seen[each.vehicle_id] = layout.routes[each.route_id].vehicle_class, now_s

    def forget(self, now_s: float) -> None:
        self._seen = {name: seen for name, seen in self._seen.items() if now_s - seen[1] < FORGOTTEN_S}

    def known_as(self, vehicle: Vehicle, kind: VehicleClass) -> tuple[str, str]:
        """Its id and class. A name is used only if it matches, because a whole fleet may send the same one."""
        for name in (vehicle.name or "", str(vehicle.number)) if kind.gtfs_route_types else ():
            if name in self._seen:
                return name, self._seen[name][0]
        return f"j2735-{vehicle.number}", kind.id
