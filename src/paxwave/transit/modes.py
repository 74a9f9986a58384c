"""What a GTFS `route_type` says of a route: its mode, and the class of vehicle that runs it."""

from collections.abc import Collection

from paxwave.corridor.vehicle_classes import VehicleClass

BUS, TROLLEYBUS, TRAM, CABLE_TRAM, MONORAIL = 3, 11, 0, 5, 12
BASIC_BY_HUNDREDS = {1: 2, 2: BUS, 3: 2, 4: 1, 5: 1, 6: 1, 7: BUS, 8: TROLLEYBUS, 9: TRAM, 10: 4, 12: 4, 13: 6, 14: 7}
"""The extended types come in hundreds: 100 to 199 are railways, 200 to 299 coaches, and so on."""
BASIC_BY_NUMBER = {405: MONORAIL, 1701: CABLE_TRAM}
MODES = {TRAM: "tram", 1: "subway", 2: "rail", BUS: "bus", 4: "ferry", CABLE_TRAM: "cable tram", 6: "aerial lift"}
MODES |= {7: "funicular", TROLLEYBUS: "trolleybus", MONORAIL: "monorail", 1100: "air", 1500: "taxi"}


def basic_type(route_type: int) -> int:
    """An extended type that has no basic one gives the first of its hundred."""
    if route_type < 100:
        return route_type
    return BASIC_BY_NUMBER.get(route_type, BASIC_BY_HUNDREDS.get(route_type // 100, route_type // 100 * 100))


def mode_of(route_type: int) -> str:
    return MODES.get(basic_type(route_type), "other")


def is_bus(route_type: int) -> bool:
    return basic_type(route_type) in (BUS, TROLLEYBUS)


def class_of(route_type: int, classes: Collection[VehicleClass]) -> str | None:
    """A class that lists an extended type comes before one that lists its basic type."""
    numbers = route_type, basic_type(route_type)
    return next((each.id for number in numbers for each in classes if number in each.gtfs_route_types), None)
