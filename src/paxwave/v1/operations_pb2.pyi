from paxwave.v1 import field_pb2 as _field_pb2
from paxwave.v1 import plan_pb2 as _plan_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class SwitchAction(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SWITCH_ACTION_UNSPECIFIED: _ClassVar[SwitchAction]
    SWITCH_ACTION_SHADOW: _ClassVar[SwitchAction]
    SWITCH_ACTION_LIVE: _ClassVar[SwitchAction]
    SWITCH_ACTION_HOLD: _ClassVar[SwitchAction]
    SWITCH_ACTION_RELEASE: _ClassVar[SwitchAction]
    SWITCH_ACTION_START_TRIAL: _ClassVar[SwitchAction]
    SWITCH_ACTION_STOP_TRIAL: _ClassVar[SwitchAction]

class Driving(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DRIVING_UNSPECIFIED: _ClassVar[Driving]
    DRIVING_SHADOW: _ClassVar[Driving]
    DRIVING_LIVE: _ClassVar[Driving]
    DRIVING_FALLEN_BACK: _ClassVar[Driving]
    DRIVING_HELD: _ClassVar[Driving]
    DRIVING_SCHEDULED_OFF: _ClassVar[Driving]
SWITCH_ACTION_UNSPECIFIED: SwitchAction
SWITCH_ACTION_SHADOW: SwitchAction
SWITCH_ACTION_LIVE: SwitchAction
SWITCH_ACTION_HOLD: SwitchAction
SWITCH_ACTION_RELEASE: SwitchAction
SWITCH_ACTION_START_TRIAL: SwitchAction
SWITCH_ACTION_STOP_TRIAL: SwitchAction
DRIVING_UNSPECIFIED: Driving
DRIVING_SHADOW: Driving
DRIVING_LIVE: Driving
DRIVING_FALLEN_BACK: Driving
DRIVING_HELD: Driving
DRIVING_SCHEDULED_OFF: Driving

class ArterialSpec(_message.Message):
    __slots__ = ("arterial_id", "time_s", "corridor_name", "corridor_json", "strategy", "renewal_s", "operator", "forgets")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    CORRIDOR_NAME_FIELD_NUMBER: _ClassVar[int]
    CORRIDOR_JSON_FIELD_NUMBER: _ClassVar[int]
    STRATEGY_FIELD_NUMBER: _ClassVar[int]
    RENEWAL_S_FIELD_NUMBER: _ClassVar[int]
    OPERATOR_FIELD_NUMBER: _ClassVar[int]
    FORGETS_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    corridor_name: str
    corridor_json: str
    strategy: str
    renewal_s: int
    operator: str
    forgets: bool
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., corridor_name: _Optional[str] = ..., corridor_json: _Optional[str] = ..., strategy: _Optional[str] = ..., renewal_s: _Optional[int] = ..., operator: _Optional[str] = ..., forgets: _Optional[bool] = ...) -> None: ...

class Switch(_message.Message):
    __slots__ = ("arterial_id", "time_s", "signal_ids", "action", "stage_id", "until_s", "operator", "note", "blocks")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    SIGNAL_IDS_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    STAGE_ID_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    OPERATOR_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    signal_ids: _containers.RepeatedScalarFieldContainer[str]
    action: SwitchAction
    stage_id: str
    until_s: int
    operator: str
    note: str
    blocks: _containers.RepeatedCompositeFieldContainer[TrialBlock]
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., signal_ids: _Optional[_Iterable[str]] = ..., action: _Optional[_Union[SwitchAction, str]] = ..., stage_id: _Optional[str] = ..., until_s: _Optional[int] = ..., operator: _Optional[str] = ..., note: _Optional[str] = ..., blocks: _Optional[_Iterable[_Union[TrialBlock, _Mapping]]] = ...) -> None: ...

class TrialBlock(_message.Message):
    __slots__ = ("start_s", "end_s", "on", "pair")
    START_S_FIELD_NUMBER: _ClassVar[int]
    END_S_FIELD_NUMBER: _ClassVar[int]
    ON_FIELD_NUMBER: _ClassVar[int]
    PAIR_FIELD_NUMBER: _ClassVar[int]
    start_s: int
    end_s: int
    on: bool
    pair: int
    def __init__(self, start_s: _Optional[int] = ..., end_s: _Optional[int] = ..., on: _Optional[bool] = ..., pair: _Optional[int] = ...) -> None: ...

class ArterialStatus(_message.Message):
    __slots__ = ("arterial_id", "time_s", "gateway_id", "strategy", "signals", "written_s", "trial_until_s")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    GATEWAY_ID_FIELD_NUMBER: _ClassVar[int]
    STRATEGY_FIELD_NUMBER: _ClassVar[int]
    SIGNALS_FIELD_NUMBER: _ClassVar[int]
    WRITTEN_S_FIELD_NUMBER: _ClassVar[int]
    TRIAL_UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    gateway_id: str
    strategy: str
    signals: _containers.RepeatedCompositeFieldContainer[SignalDriving]
    written_s: float
    trial_until_s: int
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., gateway_id: _Optional[str] = ..., strategy: _Optional[str] = ..., signals: _Optional[_Iterable[_Union[SignalDriving, _Mapping]]] = ..., written_s: _Optional[float] = ..., trial_until_s: _Optional[int] = ...) -> None: ...

class SignalDriving(_message.Message):
    __slots__ = ("signal_id", "driving", "hold", "obstacle")
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    DRIVING_FIELD_NUMBER: _ClassVar[int]
    HOLD_FIELD_NUMBER: _ClassVar[int]
    OBSTACLE_FIELD_NUMBER: _ClassVar[int]
    signal_id: str
    driving: Driving
    hold: Switch
    obstacle: str
    def __init__(self, signal_id: _Optional[str] = ..., driving: _Optional[_Union[Driving, str]] = ..., hold: _Optional[_Union[Switch, _Mapping]] = ..., obstacle: _Optional[str] = ...) -> None: ...

class DeadLetter(_message.Message):
    __slots__ = ("arterial_id", "time_s", "service", "cause", "detail", "topic", "partition", "offset", "value")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    SERVICE_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    TOPIC_FIELD_NUMBER: _ClassVar[int]
    PARTITION_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    service: str
    cause: str
    detail: str
    topic: str
    partition: int
    offset: int
    value: bytes
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., service: _Optional[str] = ..., cause: _Optional[str] = ..., detail: _Optional[str] = ..., topic: _Optional[str] = ..., partition: _Optional[int] = ..., offset: _Optional[int] = ..., value: _Optional[bytes] = ...) -> None: ...

class LearningSnapshot(_message.Message):
    __slots__ = ("arterial_id", "time_s", "version", "corridor_name", "tables")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    CORRIDOR_NAME_FIELD_NUMBER: _ClassVar[int]
    TABLES_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    version: int
    corridor_name: str
    tables: _containers.RepeatedCompositeFieldContainer[LearningTable]
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., version: _Optional[int] = ..., corridor_name: _Optional[str] = ..., tables: _Optional[_Iterable[_Union[LearningTable, _Mapping]]] = ...) -> None: ...

class LearningTable(_message.Message):
    __slots__ = ("name", "keys", "filed", "values")
    NAME_FIELD_NUMBER: _ClassVar[int]
    KEYS_FIELD_NUMBER: _ClassVar[int]
    FILED_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    name: str
    keys: _containers.RepeatedScalarFieldContainer[int]
    filed: _containers.RepeatedScalarFieldContainer[float]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., keys: _Optional[_Iterable[int]] = ..., filed: _Optional[_Iterable[float]] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class ServiceStart(_message.Message):
    __slots__ = ("arterial_id", "time_s", "service", "first_s", "output_from_s", "snapshot")
    class FirstSEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    SERVICE_FIELD_NUMBER: _ClassVar[int]
    FIRST_S_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_FROM_S_FIELD_NUMBER: _ClassVar[int]
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    service: str
    first_s: _containers.ScalarMap[str, int]
    output_from_s: int
    snapshot: LearningSnapshot
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., service: _Optional[str] = ..., first_s: _Optional[_Mapping[str, int]] = ..., output_from_s: _Optional[int] = ..., snapshot: _Optional[_Union[LearningSnapshot, _Mapping]] = ...) -> None: ...

class Recorded(_message.Message):
    __slots__ = ("spec", "switch", "positions", "report", "plans", "commands", "guard_report", "start")
    SPEC_FIELD_NUMBER: _ClassVar[int]
    SWITCH_FIELD_NUMBER: _ClassVar[int]
    POSITIONS_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    PLANS_FIELD_NUMBER: _ClassVar[int]
    COMMANDS_FIELD_NUMBER: _ClassVar[int]
    GUARD_REPORT_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    spec: ArterialSpec
    switch: Switch
    positions: _field_pb2.BusPositions
    report: _field_pb2.ControllerReport
    plans: _plan_pb2.Plans
    commands: _field_pb2.Commands
    guard_report: _plan_pb2.GuardReport
    start: ServiceStart
    def __init__(self, spec: _Optional[_Union[ArterialSpec, _Mapping]] = ..., switch: _Optional[_Union[Switch, _Mapping]] = ..., positions: _Optional[_Union[_field_pb2.BusPositions, _Mapping]] = ..., report: _Optional[_Union[_field_pb2.ControllerReport, _Mapping]] = ..., plans: _Optional[_Union[_plan_pb2.Plans, _Mapping]] = ..., commands: _Optional[_Union[_field_pb2.Commands, _Mapping]] = ..., guard_report: _Optional[_Union[_plan_pb2.GuardReport, _Mapping]] = ..., start: _Optional[_Union[ServiceStart, _Mapping]] = ...) -> None: ...
