"""GTFS-Realtime, as protobuf or JSON. An unset field reads as zero, so each is tested for presence."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from paxwave.errors import InputError
from paxwave.files.ids import MISSING, bare, unfloated
from paxwave.transit import messages
from paxwave.transit.calendar import clock_s
from paxwave.transit.left_out import LeftOut
from paxwave.transit.reports import (
    EARLIEST_S,
    LATEST_S,
    Fix,
    Snapshot,
    StopEvent,
    StopUpdate,
    TripUpdate,
    bearing_of,
    present_s,
)

ADDED, UNSCHEDULED, CANCELED, DUPLICATED, DELETED, NEW = 1, 2, 3, 6, 7, 8
SKIPPED, NO_DATA = 1, 2


def from_protobuf(content: bytes, name: str) -> Snapshot:
    left_out = _left_out(name)
    return _snapshot(messages.decoded(content, name, left_out), name, left_out, [])


def from_json(text: str, name: str) -> Snapshot:
    left_out, unreadable = _left_out(name), list[str]()
    return _snapshot(messages.parsed(text, name, left_out, unreadable), name, left_out, unreadable)


def _left_out(name: str) -> LeftOut:
    return LeftOut(f"Left out of {name}: ", "entities or values")


def _snapshot(feed: Any, name: str, left_out: LeftOut, unreadable: list[str]) -> Snapshot:
    if not feed.HasField("header"):
        raise InputError(f"{name}: this is not GTFS-Realtime: it has no header")
    entities = {number: entity for number, entity in enumerate(feed.entity, 1) if not entity.is_deleted}
    parts = (part for entity in entities.values() for part in (entity.vehicle, entity.trip_update))
    if (time_s := _time_s(feed.header.timestamp)) is None:
        if not (times_s := [each_s for part in parts if (each_s := _time_s(part.timestamp))]):
            raise InputError(f"{name}: neither the header nor any bus has a timestamp in Unix seconds")
        time_s = present_s(times_s)
    snapshot = Snapshot(time_s, unreadable=unreadable)
    for number, entity in entities.items():
        if entity.HasField("trip_update"):
            snapshot.updates.append(_update(entity.trip_update, time_s))
        if not entity.HasField("vehicle"):
            continue
        if fault := _fault(entity.vehicle, fix := _fix(entity, time_s)):
            left_out.add(f"entity {number}", fault)
            unreadable += filter(None, [fix.vehicle_id])
        else:
            snapshot.fixes.append(fix)
    snapshot.notes = left_out.notes()
    return snapshot


def _fault(vehicle: Any, fix: Fix) -> str | None:
    if not fix.vehicle_id:
        return "neither it nor its vehicle has an id"
    if vehicle.timestamp and not _time_s(vehicle.timestamp):
        return f"its timestamp, {vehicle.timestamp}, is not in Unix seconds"
    if abs(latitude := vehicle.position.latitude) > 90 or abs(vehicle.position.longitude) > 180:
        return f"{latitude:g}, {vehicle.position.longitude:g} is not a latitude and a longitude in degrees"
    return None


def _time_s(number: int) -> float | None:
    """Some feeds count milliseconds."""
    return next((time_s for time_s in (number, number / 1000) if EARLIEST_S < time_s < LATEST_S), None)


def _given(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None


def _text(value: str | bytes) -> str:
    """A field that is not UTF-8 comes as bytes."""
    return bare(value if isinstance(value, str) else value.decode("cp1252", "replace"))


def _vehicle_id(*names: str | bytes) -> str:
    return next((unfloated(text) for text in map(_text, names) if text and text not in MISSING), "")


def _day(text: str | bytes) -> date | None:
    try:
        return date.fromisoformat(unfloated(_text(text)))
    except ValueError:
        return None


def _trip(trip: Any) -> dict[str, Any]:
    """What a fix and a trip update both have."""
    return {
        "trip_id": _text(trip.trip_id),
        "route_id": _text(trip.route_id),
        "direction_id": str(trip.direction_id) if trip.HasField("direction_id") else "",
        "start_clock_s": clock_s(_text(trip.start_time)),
        "service_day": _day(trip.start_date),
        "cancelled": trip.schedule_relationship in (CANCELED, DELETED),
        "added": trip.schedule_relationship in (ADDED, UNSCHEDULED, DUPLICATED, NEW),
    }


def _fix(entity: Any, feed_s: float) -> Fix:
    vehicle, position = entity.vehicle, entity.vehicle.position
    placed = abs(position.latitude) > 0 and abs(position.longitude) > 0  # one left out reads as 0
    return Fix(
        vehicle_id=_vehicle_id(vehicle.vehicle.id, vehicle.vehicle.label, entity.id),
        time_s=_time_s(vehicle.timestamp) or feed_s,
        latitude=position.latitude if placed else None,
        longitude=position.longitude if placed else None,
        bearing=bearing_of(position.bearing),
        stop_sequence=_given(vehicle, "current_stop_sequence"),
        stop_id=_text(vehicle.stop_id),
        occupancy_status=_given(vehicle, "occupancy_status"),
        occupancy_percentage=_given(vehicle, "occupancy_percentage"),
        **_trip(vehicle.trip),
    )


def _update(update: Any, feed_s: float) -> TripUpdate:
    """A cancellation holds for as long as the feed lists it, however old its own timestamp."""
    trip, copy = _trip(update.trip), update.trip_properties
    read = TripUpdate(
        vehicle_id=_vehicle_id(update.vehicle.id, update.vehicle.label),
        time_s=feed_s if trip["cancelled"] else _time_s(update.timestamp) or feed_s,
        delay_s=_given(update, "delay"),
        stops=tuple(_stops(update)),
        **trip,
    )
    if update.trip.schedule_relationship != DUPLICATED or not copy.trip_id:
        return read
    start_s, day = clock_s(_text(copy.start_time)), _day(copy.start_date)
    return replace(read, trip_id=_text(copy.trip_id), copy_of=read.trip_id, start_clock_s=start_s, service_day=day)


def _stops(update: Any) -> Iterator[StopUpdate]:
    for stop in update.stop_time_update:
        bare_stop = StopUpdate(_given(stop, "stop_sequence"), _text(stop.stop_id))
        if stop.schedule_relationship in (SKIPPED, NO_DATA):
            yield bare_stop._replace(skipped=stop.schedule_relationship == SKIPPED)
        else:
            yield bare_stop._replace(arrival=_event(stop.arrival), departure=_event(stop.departure))


def _event(event: Any) -> StopEvent | None:
    read = StopEvent(_time_s(event.time), _given(event, "delay"))
    return None if read == (None, None) else read
