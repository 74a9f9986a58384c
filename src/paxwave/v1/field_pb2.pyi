from paxwave.v1 import transit_pb2 as _transit_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ControllerReport(_message.Message):
    __slots__ = ("arterial_id", "time_s", "detector_events", "signals", "tracks")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    DETECTOR_EVENTS_FIELD_NUMBER: _ClassVar[int]
    SIGNALS_FIELD_NUMBER: _ClassVar[int]
    TRACKS_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    detector_events: _containers.RepeatedCompositeFieldContainer[DetectorEvent]
    signals: _containers.RepeatedCompositeFieldContainer[SignalStatus]
    tracks: _containers.RepeatedCompositeFieldContainer[TrackFrame]
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., detector_events: _Optional[_Iterable[_Union[DetectorEvent, _Mapping]]] = ..., signals: _Optional[_Iterable[_Union[SignalStatus, _Mapping]]] = ..., tracks: _Optional[_Iterable[_Union[TrackFrame, _Mapping]]] = ...) -> None: ...

class TrackFrame(_message.Message):
    __slots__ = ("approach_id", "time_s", "vehicles")
    APPROACH_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    VEHICLES_FIELD_NUMBER: _ClassVar[int]
    approach_id: str
    time_s: float
    vehicles: _containers.RepeatedCompositeFieldContainer[TrackedVehicle]
    def __init__(self, approach_id: _Optional[str] = ..., time_s: _Optional[float] = ..., vehicles: _Optional[_Iterable[_Union[TrackedVehicle, _Mapping]]] = ...) -> None: ...

class TrackedVehicle(_message.Message):
    __slots__ = ("lane", "distance_m", "speed_mps")
    LANE_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_M_FIELD_NUMBER: _ClassVar[int]
    SPEED_MPS_FIELD_NUMBER: _ClassVar[int]
    lane: int
    distance_m: float
    speed_mps: float
    def __init__(self, lane: _Optional[int] = ..., distance_m: _Optional[float] = ..., speed_mps: _Optional[float] = ...) -> None: ...

class DetectorEvent(_message.Message):
    __slots__ = ("detector_id", "time_s", "on")
    DETECTOR_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    ON_FIELD_NUMBER: _ClassVar[int]
    detector_id: str
    time_s: float
    on: bool
    def __init__(self, detector_id: _Optional[str] = ..., time_s: _Optional[float] = ..., on: _Optional[bool] = ...) -> None: ...

class SignalStatus(_message.Message):
    __slots__ = ("signal_id", "stage_id", "previous_stage_id", "green_start_s", "group_since_s", "walk_since_s", "pushed_since_s", "called_since_s", "cycle_zero_s", "pattern")
    class GroupSinceSEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    class WalkSinceSEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    class PushedSinceSEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    class CalledSinceSEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    STAGE_ID_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_STAGE_ID_FIELD_NUMBER: _ClassVar[int]
    GREEN_START_S_FIELD_NUMBER: _ClassVar[int]
    GROUP_SINCE_S_FIELD_NUMBER: _ClassVar[int]
    WALK_SINCE_S_FIELD_NUMBER: _ClassVar[int]
    PUSHED_SINCE_S_FIELD_NUMBER: _ClassVar[int]
    CALLED_SINCE_S_FIELD_NUMBER: _ClassVar[int]
    CYCLE_ZERO_S_FIELD_NUMBER: _ClassVar[int]
    PATTERN_FIELD_NUMBER: _ClassVar[int]
    signal_id: str
    stage_id: str
    previous_stage_id: str
    green_start_s: int
    group_since_s: _containers.ScalarMap[str, int]
    walk_since_s: _containers.ScalarMap[str, int]
    pushed_since_s: _containers.ScalarMap[str, int]
    called_since_s: _containers.ScalarMap[str, int]
    cycle_zero_s: int
    pattern: int
    def __init__(self, signal_id: _Optional[str] = ..., stage_id: _Optional[str] = ..., previous_stage_id: _Optional[str] = ..., green_start_s: _Optional[int] = ..., group_since_s: _Optional[_Mapping[str, int]] = ..., walk_since_s: _Optional[_Mapping[str, int]] = ..., pushed_since_s: _Optional[_Mapping[str, int]] = ..., called_since_s: _Optional[_Mapping[str, int]] = ..., cycle_zero_s: _Optional[int] = ..., pattern: _Optional[int] = ...) -> None: ...

class BusPositions(_message.Message):
    __slots__ = ("arterial_id", "time_s", "positions", "requests", "transit_health")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    POSITIONS_FIELD_NUMBER: _ClassVar[int]
    REQUESTS_FIELD_NUMBER: _ClassVar[int]
    TRANSIT_HEALTH_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    positions: _containers.RepeatedCompositeFieldContainer[BusPosition]
    requests: _containers.RepeatedCompositeFieldContainer[SignalRequest]
    transit_health: _transit_pb2.TransitHealth
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., positions: _Optional[_Iterable[_Union[BusPosition, _Mapping]]] = ..., requests: _Optional[_Iterable[_Union[SignalRequest, _Mapping]]] = ..., transit_health: _Optional[_Union[_transit_pb2.TransitHealth, _Mapping]] = ...) -> None: ...

class SignalRequest(_message.Message):
    __slots__ = ("vehicle_id", "vehicle_class", "lane_group_id", "made_s", "arrival_s", "load_persons", "lateness_s", "cancelled", "group_id")
    VEHICLE_ID_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_CLASS_FIELD_NUMBER: _ClassVar[int]
    LANE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    MADE_S_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_S_FIELD_NUMBER: _ClassVar[int]
    LOAD_PERSONS_FIELD_NUMBER: _ClassVar[int]
    LATENESS_S_FIELD_NUMBER: _ClassVar[int]
    CANCELLED_FIELD_NUMBER: _ClassVar[int]
    GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    vehicle_id: str
    vehicle_class: str
    lane_group_id: str
    made_s: float
    arrival_s: float
    load_persons: float
    lateness_s: float
    cancelled: bool
    group_id: str
    def __init__(self, vehicle_id: _Optional[str] = ..., vehicle_class: _Optional[str] = ..., lane_group_id: _Optional[str] = ..., made_s: _Optional[float] = ..., arrival_s: _Optional[float] = ..., load_persons: _Optional[float] = ..., lateness_s: _Optional[float] = ..., cancelled: _Optional[bool] = ..., group_id: _Optional[str] = ...) -> None: ...

class BusPosition(_message.Message):
    __slots__ = ("vehicle_id", "route_id", "fix_time_s", "x_m", "y_m", "load_persons", "scheduled_start_s", "lateness_s")
    VEHICLE_ID_FIELD_NUMBER: _ClassVar[int]
    ROUTE_ID_FIELD_NUMBER: _ClassVar[int]
    FIX_TIME_S_FIELD_NUMBER: _ClassVar[int]
    X_M_FIELD_NUMBER: _ClassVar[int]
    Y_M_FIELD_NUMBER: _ClassVar[int]
    LOAD_PERSONS_FIELD_NUMBER: _ClassVar[int]
    SCHEDULED_START_S_FIELD_NUMBER: _ClassVar[int]
    LATENESS_S_FIELD_NUMBER: _ClassVar[int]
    vehicle_id: str
    route_id: str
    fix_time_s: float
    x_m: float
    y_m: float
    load_persons: float
    scheduled_start_s: float
    lateness_s: float
    def __init__(self, vehicle_id: _Optional[str] = ..., route_id: _Optional[str] = ..., fix_time_s: _Optional[float] = ..., x_m: _Optional[float] = ..., y_m: _Optional[float] = ..., load_persons: _Optional[float] = ..., scheduled_start_s: _Optional[float] = ..., lateness_s: _Optional[float] = ...) -> None: ...

class Commands(_message.Message):
    __slots__ = ("arterial_id", "time_s", "commands", "shadow_commands", "gateway_id", "requests", "shadow_requests", "handed_back")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    COMMANDS_FIELD_NUMBER: _ClassVar[int]
    SHADOW_COMMANDS_FIELD_NUMBER: _ClassVar[int]
    GATEWAY_ID_FIELD_NUMBER: _ClassVar[int]
    REQUESTS_FIELD_NUMBER: _ClassVar[int]
    SHADOW_REQUESTS_FIELD_NUMBER: _ClassVar[int]
    HANDED_BACK_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    commands: _containers.RepeatedCompositeFieldContainer[StageCommand]
    shadow_commands: _containers.RepeatedCompositeFieldContainer[StageCommand]
    gateway_id: str
    requests: _containers.RepeatedCompositeFieldContainer[PriorityRequest]
    shadow_requests: _containers.RepeatedCompositeFieldContainer[PriorityRequest]
    handed_back: _containers.RepeatedCompositeFieldContainer[HandBack]
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., commands: _Optional[_Iterable[_Union[StageCommand, _Mapping]]] = ..., shadow_commands: _Optional[_Iterable[_Union[StageCommand, _Mapping]]] = ..., gateway_id: _Optional[str] = ..., requests: _Optional[_Iterable[_Union[PriorityRequest, _Mapping]]] = ..., shadow_requests: _Optional[_Iterable[_Union[PriorityRequest, _Mapping]]] = ..., handed_back: _Optional[_Iterable[_Union[HandBack, _Mapping]]] = ...) -> None: ...

class HandBack(_message.Message):
    __slots__ = ("signal_id", "cause")
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    signal_id: str
    cause: str
    def __init__(self, signal_id: _Optional[str] = ..., cause: _Optional[str] = ...) -> None: ...

class PriorityRequest(_message.Message):
    __slots__ = ("signal_id", "vehicle_id", "lane_group_id", "arrival_s", "departure_s", "weight_persons", "vehicle_class", "class_type")
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_ID_FIELD_NUMBER: _ClassVar[int]
    LANE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_S_FIELD_NUMBER: _ClassVar[int]
    DEPARTURE_S_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_PERSONS_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_CLASS_FIELD_NUMBER: _ClassVar[int]
    CLASS_TYPE_FIELD_NUMBER: _ClassVar[int]
    signal_id: str
    vehicle_id: str
    lane_group_id: str
    arrival_s: float
    departure_s: float
    weight_persons: float
    vehicle_class: str
    class_type: int
    def __init__(self, signal_id: _Optional[str] = ..., vehicle_id: _Optional[str] = ..., lane_group_id: _Optional[str] = ..., arrival_s: _Optional[float] = ..., departure_s: _Optional[float] = ..., weight_persons: _Optional[float] = ..., vehicle_class: _Optional[str] = ..., class_type: _Optional[int] = ...) -> None: ...

class StageCommand(_message.Message):
    __slots__ = ("signal_id", "stage_id", "strategy", "plan_issued_s", "guard_rule", "walk_ids")
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    STAGE_ID_FIELD_NUMBER: _ClassVar[int]
    STRATEGY_FIELD_NUMBER: _ClassVar[int]
    PLAN_ISSUED_S_FIELD_NUMBER: _ClassVar[int]
    GUARD_RULE_FIELD_NUMBER: _ClassVar[int]
    WALK_IDS_FIELD_NUMBER: _ClassVar[int]
    signal_id: str
    stage_id: str
    strategy: str
    plan_issued_s: int
    guard_rule: str
    walk_ids: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, signal_id: _Optional[str] = ..., stage_id: _Optional[str] = ..., strategy: _Optional[str] = ..., plan_issued_s: _Optional[int] = ..., guard_rule: _Optional[str] = ..., walk_ids: _Optional[_Iterable[str]] = ...) -> None: ...
