"""Why a corridor's pins put it on none of a schedule's routes, and what would fit."""

import math
from collections.abc import Collection

from paxwave.corridor.model import Corridor, Pin
from paxwave.errors import InputError
from paxwave.transit.geometry import EQUATOR_M
from paxwave.transit.passages import NEAR_M
from paxwave.transit.pins import distance_words, on_plane, pin_words
from paxwave.transit.schedule import Schedule
from paxwave.transit.trips import Pattern

SERVED_WITHIN_M = 50_000


def check_in_area(corridor: Corridor, schedule: Schedule) -> None:
    """Far from the schedule's plane nothing else can be measured, so this comes first."""
    stops = {stop for pattern in {trip.pattern for trip in schedule.trips.values()} for stop in pattern.stops}
    places = [schedule.plane.degrees(stop.point) for stop in stops]

    def nearest(latitude: float, longitude: float) -> tuple[float, tuple[float, float]]:
        return min((_over_the_earth_m((latitude, longitude), place), place) for place in places)

    for pin in corridor.pins if places else ():
        apart_m, place = nearest(pin.latitude, pin.longitude)
        if apart_m > SERVED_WITHIN_M:
            fits = (
                f"It would fit with {slip}: --pin {pin.signal}={latitude},{longitude}"
                for slip, (latitude, longitude) in _slips(pin).items()
                if abs(latitude) <= 90 and nearest(latitude, longitude)[0] < SERVED_WITHIN_M
            )
            raise InputError(
                f"the pin of signal {pin.signal!r} is {distance_words(apart_m)} from the feed's nearest stop, "
                f"at {place[0]:.6f},{place[1]:.6f}. {next(fits, 'Check the pin, and that this is the right agency')}"
            )


def nearest_route_words(corridor: Corridor, schedule: Schedule, patterns: Collection[Pattern]) -> str:
    """For a corridor that none of the patterns passes."""
    turn, shift = on_plane(corridor, schedule.plane)
    points = {signal.id: turn * complex(signal.x_m, signal.y_m) + shift for signal in corridor.signals}
    pinned = {pin.signal: points[pin.signal] for pin in corridor.pins}
    pattern = min(patterns, key=lambda each: sum(abs(each.line.nearest(point) - point) for point in pinned.values()))
    feet = {name: pattern.line.nearest(point) for name, point in pinned.items()}
    misses_m = {name: abs(feet[name] - point) for name, point in pinned.items()}
    route = schedule.route_names.get(pattern.route_id, pattern.route_id)
    apart = " and ".join(f"{distance_words(miss_m)} from signal {name!r}" for name, miss_m in misses_m.items())
    words = f"The nearest, route {route}, is {apart}, and a route must pass within {NEAR_M} m."
    if max(misses_m.values()) > NEAR_M:
        pins = " ".join(pin_words(name, foot, schedule.plane) for name, foot in feet.items())
        return f"{words} These pins would be on it: {pins}"
    if len(pinned) == 1:
        return f"{words} With one pin the corridor's y is taken for north. If it is not, pin a second signal."
    return f"{words} It takes no movement that those signals have, so check that each pin is of the right signal."


def _slips(pin: Pin) -> dict[str, tuple[float, float]]:
    return {
        "the latitude first": (pin.longitude, pin.latitude),
        "the other sign on the longitude": (pin.latitude, -pin.longitude),
        "the other sign on the latitude": (-pin.latitude, pin.longitude),
    }


def _over_the_earth_m(one: tuple[float, float], other: tuple[float, float]) -> float:
    north, east, other_north, other_east = map(math.radians, (*one, *other))
    across = math.cos(north) * math.cos(other_north) * math.cos(east - other_east)
    return EQUATOR_M * math.acos(max(-1.0, min(1.0, math.sin(north) * math.sin(other_north) + across)))
