"""Add a GTFS feed's routes to a corridor file."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.checks import mistakes
from paxwave.corridor.files import load_corridor, update_corridor
from paxwave.corridor.model import Corridor, Pin
from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from paxwave.files.table import number_of
from paxwave.transit.geometry import check_degrees
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.left_out import NOTE_START
from paxwave.transit.routes import MODE_NOTE, WEEK_NOTE, service_through

ZONE_NOTE = "The feed's time zone is"
NOTE_STARTS = ("Bus routes have the headways of ", WEEK_NOTE, "Bus route ", MODE_NOTE, ZONE_NOTE, NOTE_START)
OF_THE_WAY = ("stop_lines", "shape_m")
"""These follow from a route's `via`, so they are not kept when that changes."""


def pin_of(text: str) -> Pin:
    signal, _, place = text.rpartition("=")
    if not signal.strip() or len(parts := place.split(",")) != 2:
        raise InputError(f"--pin {text}: write it as SIGNAL=LATITUDE,LONGITUDE, such as 12=33.4148,-111.9263")
    latitude, longitude = (number_of(part, f"--pin {text}") for part in parts)
    if abs(longitude) <= 90 < abs(latitude) <= 180:
        fit = f"--pin {signal.strip()}={longitude},{latitude}"
        raise InputError(f"--pin {text}: {latitude:g} is not a latitude. It would fit with the latitude first: {fit}")
    check_degrees(latitude, longitude, f"--pin {text}")
    return Pin(signal=signal.strip(), latitude=latitude, longitude=longitude)


def import_gtfs(
    feed: Path,
    path: Path,
    pins: Sequence[Pin],
    day: date | None,
    hours_s: tuple[int, int] | None,
    order: DateOrder | None,
) -> tuple[Corridor, list[str]]:
    """Routes that came from this feed before are replaced. Returns the new corridor, and what the user should know."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. The routes are added to a corridor file of your own")
    corridor = load_corridor(path)
    corridor = _checked(corridor, path, pins=tuple({pin.signal: pin for pin in (*corridor.pins, *pins)}.values()))
    schedule = read_gtfs(feed, order=order)
    routes, notes = service_through(corridor, schedule, day, hours_s)
    zone = corridor.time_zone or schedule.calendar.zone.key
    if zone != schedule.calendar.zone.key:
        theirs = f"{ZONE_NOTE} {schedule.calendar.zone.key}, but the corridor's is {zone}, which is kept."
        notes.append(f"{theirs} The hours of bus service are as the feed writes them.")
    notes += schedule.notes
    route_ids = {*schedule.route_names, *schedule.of_route}
    before = {route.id: route for route in corridor.bus_routes if route.gtfs_route in route_ids}
    routes = [_with_kept(route, before[route.id], corridor) if route.id in before else route for route in routes]
    others = [route for route in corridor.bus_routes if route.id not in before]
    old_notes = [note for note in corridor.notes if not (before and note.startswith(NOTE_STARTS))]
    parts = {"bus_routes": (*others, *routes), "notes": (*old_notes, *notes), "time_zone": zone}
    update_corridor(path, corridor := corridor.model_copy(update=parts))
    return corridor, notes


def _with_kept(route: BusRoute, old: BusRoute, corridor: Corridor) -> BusRoute:
    """The old route keeps every key that the import does not write, and a class that no `route_type` could give it.

    Hours of service take the load that the user gave to the hours in which they first start.
    """
    service = []
    for new in route.service:
        loads = [each.load_persons for each in old.service if each.holds(next(new.starts_s()))]
        service.append(new.model_copy(update={"load_persons": loads[-1]}) if loads else new)
    keys = route.model_fields_set.union(OF_THE_WAY if route.via != old.via else ())
    if not corridor.classes[old.vehicle_class].gtfs_route_types:
        keys -= {"vehicle_class"}
    return old.model_copy(update={key: getattr(route, key) for key in keys} | {"service": tuple(service)})


def _checked(corridor: Corridor, path: Path, **parts: object) -> Corridor:
    changed = corridor.model_copy(update=parts)
    if found := mistakes(changed):
        raise InputError(f"{path} is unchanged: {found[0].cause}")
    return changed
