from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class TransitHealth(_message.Message):
    __slots__ = ("position_period_s", "position_age_s", "kept_s", "listed_buses", "followed_buses", "dropped", "warnings")
    POSITION_PERIOD_S_FIELD_NUMBER: _ClassVar[int]
    POSITION_AGE_S_FIELD_NUMBER: _ClassVar[int]
    KEPT_S_FIELD_NUMBER: _ClassVar[int]
    LISTED_BUSES_FIELD_NUMBER: _ClassVar[int]
    FOLLOWED_BUSES_FIELD_NUMBER: _ClassVar[int]
    DROPPED_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    position_period_s: float
    position_age_s: float
    kept_s: float
    listed_buses: int
    followed_buses: int
    dropped: _containers.RepeatedCompositeFieldContainer[DroppedBuses]
    warnings: _containers.RepeatedCompositeFieldContainer[FeedWarning]
    def __init__(self, position_period_s: _Optional[float] = ..., position_age_s: _Optional[float] = ..., kept_s: _Optional[float] = ..., listed_buses: _Optional[int] = ..., followed_buses: _Optional[int] = ..., dropped: _Optional[_Iterable[_Union[DroppedBuses, _Mapping]]] = ..., warnings: _Optional[_Iterable[_Union[FeedWarning, _Mapping]]] = ...) -> None: ...

class DroppedBuses(_message.Message):
    __slots__ = ("rule", "buses", "lost_buses")
    RULE_FIELD_NUMBER: _ClassVar[int]
    BUSES_FIELD_NUMBER: _ClassVar[int]
    LOST_BUSES_FIELD_NUMBER: _ClassVar[int]
    rule: str
    buses: int
    lost_buses: int
    def __init__(self, rule: _Optional[str] = ..., buses: _Optional[int] = ..., lost_buses: _Optional[int] = ...) -> None: ...

class FeedWarning(_message.Message):
    __slots__ = ("name", "words")
    NAME_FIELD_NUMBER: _ClassVar[int]
    WORDS_FIELD_NUMBER: _ClassVar[int]
    name: str
    words: str
    def __init__(self, name: _Optional[str] = ..., words: _Optional[str] = ...) -> None: ...
