"""GTFS-Realtime, as protobuf or JSON. An unset field reads as zero, so each is tested for presence."""

import json
import math
from collections.abc import Iterator
from typing import Any

from google.protobuf.json_format import ParseDict, ParseError
from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedMessage

from paxwave.errors import InputError
from paxwave.files.table import key_of
from paxwave.transit.calendar import clock_s
from paxwave.transit.reports import EARLIEST_S, LATEST_S, Fix, Snapshot, StopUpdate, TripUpdate

DEEPEST = 20
CANCELED, DELETED = 3, 7
SKIPPED, NO_DATA = 1, 2


def from_protobuf(content: bytes, name: str) -> Snapshot:
    try:
        feed = FeedMessage.FromString(content)
    except DecodeError:
        raise InputError(f"{name}: this is not GTFS-Realtime, or it is cut short") from None
    return _snapshot(feed, name)


def from_json(text: str, name: str) -> Snapshot:
    """Keys may be in any letter case. Unknown ones, such as MBTA adds, are passed over."""
    try:
        document = _respelt(json.loads(text), FeedMessage.DESCRIPTOR, DEEPEST)
        feed = ParseDict(document, FeedMessage(), ignore_unknown_fields=True)
    except RecursionError:
        raise InputError(f"{name}: it is nested more than the limit of {DEEPEST} deep") from None
    except (ValueError, TypeError, OverflowError, ParseError) as error:
        raise InputError(f"{name}: this is not GTFS-Realtime as JSON: {str(error)[:200]}") from None
    return _snapshot(feed, name)


def _respelt(value: Any, descriptor: Any, depth: int) -> Any:
    if depth < 0:
        raise RecursionError
    if isinstance(value, list):
        return [_respelt(item, descriptor, depth - 1) for item in value]
    if not isinstance(value, dict):
        raise ValueError(f"{descriptor.name} is not an object")
    fields, respelt = {key_of(each.name): each for each in descriptor.fields}, {}
    fields["entities"], fields["stoptimeupdates"] = fields.get("entity"), fields.get("stoptimeupdate")
    for key, item in value.items():
        if (field := fields.get(key_of(key))) and item is not None:
            if field.message_type:
                item = _respelt(item, field.message_type, depth - 1)
            respelt[field.name] = str(item) if field.type == field.TYPE_STRING and isinstance(item, int) else item
    return respelt


def _snapshot(feed: Any, name: str) -> Snapshot:
    if not feed.HasField("header"):
        raise InputError(f"{name}: this is not GTFS-Realtime: it has no header")
    entities = [entity for entity in feed.entity if not entity.is_deleted]
    times_s = (_time_s(part.timestamp) for entity in entities for part in (entity.vehicle, entity.trip_update))
    time_s = _time_s(feed.header.timestamp) or max(filter(None, times_s), default=None)
    if time_s is None:
        raise InputError(f"{name}: neither the header nor any bus has a timestamp in Unix seconds")
    return Snapshot(
        time_s,
        [_fix(entity, time_s) for entity in entities if entity.HasField("vehicle")],
        [_update(entity.trip_update, time_s) for entity in entities if entity.HasField("trip_update")],
    )


def _time_s(number: int) -> float | None:
    """Some feeds count milliseconds."""
    return next((time_s for time_s in (number, number / 1000) if EARLIEST_S < time_s < LATEST_S), None)


def _given(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None


def _text(value: str | bytes) -> str:
    """A field that is not UTF-8 comes as bytes."""
    return (value if isinstance(value, str) else value.decode("cp1252", "replace")).strip()


def _fix(entity: Any, feed_s: float) -> Fix:
    vehicle, position, trip = entity.vehicle, entity.vehicle.position, entity.vehicle.trip
    placed = 0 < abs(position.latitude) <= 90 and 0 < abs(position.longitude) <= 180  # one left out reads as 0
    return Fix(
        vehicle_id=_text(vehicle.vehicle.id or vehicle.vehicle.label or entity.id),
        time_s=_time_s(vehicle.timestamp) or feed_s,
        latitude=position.latitude if placed else None,
        longitude=position.longitude if placed else None,
        bearing=position.bearing if position.bearing and math.isfinite(position.bearing) else None,
        trip_id=_text(trip.trip_id),
        route_id=_text(trip.route_id),
        direction_id=str(trip.direction_id) if trip.HasField("direction_id") else "",
        start_clock_s=clock_s(_text(trip.start_time)),
        stop_sequence=_given(vehicle, "current_stop_sequence"),
        cancelled=trip.schedule_relationship in (CANCELED, DELETED),
        occupancy_status=_given(vehicle, "occupancy_status"),
        occupancy_percentage=_given(vehicle, "occupancy_percentage"),
    )


def _update(update: Any, feed_s: float) -> TripUpdate:
    return TripUpdate(
        vehicle_id=_text(update.vehicle.id or update.vehicle.label),
        time_s=_time_s(update.timestamp) or feed_s,
        trip_id=_text(update.trip.trip_id),
        route_id=_text(update.trip.route_id),
        start_clock_s=clock_s(_text(update.trip.start_time)),
        cancelled=update.trip.schedule_relationship in (CANCELED, DELETED),
        delay_s=_given(update, "delay"),
        stops=tuple(_stops(update)),
    )


def _stops(update: Any) -> Iterator[StopUpdate]:
    for stop in update.stop_time_update:
        if stop.schedule_relationship == NO_DATA:
            return
        for event in (stop.arrival, stop.departure) if stop.schedule_relationship != SKIPPED else ():
            if (time_s := _time_s(event.time)) or event.HasField("delay"):
                departs = not (_time_s(stop.arrival.time) or stop.arrival.HasField("delay"))
                yield StopUpdate(
                    _given(stop, "stop_sequence"), _text(stop.stop_id), departs, time_s, _given(event, "delay")
                )
                break
