from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class TransitHealth(_message.Message):
    __slots__ = ("position_period_s",)
    POSITION_PERIOD_S_FIELD_NUMBER: _ClassVar[int]
    position_period_s: float
    def __init__(self, position_period_s: _Optional[float] = ...) -> None: ...
