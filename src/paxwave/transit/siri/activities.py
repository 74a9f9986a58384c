"""One VehicleActivity as a fix."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from typing import TypeVar
from xml.etree.ElementTree import Element
from zoneinfo import ZoneInfo

from paxwave.errors import InputError
from paxwave.files.dates import unix_time_s
from paxwave.files.table import key_of, number_of
from paxwave.transit.calendar import DAY_S
from paxwave.transit.left_out import LeftOut
from paxwave.transit.reports import Fix, bearing_of
from paxwave.transit.siri.documents import text_at

JOURNEY = "monitoredvehiclejourney"
OCCUPANCIES = {
    **{"empty": 0, "manyseatsavailable": 1, "seatsavailable": 1, "fewseatsavailable": 2},
    **{"standingavailable": 3, "standingroomonly": 3, "crushedstandingroomonly": 4, "full": 5},
    **{"notacceptingpassengers": 6, "unknown": None, "undefined": None},
}
"""As GTFS-Realtime's statuses."""
DIRECTIONS = {"0": "0", "1": "1", "outbound": "0", "inbound": "1"}
"""As GTFS's direction_id. Other words and numbers mean what their agency likes."""
NEW_YORK = re.compile(r"^(MTA NYCT|MTABC)_")
"""MTA Bus Time puts this before the schedule's ids, and measures bearings anticlockwise from east."""

_PART = r"(?:(-?\d{1,9}(?:[.,]\d+)?)%s)?"
_DURATION = re.compile(f"([-+]?)P(?=.*\\d)(?:0+Y)?(?:0+M)?{_PART % 'D'}(?:T{_PART % 'H'}{_PART % 'M'}{_PART % 'S'})?")

Value = TypeVar("Value")


def duration_s(text: str, where: str) -> float:
    """ISO 8601. A sign may stand before the whole, or as Java writes it, before each part."""
    if not (found := _DURATION.fullmatch(text.upper())):
        raise InputError(f"{where}: {text[:60]!r} is not a duration, such as PT90S or -PT1M")
    parts = (float((part or "0").replace(",", ".")) for part in found.groups()[1:])
    whole_s = sum(part * unit_s for part, unit_s in zip(parts, (DAY_S, 3600, 60, 1), strict=True))
    return -whole_s if found[1] == "-" else whole_s


def fix_of(activity: Element, zone: ZoneInfo, left_out: LeftOut) -> Fix:
    """Raises InputError for a vehicle, time or place that cannot be read. Any other such value is only noted."""
    journey = activity.find(JOURNEY)
    if journey is None or not (vehicle := text_at(journey, "VehicleRef") or text_at(activity, "VehicleMonitoringRef")):
        raise InputError("it has no VehicleRef")

    def optional(read: Callable[[str, str], Value], path: str) -> Value | None:
        tag = path.rpartition("/")[2]
        try:
            return read(text, tag) if (text := text_at(journey, path)) else None
        except InputError as error:
            left_out.add(f"the {tag} of vehicle {vehicle[:60]}", str(error).removeprefix(f"{tag}: "))
            return None

    def time_s(text: str, where: str) -> float:
        return unix_time_s(text, where, zone, None)

    def reference(*paths: str) -> str:
        return "" if key_of(text := text_at(journey, *paths)) == "unknown" else NEW_YORK.sub("", text)

    day, leaves_s = _service_day(journey), optional(time_s, "OriginAimedDepartureTime")
    fix = Fix(
        vehicle_id=vehicle,
        time_s=time_s(text_at(activity, "RecordedAtTime"), "RecordedAtTime"),
        trip_id=reference("FramedVehicleJourneyRef/DatedVehicleJourneyRef", "DatedVehicleJourneyRef")
        or reference("VehicleJourneyRef"),
        route_id=reference("LineRef", "PublishedLineName"),
        block_id=reference("BlockRef"),
        direction_id=DIRECTIONS.get(text_at(journey, "DirectionRef").lower(), ""),
        service_day=day,
        start_clock_s=None if leaves_s is None else _clock_s(leaves_s, day, zone),
        cancelled=text_at(journey, "VehicleStatus").lower() == "cancelled",
        occupancy_status=optional(_occupancy, "Occupancy"),
        load_persons=optional(_number, "MonitoredCall/Extensions/Capacities/EstimatedPassengerCount"),
    )
    if is_false(text_at(journey, "Monitored")):
        left_out.add(f"the position of vehicle {vehicle[:60]}", "Monitored is false, so it is not a measured one")
        return fix
    bearing = optional(_number, "Bearing")
    if bearing is not None and NEW_YORK.match(vehicle):
        bearing = (90 - bearing) % 360
    latitude, longitude = _degrees(journey)
    delay_s = optional(duration_s, "Delay")
    return replace(fix, latitude=latitude, longitude=longitude, bearing=bearing_of(bearing), delay_s=delay_s)


def is_false(text: str) -> bool:
    return text.lower() in ("false", "0")


def _number(text: str, where: str) -> float:
    return number_of(text, where, "," in text)


def _occupancy(text: str, where: str) -> int | None:
    if key_of(text) not in OCCUPANCIES:
        raise InputError(f"{where}: {text[:60]!r} is none of SIRI's, such as seatsAvailable")
    return OCCUPANCIES[key_of(text)]


def _degrees(journey: Element) -> tuple[float, float] | tuple[None, None]:
    texts = {name: text_at(journey, f"VehicleLocation/{name}") for name in ("Latitude", "Longitude")}
    if not any(texts.values()) and not text_at(journey, "VehicleLocation/Coordinates"):
        return None, None
    if all(texts.values()):
        latitude, longitude = (_number(text, name) for name, text in texts.items())
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            return (latitude, longitude) if latitude or longitude else (None, None)
    raise InputError("its VehicleLocation is not a Latitude and a Longitude in degrees")


def _service_day(journey: Element) -> date | None:
    """A DataFrameRef is usually a date, but need not be."""
    with suppress(ValueError):
        return date.fromisoformat(text_at(journey, "FramedVehicleJourneyRef/DataFrameRef")[:10])
    return None


def _clock_s(time_s: float, day: date | None, zone: ZoneInfo) -> int:
    """As GTFS counts: from noon less twelve hours, on the service day if the time can belong to it."""
    today = datetime.fromtimestamp(time_s, zone).date()
    day = day if day and 0 <= (today - day).days <= 1 else today
    return round(time_s - datetime(day.year, day.month, day.day, 12, tzinfo=zone).timestamp() + DAY_S / 2)
