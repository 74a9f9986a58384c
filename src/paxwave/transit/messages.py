"""From bytes or JSON to a GTFS-Realtime message, without the entities and values that cannot be read."""

import json
import math
from collections.abc import Callable
from functools import cache
from typing import Any

from google.protobuf.empty_pb2 import Empty
from google.protobuf.json_format import ParseDict, ParseError
from google.protobuf.message import DecodeError
from google.protobuf.message_factory import GetMessageClass
from google.protobuf.unknown_fields import UnknownFieldSet
from google.transit.gtfs_realtime_pb2 import FeedEntity, FeedHeader, FeedMessage

from paxwave.errors import InputError
from paxwave.files.ids import MISSING, unfloated
from paxwave.files.table import key_of
from paxwave.transit.left_out import LeftOut

DEEPEST = 20
HEADER, ENTITY = 1, 2
ALIASES = {"entities": "entity", "stoptimeupdates": "stoptimeupdate", "cancelled": "canceled"}
DISPENSABLE = {"occupancy_percentage", "occupancy_status", "bearing", "speed", "odometer", "congestion_level"}
DISPENSABLE |= {"current_stop_sequence", "current_status", "direction_id", "uncertainty", "delay", "time"}
"""An entity is still of use without these."""
JSON_FAULTS = (ValueError, TypeError, OverflowError, ParseError)


def decoded(content: bytes, name: str, left_out: LeftOut) -> Any:
    try:
        return FeedMessage.FromString(content)
    except DecodeError:
        feed = FeedMessage()
    try:
        every: Any = UnknownFieldSet(Empty.FromString(content))
        parts = [part for part in every if isinstance(part.data, bytes)]
        for part in (part for part in parts if part.field_number == HEADER):
            feed.header.CopyFrom(FeedHeader.FromString(part.data))
    except DecodeError:
        raise InputError(f"{name}: this is not GTFS-Realtime, or it is cut short") from None
    for number, part in enumerate((part for part in parts if part.field_number == ENTITY), 1):
        try:
            feed.entity.append(FeedEntity.FromString(part.data))
        except DecodeError:
            feed.entity.add(is_deleted=True)  # so that those after it keep their numbers
            left_out.add(f"entity {number}", "its bytes are damaged")
    return feed


def parsed(text: str, name: str, left_out: LeftOut, unreadable: list[str]) -> Any:
    """Keys may be in any letter case. Unknown ones, such as MBTA adds, are passed over."""
    try:
        document = json.loads(text)
        if not isinstance(document, dict):
            raise ValueError("FeedMessage is not an object")
        parts = {ALIASES.get(key_of(key), key_of(key)): value for key, value in document.items()}
        feed, entities = _message({"header": parts.get("header")}, FeedMessage), parts.get("entity") or []
        if not isinstance(entities, list):
            raise ValueError("entity is not a list")
        for number, entity in enumerate(entities, 1):
            feed.entity.append(_entity(entity, f"entity {number}", left_out, unreadable))
    except RecursionError:
        raise InputError(f"{name}: it is nested more than the limit of {DEEPEST} deep") from None
    except JSON_FAULTS as error:
        raise InputError(f"{name}: this is not GTFS-Realtime as JSON: {str(error)[:200]}") from None
    return feed


def _entity(value: Any, place: str, left_out: LeftOut, unreadable: list[str]) -> Any:
    def is_readable(field: Any, item: Any) -> bool:
        try:
            ParseDict({field.name: item}, GetMessageClass(field.containing_type)(), ignore_unknown_fields=True)
        except JSON_FAULTS:
            faults[field.name] = f"{str(item)[:60]!r} is no value for {field.name}"
            return False
        return True

    try:
        return _message(value, FeedEntity)
    except JSON_FAULTS:
        faults = dict[str, str]()
    try:
        entity = _message(value, FeedEntity, is_readable)
    except JSON_FAULTS as error:
        entity, faults = FeedEntity(), {"": str(error)[:200]}
    if needed := [cause for field, cause in faults.items() if field not in DISPENSABLE]:
        left_out.add(place, needed[0])
        unreadable += filter(None, [entity.vehicle.vehicle.id or entity.vehicle.vehicle.label])
        return FeedEntity(is_deleted=True)
    for field, cause in faults.items():
        left_out.add(f"the {field} of {place}", cause)
    return entity


def _message(value: Any, kind: Any, keeps: Callable[[Any, Any], bool] = lambda *_: True) -> Any:
    return ParseDict(_respelt(value, kind.DESCRIPTOR, keeps, DEEPEST), kind(), ignore_unknown_fields=True)


def _respelt(value: Any, descriptor: Any, keeps: Callable[[Any, Any], bool], depth: int) -> Any:
    if depth < 0:
        raise RecursionError
    if isinstance(value, list):
        return [_respelt(item, descriptor, keeps, depth - 1) for item in value]
    if not isinstance(value, dict):
        raise ValueError(f"{descriptor.name} is not an object")
    fields, respelt = _fields(descriptor), {}
    for key, item in value.items():
        field = fields.get(ALIASES.get(key := key_of(key), key))
        if field is None or item is None or (isinstance(item, float) and math.isnan(item)):
            continue
        if field.message_type:
            respelt[field.name] = _respelt(item, field.message_type, keeps, depth - 1)
        elif (item := _value(item, field)) is not None and keeps(field, item):
            respelt[field.name] = item
    return respelt


@cache
def _fields(descriptor: Any) -> dict[str, Any]:
    return {key_of(each.name): each for each in descriptor.fields}


def _value(item: Any, field: Any) -> Any:
    """None for a number that is empty."""
    if field.type == field.TYPE_STRING:
        return unfloated(str(item)) if isinstance(item, int | float) else item
    if not isinstance(item, str):
        return item
    if not item.strip() or item in MISSING:
        return None
    key = ALIASES.get(key_of(item), key_of(item))
    named = (each.name for each in (field.enum_type.values if field.enum_type else ()) if key_of(each.name) == key)
    return next(named, unfloated(item))
