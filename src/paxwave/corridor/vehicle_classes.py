"""The kinds of vehicle that can be given priority. A class is data, so a corridor file can add its own."""

from paxwave.corridor.base import Id, Part


class VehicleClass(Part):
    """How the vehicles of one kind are known, and what they count for."""

    id: Id
    sumo_classes: tuple[Id, ...] = ()
    """The twin's vehicles of these SUMO classes belong to it."""
    gtfs_route_types: tuple[int, ...] = ()
    """Routes with these values of `route_type` belong to it."""
    request_roles: tuple[Id, ...] = ()
    """Vehicles that ask for priority in these SAE J2735 roles belong to it."""


USUAL_CLASSES = (
    VehicleClass(
        id="bus", sumo_classes=("bus",), gtfs_route_types=(3, 11), request_roles=("transit", "publicTransport")
    ),
    VehicleClass(id="tram", sumo_classes=("tram", "rail_urban"), gtfs_route_types=(0, 5)),
    VehicleClass(id="freight", sumo_classes=("truck", "trailer"), request_roles=("truck",)),
    VehicleClass(
        id="emergency", sumo_classes=("emergency",), request_roles=("emergency", "fire", "ambulance", "police")
    ),
)
