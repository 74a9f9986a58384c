from paxwave.v1 import field_pb2 as _field_pb2
from paxwave.v1 import neighbours_pb2 as _neighbours_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Plans(_message.Message):
    __slots__ = ("arterial_id", "time_s", "plans", "requests", "handed_back", "heard")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    PLANS_FIELD_NUMBER: _ClassVar[int]
    REQUESTS_FIELD_NUMBER: _ClassVar[int]
    HANDED_BACK_FIELD_NUMBER: _ClassVar[int]
    HEARD_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    plans: _containers.RepeatedCompositeFieldContainer[Plan]
    requests: _containers.RepeatedCompositeFieldContainer[_field_pb2.PriorityRequest]
    handed_back: _containers.RepeatedCompositeFieldContainer[_field_pb2.HandBack]
    heard: _containers.RepeatedCompositeFieldContainer[_neighbours_pb2.NeighbourNews]
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., plans: _Optional[_Iterable[_Union[Plan, _Mapping]]] = ..., requests: _Optional[_Iterable[_Union[_field_pb2.PriorityRequest, _Mapping]]] = ..., handed_back: _Optional[_Iterable[_Union[_field_pb2.HandBack, _Mapping]]] = ..., heard: _Optional[_Iterable[_Union[_neighbours_pb2.NeighbourNews, _Mapping]]] = ...) -> None: ...

class Plan(_message.Message):
    __slots__ = ("signal_id", "strategy", "issued_s", "expires_s", "steps", "reason", "outlook", "walk_ids")
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    STRATEGY_FIELD_NUMBER: _ClassVar[int]
    ISSUED_S_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_S_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    OUTLOOK_FIELD_NUMBER: _ClassVar[int]
    WALK_IDS_FIELD_NUMBER: _ClassVar[int]
    signal_id: str
    strategy: str
    issued_s: int
    expires_s: int
    steps: _containers.RepeatedCompositeFieldContainer[PlanStep]
    reason: Reason
    outlook: _containers.RepeatedCompositeFieldContainer[PlanStep]
    walk_ids: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, signal_id: _Optional[str] = ..., strategy: _Optional[str] = ..., issued_s: _Optional[int] = ..., expires_s: _Optional[int] = ..., steps: _Optional[_Iterable[_Union[PlanStep, _Mapping]]] = ..., reason: _Optional[_Union[Reason, _Mapping]] = ..., outlook: _Optional[_Iterable[_Union[PlanStep, _Mapping]]] = ..., walk_ids: _Optional[_Iterable[str]] = ...) -> None: ...

class Reason(_message.Message):
    __slots__ = ("other_stage_id", "gained_person_s", "lost_person_s", "buses", "overdue_group_id")
    OTHER_STAGE_ID_FIELD_NUMBER: _ClassVar[int]
    GAINED_PERSON_S_FIELD_NUMBER: _ClassVar[int]
    LOST_PERSON_S_FIELD_NUMBER: _ClassVar[int]
    BUSES_FIELD_NUMBER: _ClassVar[int]
    OVERDUE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    other_stage_id: str
    gained_person_s: float
    lost_person_s: float
    buses: _containers.RepeatedCompositeFieldContainer[BusReason]
    overdue_group_id: str
    def __init__(self, other_stage_id: _Optional[str] = ..., gained_person_s: _Optional[float] = ..., lost_person_s: _Optional[float] = ..., buses: _Optional[_Iterable[_Union[BusReason, _Mapping]]] = ..., overdue_group_id: _Optional[str] = ...) -> None: ...

class BusReason(_message.Message):
    __slots__ = ("vehicle_id", "weight_persons", "wait_s", "other_wait_s", "vehicle_class", "stop_person_s", "other_stop_person_s")
    VEHICLE_ID_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_PERSONS_FIELD_NUMBER: _ClassVar[int]
    WAIT_S_FIELD_NUMBER: _ClassVar[int]
    OTHER_WAIT_S_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_CLASS_FIELD_NUMBER: _ClassVar[int]
    STOP_PERSON_S_FIELD_NUMBER: _ClassVar[int]
    OTHER_STOP_PERSON_S_FIELD_NUMBER: _ClassVar[int]
    vehicle_id: str
    weight_persons: float
    wait_s: float
    other_wait_s: float
    vehicle_class: str
    stop_person_s: float
    other_stop_person_s: float
    def __init__(self, vehicle_id: _Optional[str] = ..., weight_persons: _Optional[float] = ..., wait_s: _Optional[float] = ..., other_wait_s: _Optional[float] = ..., vehicle_class: _Optional[str] = ..., stop_person_s: _Optional[float] = ..., other_stop_person_s: _Optional[float] = ...) -> None: ...

class PlanStep(_message.Message):
    __slots__ = ("stage_id", "end_s")
    STAGE_ID_FIELD_NUMBER: _ClassVar[int]
    END_S_FIELD_NUMBER: _ClassVar[int]
    stage_id: str
    end_s: int
    def __init__(self, stage_id: _Optional[str] = ..., end_s: _Optional[int] = ...) -> None: ...

class GuardReport(_message.Message):
    __slots__ = ("arterial_id", "time_s", "refusals", "fallen_back_signal_ids", "faults")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    REFUSALS_FIELD_NUMBER: _ClassVar[int]
    FALLEN_BACK_SIGNAL_IDS_FIELD_NUMBER: _ClassVar[int]
    FAULTS_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    refusals: _containers.RepeatedCompositeFieldContainer[Refusal]
    fallen_back_signal_ids: _containers.RepeatedScalarFieldContainer[str]
    faults: _containers.RepeatedCompositeFieldContainer[Fault]
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., refusals: _Optional[_Iterable[_Union[Refusal, _Mapping]]] = ..., fallen_back_signal_ids: _Optional[_Iterable[str]] = ..., faults: _Optional[_Iterable[_Union[Fault, _Mapping]]] = ...) -> None: ...

class Fault(_message.Message):
    __slots__ = ("signal_id", "kind", "detail")
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    signal_id: str
    kind: str
    detail: str
    def __init__(self, signal_id: _Optional[str] = ..., kind: _Optional[str] = ..., detail: _Optional[str] = ...) -> None: ...

class Refusal(_message.Message):
    __slots__ = ("signal_id", "rule", "detail")
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    signal_id: str
    rule: str
    detail: str
    def __init__(self, signal_id: _Optional[str] = ..., rule: _Optional[str] = ..., detail: _Optional[str] = ...) -> None: ...
