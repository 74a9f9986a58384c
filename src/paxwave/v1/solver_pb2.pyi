from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class SolveRequest(_message.Message):
    __slots__ = ("sides", "car_persons", "head_penalty", "tail_penalty", "extended", "solver", "deadline_s")
    SIDES_FIELD_NUMBER: _ClassVar[int]
    CAR_PERSONS_FIELD_NUMBER: _ClassVar[int]
    HEAD_PENALTY_FIELD_NUMBER: _ClassVar[int]
    TAIL_PENALTY_FIELD_NUMBER: _ClassVar[int]
    EXTENDED_FIELD_NUMBER: _ClassVar[int]
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    DEADLINE_S_FIELD_NUMBER: _ClassVar[int]
    sides: _containers.RepeatedCompositeFieldContainer[PairSide]
    car_persons: float
    head_penalty: float
    tail_penalty: float
    extended: bool
    solver: str
    deadline_s: float
    def __init__(self, sides: _Optional[_Iterable[_Union[PairSide, _Mapping]]] = ..., car_persons: _Optional[float] = ..., head_penalty: _Optional[float] = ..., tail_penalty: _Optional[float] = ..., extended: _Optional[bool] = ..., solver: _Optional[str] = ..., deadline_s: _Optional[float] = ...) -> None: ...

class SolveResponse(_message.Message):
    __slots__ = ("first_ends_s", "second_ends_s", "person_delay_s", "optimal")
    FIRST_ENDS_S_FIELD_NUMBER: _ClassVar[int]
    SECOND_ENDS_S_FIELD_NUMBER: _ClassVar[int]
    PERSON_DELAY_S_FIELD_NUMBER: _ClassVar[int]
    OPTIMAL_FIELD_NUMBER: _ClassVar[int]
    first_ends_s: _containers.RepeatedScalarFieldContainer[int]
    second_ends_s: _containers.RepeatedScalarFieldContainer[int]
    person_delay_s: float
    optimal: bool
    def __init__(self, first_ends_s: _Optional[_Iterable[int]] = ..., second_ends_s: _Optional[_Iterable[int]] = ..., person_delay_s: _Optional[float] = ..., optimal: _Optional[bool] = ...) -> None: ...

class PairSide(_message.Message):
    __slots__ = ("shortest_s", "longest_s", "earliest_end_s", "latest_end_s", "nominal_end_s", "greens", "shared")
    SHORTEST_S_FIELD_NUMBER: _ClassVar[int]
    LONGEST_S_FIELD_NUMBER: _ClassVar[int]
    EARLIEST_END_S_FIELD_NUMBER: _ClassVar[int]
    LATEST_END_S_FIELD_NUMBER: _ClassVar[int]
    NOMINAL_END_S_FIELD_NUMBER: _ClassVar[int]
    GREENS_FIELD_NUMBER: _ClassVar[int]
    SHARED_FIELD_NUMBER: _ClassVar[int]
    shortest_s: _containers.RepeatedScalarFieldContainer[int]
    longest_s: _containers.RepeatedScalarFieldContainer[int]
    earliest_end_s: _containers.RepeatedScalarFieldContainer[int]
    latest_end_s: _containers.RepeatedScalarFieldContainer[int]
    nominal_end_s: _containers.RepeatedScalarFieldContainer[int]
    greens: _containers.RepeatedCompositeFieldContainer[PairGreen]
    shared: _containers.RepeatedCompositeFieldContainer[PairShared]
    def __init__(self, shortest_s: _Optional[_Iterable[int]] = ..., longest_s: _Optional[_Iterable[int]] = ..., earliest_end_s: _Optional[_Iterable[int]] = ..., latest_end_s: _Optional[_Iterable[int]] = ..., nominal_end_s: _Optional[_Iterable[int]] = ..., greens: _Optional[_Iterable[_Union[PairGreen, _Mapping]]] = ..., shared: _Optional[_Iterable[_Union[PairShared, _Mapping]]] = ...) -> None: ...

class PairMoment(_message.Message):
    __slots__ = ("stage", "offset_s")
    STAGE_FIELD_NUMBER: _ClassVar[int]
    OFFSET_S_FIELD_NUMBER: _ClassVar[int]
    stage: int
    offset_s: int
    def __init__(self, stage: _Optional[int] = ..., offset_s: _Optional[int] = ...) -> None: ...

class PairGreen(_message.Message):
    __slots__ = ("start", "end", "saturation_vps", "residual_veh", "origin_s", "next_start_s", "cycle_s", "red_s", "flow_ratio", "platoons", "buses")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    SATURATION_VPS_FIELD_NUMBER: _ClassVar[int]
    RESIDUAL_VEH_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_S_FIELD_NUMBER: _ClassVar[int]
    NEXT_START_S_FIELD_NUMBER: _ClassVar[int]
    CYCLE_S_FIELD_NUMBER: _ClassVar[int]
    RED_S_FIELD_NUMBER: _ClassVar[int]
    FLOW_RATIO_FIELD_NUMBER: _ClassVar[int]
    PLATOONS_FIELD_NUMBER: _ClassVar[int]
    BUSES_FIELD_NUMBER: _ClassVar[int]
    start: PairMoment
    end: PairMoment
    saturation_vps: float
    residual_veh: float
    origin_s: float
    next_start_s: float
    cycle_s: float
    red_s: float
    flow_ratio: float
    platoons: _containers.RepeatedScalarFieldContainer[float]
    buses: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, start: _Optional[_Union[PairMoment, _Mapping]] = ..., end: _Optional[_Union[PairMoment, _Mapping]] = ..., saturation_vps: _Optional[float] = ..., residual_veh: _Optional[float] = ..., origin_s: _Optional[float] = ..., next_start_s: _Optional[float] = ..., cycle_s: _Optional[float] = ..., red_s: _Optional[float] = ..., flow_ratio: _Optional[float] = ..., platoons: _Optional[_Iterable[float]] = ..., buses: _Optional[_Iterable[float]] = ...) -> None: ...

class PairShared(_message.Message):
    __slots__ = ("is_bus", "upstream_green", "upstream_arrival_s", "upstream_ahead_veh", "travel_s", "green", "amount", "ahead_veh", "missed_delay_s")
    IS_BUS_FIELD_NUMBER: _ClassVar[int]
    UPSTREAM_GREEN_FIELD_NUMBER: _ClassVar[int]
    UPSTREAM_ARRIVAL_S_FIELD_NUMBER: _ClassVar[int]
    UPSTREAM_AHEAD_VEH_FIELD_NUMBER: _ClassVar[int]
    TRAVEL_S_FIELD_NUMBER: _ClassVar[int]
    GREEN_FIELD_NUMBER: _ClassVar[int]
    AMOUNT_FIELD_NUMBER: _ClassVar[int]
    AHEAD_VEH_FIELD_NUMBER: _ClassVar[int]
    MISSED_DELAY_S_FIELD_NUMBER: _ClassVar[int]
    is_bus: bool
    upstream_green: int
    upstream_arrival_s: float
    upstream_ahead_veh: float
    travel_s: float
    green: int
    amount: float
    ahead_veh: float
    missed_delay_s: float
    def __init__(self, is_bus: _Optional[bool] = ..., upstream_green: _Optional[int] = ..., upstream_arrival_s: _Optional[float] = ..., upstream_ahead_veh: _Optional[float] = ..., travel_s: _Optional[float] = ..., green: _Optional[int] = ..., amount: _Optional[float] = ..., ahead_veh: _Optional[float] = ..., missed_delay_s: _Optional[float] = ...) -> None: ...
