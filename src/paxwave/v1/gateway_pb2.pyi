from paxwave.v1 import field_pb2 as _field_pb2
from paxwave.v1 import operations_pb2 as _operations_pb2
from paxwave.v1 import plan_pb2 as _plan_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Signature(_message.Message):
    __slots__ = ("operator", "note")
    OPERATOR_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    operator: str
    note: str
    def __init__(self, operator: _Optional[str] = ..., note: _Optional[str] = ...) -> None: ...

class GetStatusRequest(_message.Message):
    __slots__ = ("arterial_id",)
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    def __init__(self, arterial_id: _Optional[str] = ...) -> None: ...

class GetStatusResponse(_message.Message):
    __slots__ = ("arterials",)
    ARTERIALS_FIELD_NUMBER: _ClassVar[int]
    arterials: _containers.RepeatedCompositeFieldContainer[_operations_pb2.ArterialStatus]
    def __init__(self, arterials: _Optional[_Iterable[_Union[_operations_pb2.ArterialStatus, _Mapping]]] = ...) -> None: ...

class SetModeRequest(_message.Message):
    __slots__ = ("arterial_id", "signal_ids", "live", "signature")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    SIGNAL_IDS_FIELD_NUMBER: _ClassVar[int]
    LIVE_FIELD_NUMBER: _ClassVar[int]
    SIGNATURE_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    signal_ids: _containers.RepeatedScalarFieldContainer[str]
    live: bool
    signature: Signature
    def __init__(self, arterial_id: _Optional[str] = ..., signal_ids: _Optional[_Iterable[str]] = ..., live: _Optional[bool] = ..., signature: _Optional[_Union[Signature, _Mapping]] = ...) -> None: ...

class SetModeResponse(_message.Message):
    __slots__ = ("switch", "warnings")
    SWITCH_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    switch: _operations_pb2.Switch
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, switch: _Optional[_Union[_operations_pb2.Switch, _Mapping]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class HoldRequest(_message.Message):
    __slots__ = ("arterial_id", "signal_id", "stage_id", "duration_s", "signature")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    STAGE_ID_FIELD_NUMBER: _ClassVar[int]
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    SIGNATURE_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    signal_id: str
    stage_id: str
    duration_s: int
    signature: Signature
    def __init__(self, arterial_id: _Optional[str] = ..., signal_id: _Optional[str] = ..., stage_id: _Optional[str] = ..., duration_s: _Optional[int] = ..., signature: _Optional[_Union[Signature, _Mapping]] = ...) -> None: ...

class HoldResponse(_message.Message):
    __slots__ = ("switch",)
    SWITCH_FIELD_NUMBER: _ClassVar[int]
    switch: _operations_pb2.Switch
    def __init__(self, switch: _Optional[_Union[_operations_pb2.Switch, _Mapping]] = ...) -> None: ...

class ReleaseRequest(_message.Message):
    __slots__ = ("arterial_id", "signal_id", "signature")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    SIGNATURE_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    signal_id: str
    signature: Signature
    def __init__(self, arterial_id: _Optional[str] = ..., signal_id: _Optional[str] = ..., signature: _Optional[_Union[Signature, _Mapping]] = ...) -> None: ...

class ReleaseResponse(_message.Message):
    __slots__ = ("switch",)
    SWITCH_FIELD_NUMBER: _ClassVar[int]
    switch: _operations_pb2.Switch
    def __init__(self, switch: _Optional[_Union[_operations_pb2.Switch, _Mapping]] = ...) -> None: ...

class StartTrialRequest(_message.Message):
    __slots__ = ("arterial_id", "days", "block_s", "hours", "weekdays", "seed", "blocks", "signature")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    DAYS_FIELD_NUMBER: _ClassVar[int]
    BLOCK_S_FIELD_NUMBER: _ClassVar[int]
    HOURS_FIELD_NUMBER: _ClassVar[int]
    WEEKDAYS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    SIGNATURE_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    days: int
    block_s: int
    hours: _containers.RepeatedScalarFieldContainer[str]
    weekdays: _containers.RepeatedScalarFieldContainer[str]
    seed: int
    blocks: _containers.RepeatedCompositeFieldContainer[_operations_pb2.TrialBlock]
    signature: Signature
    def __init__(self, arterial_id: _Optional[str] = ..., days: _Optional[int] = ..., block_s: _Optional[int] = ..., hours: _Optional[_Iterable[str]] = ..., weekdays: _Optional[_Iterable[str]] = ..., seed: _Optional[int] = ..., blocks: _Optional[_Iterable[_Union[_operations_pb2.TrialBlock, _Mapping]]] = ..., signature: _Optional[_Union[Signature, _Mapping]] = ...) -> None: ...

class StartTrialResponse(_message.Message):
    __slots__ = ("switch", "time_zone", "warnings")
    SWITCH_FIELD_NUMBER: _ClassVar[int]
    TIME_ZONE_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    switch: _operations_pb2.Switch
    time_zone: str
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, switch: _Optional[_Union[_operations_pb2.Switch, _Mapping]] = ..., time_zone: _Optional[str] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class StopTrialRequest(_message.Message):
    __slots__ = ("arterial_id", "signature")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    SIGNATURE_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    signature: Signature
    def __init__(self, arterial_id: _Optional[str] = ..., signature: _Optional[_Union[Signature, _Mapping]] = ...) -> None: ...

class StopTrialResponse(_message.Message):
    __slots__ = ("switch", "time_zone")
    SWITCH_FIELD_NUMBER: _ClassVar[int]
    TIME_ZONE_FIELD_NUMBER: _ClassVar[int]
    switch: _operations_pb2.Switch
    time_zone: str
    def __init__(self, switch: _Optional[_Union[_operations_pb2.Switch, _Mapping]] = ..., time_zone: _Optional[str] = ...) -> None: ...

class ExchangeRequest(_message.Message):
    __slots__ = ("positions", "report")
    POSITIONS_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    positions: _field_pb2.BusPositions
    report: _field_pb2.ControllerReport
    def __init__(self, positions: _Optional[_Union[_field_pb2.BusPositions, _Mapping]] = ..., report: _Optional[_Union[_field_pb2.ControllerReport, _Mapping]] = ...) -> None: ...

class ExchangeResponse(_message.Message):
    __slots__ = ("commands", "guard_reports")
    COMMANDS_FIELD_NUMBER: _ClassVar[int]
    GUARD_REPORTS_FIELD_NUMBER: _ClassVar[int]
    commands: _containers.RepeatedCompositeFieldContainer[_field_pb2.Commands]
    guard_reports: _containers.RepeatedCompositeFieldContainer[_plan_pb2.GuardReport]
    def __init__(self, commands: _Optional[_Iterable[_Union[_field_pb2.Commands, _Mapping]]] = ..., guard_reports: _Optional[_Iterable[_Union[_plan_pb2.GuardReport, _Mapping]]] = ...) -> None: ...
