from paxwave.v1 import field_pb2 as _field_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class LoggedEvent(_message.Message):
    __slots__ = ("controller_id", "time_ms", "code", "parameter")
    CONTROLLER_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_MS_FIELD_NUMBER: _ClassVar[int]
    CODE_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_FIELD_NUMBER: _ClassVar[int]
    controller_id: str
    time_ms: int
    code: int
    parameter: int
    def __init__(self, controller_id: _Optional[str] = ..., time_ms: _Optional[int] = ..., code: _Optional[int] = ..., parameter: _Optional[int] = ...) -> None: ...

class PushEventsRequest(_message.Message):
    __slots__ = ("events", "tracks")
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    TRACKS_FIELD_NUMBER: _ClassVar[int]
    events: _containers.RepeatedCompositeFieldContainer[LoggedEvent]
    tracks: _containers.RepeatedCompositeFieldContainer[_field_pb2.TrackFrame]
    def __init__(self, events: _Optional[_Iterable[_Union[LoggedEvent, _Mapping]]] = ..., tracks: _Optional[_Iterable[_Union[_field_pb2.TrackFrame, _Mapping]]] = ...) -> None: ...

class PushEventsResponse(_message.Message):
    __slots__ = ("accepted_events", "dropped_events", "accepted_frames")
    ACCEPTED_EVENTS_FIELD_NUMBER: _ClassVar[int]
    DROPPED_EVENTS_FIELD_NUMBER: _ClassVar[int]
    ACCEPTED_FRAMES_FIELD_NUMBER: _ClassVar[int]
    accepted_events: int
    dropped_events: int
    accepted_frames: int
    def __init__(self, accepted_events: _Optional[int] = ..., dropped_events: _Optional[int] = ..., accepted_frames: _Optional[int] = ...) -> None: ...
