from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class NeighbourNews(_message.Message):
    __slots__ = ("arterial_id", "time_s", "from_arterial_id", "departures", "storage", "buses")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    FROM_ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    DEPARTURES_FIELD_NUMBER: _ClassVar[int]
    STORAGE_FIELD_NUMBER: _ClassVar[int]
    BUSES_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    from_arterial_id: str
    departures: _containers.RepeatedCompositeFieldContainer[LaneDepartures]
    storage: _containers.RepeatedCompositeFieldContainer[LaneStorage]
    buses: _containers.RepeatedCompositeFieldContainer[BusDeparture]
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., from_arterial_id: _Optional[str] = ..., departures: _Optional[_Iterable[_Union[LaneDepartures, _Mapping]]] = ..., storage: _Optional[_Iterable[_Union[LaneStorage, _Mapping]]] = ..., buses: _Optional[_Iterable[_Union[BusDeparture, _Mapping]]] = ...) -> None: ...

class LaneDepartures(_message.Message):
    __slots__ = ("lane_group_id", "flow", "past_s", "mean_vps")
    LANE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    FLOW_FIELD_NUMBER: _ClassVar[int]
    PAST_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_VPS_FIELD_NUMBER: _ClassVar[int]
    lane_group_id: str
    flow: bytes
    past_s: int
    mean_vps: float
    def __init__(self, lane_group_id: _Optional[str] = ..., flow: _Optional[bytes] = ..., past_s: _Optional[int] = ..., mean_vps: _Optional[float] = ...) -> None: ...

class LaneStorage(_message.Message):
    __slots__ = ("lane_group_id", "queue_veh", "coming_veh", "storage_veh", "capacity", "extra_wait", "jam_s", "jam_cars")
    LANE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    QUEUE_VEH_FIELD_NUMBER: _ClassVar[int]
    COMING_VEH_FIELD_NUMBER: _ClassVar[int]
    STORAGE_VEH_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    EXTRA_WAIT_FIELD_NUMBER: _ClassVar[int]
    JAM_S_FIELD_NUMBER: _ClassVar[int]
    JAM_CARS_FIELD_NUMBER: _ClassVar[int]
    lane_group_id: str
    queue_veh: float
    coming_veh: float
    storage_veh: float
    capacity: bytes
    extra_wait: bytes
    jam_s: float
    jam_cars: float
    def __init__(self, lane_group_id: _Optional[str] = ..., queue_veh: _Optional[float] = ..., coming_veh: _Optional[float] = ..., storage_veh: _Optional[float] = ..., capacity: _Optional[bytes] = ..., extra_wait: _Optional[bytes] = ..., jam_s: _Optional[float] = ..., jam_cars: _Optional[float] = ...) -> None: ...

class BusDeparture(_message.Message):
    __slots__ = ("vehicle_id", "lane_group_id", "to_come_share", "chance")
    VEHICLE_ID_FIELD_NUMBER: _ClassVar[int]
    LANE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    TO_COME_SHARE_FIELD_NUMBER: _ClassVar[int]
    CHANCE_FIELD_NUMBER: _ClassVar[int]
    vehicle_id: str
    lane_group_id: str
    to_come_share: float
    chance: bytes
    def __init__(self, vehicle_id: _Optional[str] = ..., lane_group_id: _Optional[str] = ..., to_come_share: _Optional[float] = ..., chance: _Optional[bytes] = ...) -> None: ...
