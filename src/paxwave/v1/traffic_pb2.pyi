from paxwave.v1 import field_pb2 as _field_pb2
from paxwave.v1 import neighbours_pb2 as _neighbours_pb2
from paxwave.v1 import transit_pb2 as _transit_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class DetectorHealth(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DETECTOR_HEALTH_UNSPECIFIED: _ClassVar[DetectorHealth]
    DETECTOR_HEALTH_GOOD: _ClassVar[DetectorHealth]
    DETECTOR_HEALTH_SILENT: _ClassVar[DetectorHealth]
    DETECTOR_HEALTH_STUCK_ON: _ClassVar[DetectorHealth]
    DETECTOR_HEALTH_CHATTERING: _ClassVar[DetectorHealth]
DETECTOR_HEALTH_UNSPECIFIED: DetectorHealth
DETECTOR_HEALTH_GOOD: DetectorHealth
DETECTOR_HEALTH_SILENT: DetectorHealth
DETECTOR_HEALTH_STUCK_ON: DetectorHealth
DETECTOR_HEALTH_CHATTERING: DetectorHealth

class TrafficSecond(_message.Message):
    __slots__ = ("arterial_id", "time_s", "detectors", "signals", "calls", "tracks")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    DETECTORS_FIELD_NUMBER: _ClassVar[int]
    SIGNALS_FIELD_NUMBER: _ClassVar[int]
    CALLS_FIELD_NUMBER: _ClassVar[int]
    TRACKS_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    detectors: _containers.RepeatedCompositeFieldContainer[DetectorSecond]
    signals: _containers.RepeatedCompositeFieldContainer[_field_pb2.SignalStatus]
    calls: _containers.RepeatedCompositeFieldContainer[Call]
    tracks: _containers.RepeatedCompositeFieldContainer[_field_pb2.TrackFrame]
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., detectors: _Optional[_Iterable[_Union[DetectorSecond, _Mapping]]] = ..., signals: _Optional[_Iterable[_Union[_field_pb2.SignalStatus, _Mapping]]] = ..., calls: _Optional[_Iterable[_Union[Call, _Mapping]]] = ..., tracks: _Optional[_Iterable[_Union[_field_pb2.TrackFrame, _Mapping]]] = ...) -> None: ...

class DetectorSecond(_message.Message):
    __slots__ = ("detector_id", "count_veh", "occupied_s", "health", "on_s", "off_s", "pulse_s")
    DETECTOR_ID_FIELD_NUMBER: _ClassVar[int]
    COUNT_VEH_FIELD_NUMBER: _ClassVar[int]
    OCCUPIED_S_FIELD_NUMBER: _ClassVar[int]
    HEALTH_FIELD_NUMBER: _ClassVar[int]
    ON_S_FIELD_NUMBER: _ClassVar[int]
    OFF_S_FIELD_NUMBER: _ClassVar[int]
    PULSE_S_FIELD_NUMBER: _ClassVar[int]
    detector_id: str
    count_veh: int
    occupied_s: float
    health: DetectorHealth
    on_s: float
    off_s: float
    pulse_s: float
    def __init__(self, detector_id: _Optional[str] = ..., count_veh: _Optional[int] = ..., occupied_s: _Optional[float] = ..., health: _Optional[_Union[DetectorHealth, str]] = ..., on_s: _Optional[float] = ..., off_s: _Optional[float] = ..., pulse_s: _Optional[float] = ...) -> None: ...

class Call(_message.Message):
    __slots__ = ("signal_id", "group_id", "since_s")
    SIGNAL_ID_FIELD_NUMBER: _ClassVar[int]
    GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    SINCE_S_FIELD_NUMBER: _ClassVar[int]
    signal_id: str
    group_id: str
    since_s: int
    def __init__(self, signal_id: _Optional[str] = ..., group_id: _Optional[str] = ..., since_s: _Optional[int] = ...) -> None: ...

class BusStates(_message.Message):
    __slots__ = ("arterial_id", "time_s", "buses", "requests", "transit_health")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    BUSES_FIELD_NUMBER: _ClassVar[int]
    REQUESTS_FIELD_NUMBER: _ClassVar[int]
    TRANSIT_HEALTH_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    buses: _containers.RepeatedCompositeFieldContainer[BusState]
    requests: _containers.RepeatedCompositeFieldContainer[OpenRequest]
    transit_health: _transit_pb2.TransitHealth
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., buses: _Optional[_Iterable[_Union[BusState, _Mapping]]] = ..., requests: _Optional[_Iterable[_Union[OpenRequest, _Mapping]]] = ..., transit_health: _Optional[_Union[_transit_pb2.TransitHealth, _Mapping]] = ...) -> None: ...

class OpenRequest(_message.Message):
    __slots__ = ("request", "standing")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    STANDING_FIELD_NUMBER: _ClassVar[int]
    request: _field_pb2.SignalRequest
    standing: bool
    def __init__(self, request: _Optional[_Union[_field_pb2.SignalRequest, _Mapping]] = ..., standing: _Optional[bool] = ...) -> None: ...

class BusState(_message.Message):
    __slots__ = ("vehicle_id", "route_id", "fix_time_s", "distance_m", "load_persons", "lateness_s", "headway_s", "vehicle_class")
    VEHICLE_ID_FIELD_NUMBER: _ClassVar[int]
    ROUTE_ID_FIELD_NUMBER: _ClassVar[int]
    FIX_TIME_S_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_M_FIELD_NUMBER: _ClassVar[int]
    LOAD_PERSONS_FIELD_NUMBER: _ClassVar[int]
    LATENESS_S_FIELD_NUMBER: _ClassVar[int]
    HEADWAY_S_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_CLASS_FIELD_NUMBER: _ClassVar[int]
    vehicle_id: str
    route_id: str
    fix_time_s: float
    distance_m: float
    load_persons: float
    lateness_s: float
    headway_s: float
    vehicle_class: str
    def __init__(self, vehicle_id: _Optional[str] = ..., route_id: _Optional[str] = ..., fix_time_s: _Optional[float] = ..., distance_m: _Optional[float] = ..., load_persons: _Optional[float] = ..., lateness_s: _Optional[float] = ..., headway_s: _Optional[float] = ..., vehicle_class: _Optional[str] = ...) -> None: ...

class Forecast(_message.Message):
    __slots__ = ("arterial_id", "time_s", "signals", "calls", "lane_groups", "buses", "arrivals_veh", "horizon_s", "lanes", "news")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    SIGNALS_FIELD_NUMBER: _ClassVar[int]
    CALLS_FIELD_NUMBER: _ClassVar[int]
    LANE_GROUPS_FIELD_NUMBER: _ClassVar[int]
    BUSES_FIELD_NUMBER: _ClassVar[int]
    ARRIVALS_VEH_FIELD_NUMBER: _ClassVar[int]
    HORIZON_S_FIELD_NUMBER: _ClassVar[int]
    LANES_FIELD_NUMBER: _ClassVar[int]
    NEWS_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    signals: _containers.RepeatedCompositeFieldContainer[_field_pb2.SignalStatus]
    calls: _containers.RepeatedCompositeFieldContainer[Call]
    lane_groups: _containers.RepeatedCompositeFieldContainer[LaneGroupForecast]
    buses: _containers.RepeatedCompositeFieldContainer[BusForecast]
    arrivals_veh: bytes
    horizon_s: int
    lanes: LaneForecasts
    news: _containers.RepeatedCompositeFieldContainer[_neighbours_pb2.NeighbourNews]
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., signals: _Optional[_Iterable[_Union[_field_pb2.SignalStatus, _Mapping]]] = ..., calls: _Optional[_Iterable[_Union[Call, _Mapping]]] = ..., lane_groups: _Optional[_Iterable[_Union[LaneGroupForecast, _Mapping]]] = ..., buses: _Optional[_Iterable[_Union[BusForecast, _Mapping]]] = ..., arrivals_veh: _Optional[bytes] = ..., horizon_s: _Optional[int] = ..., lanes: _Optional[_Union[LaneForecasts, _Mapping]] = ..., news: _Optional[_Iterable[_Union[_neighbours_pb2.NeighbourNews, _Mapping]]] = ...) -> None: ...

class LaneForecasts(_message.Message):
    __slots__ = ("queue_veh", "seen_veh", "unseen_veh", "discharge_vps", "standing_s", "feed_share", "feed_travel_s", "queue_spread_veh", "outside_veh", "waited_s", "blockages")
    QUEUE_VEH_FIELD_NUMBER: _ClassVar[int]
    SEEN_VEH_FIELD_NUMBER: _ClassVar[int]
    UNSEEN_VEH_FIELD_NUMBER: _ClassVar[int]
    DISCHARGE_VPS_FIELD_NUMBER: _ClassVar[int]
    STANDING_S_FIELD_NUMBER: _ClassVar[int]
    FEED_SHARE_FIELD_NUMBER: _ClassVar[int]
    FEED_TRAVEL_S_FIELD_NUMBER: _ClassVar[int]
    QUEUE_SPREAD_VEH_FIELD_NUMBER: _ClassVar[int]
    OUTSIDE_VEH_FIELD_NUMBER: _ClassVar[int]
    WAITED_S_FIELD_NUMBER: _ClassVar[int]
    BLOCKAGES_FIELD_NUMBER: _ClassVar[int]
    queue_veh: bytes
    seen_veh: bytes
    unseen_veh: bytes
    discharge_vps: bytes
    standing_s: bytes
    feed_share: bytes
    feed_travel_s: bytes
    queue_spread_veh: bytes
    outside_veh: bytes
    waited_s: bytes
    blockages: bytes
    def __init__(self, queue_veh: _Optional[bytes] = ..., seen_veh: _Optional[bytes] = ..., unseen_veh: _Optional[bytes] = ..., discharge_vps: _Optional[bytes] = ..., standing_s: _Optional[bytes] = ..., feed_share: _Optional[bytes] = ..., feed_travel_s: _Optional[bytes] = ..., queue_spread_veh: _Optional[bytes] = ..., outside_veh: _Optional[bytes] = ..., waited_s: _Optional[bytes] = ..., blockages: _Optional[bytes] = ...) -> None: ...

class LaneGroupForecast(_message.Message):
    __slots__ = ("lane_group_id", "queue_veh", "approaching_veh", "flow_vph", "gap_s", "departed_veh")
    LANE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    QUEUE_VEH_FIELD_NUMBER: _ClassVar[int]
    APPROACHING_VEH_FIELD_NUMBER: _ClassVar[int]
    FLOW_VPH_FIELD_NUMBER: _ClassVar[int]
    GAP_S_FIELD_NUMBER: _ClassVar[int]
    DEPARTED_VEH_FIELD_NUMBER: _ClassVar[int]
    lane_group_id: str
    queue_veh: float
    approaching_veh: float
    flow_vph: float
    gap_s: float
    departed_veh: float
    def __init__(self, lane_group_id: _Optional[str] = ..., queue_veh: _Optional[float] = ..., approaching_veh: _Optional[float] = ..., flow_vph: _Optional[float] = ..., gap_s: _Optional[float] = ..., departed_veh: _Optional[float] = ...) -> None: ...

class BusForecast(_message.Message):
    __slots__ = ("vehicle_id", "load_persons", "lateness_s", "arrivals", "headway_gap_s", "stops_left", "vehicle_class", "standing")
    VEHICLE_ID_FIELD_NUMBER: _ClassVar[int]
    LOAD_PERSONS_FIELD_NUMBER: _ClassVar[int]
    LATENESS_S_FIELD_NUMBER: _ClassVar[int]
    ARRIVALS_FIELD_NUMBER: _ClassVar[int]
    HEADWAY_GAP_S_FIELD_NUMBER: _ClassVar[int]
    STOPS_LEFT_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_CLASS_FIELD_NUMBER: _ClassVar[int]
    STANDING_FIELD_NUMBER: _ClassVar[int]
    vehicle_id: str
    load_persons: float
    lateness_s: float
    arrivals: _containers.RepeatedCompositeFieldContainer[BusArrival]
    headway_gap_s: float
    stops_left: int
    vehicle_class: str
    standing: bool
    def __init__(self, vehicle_id: _Optional[str] = ..., load_persons: _Optional[float] = ..., lateness_s: _Optional[float] = ..., arrivals: _Optional[_Iterable[_Union[BusArrival, _Mapping]]] = ..., headway_gap_s: _Optional[float] = ..., stops_left: _Optional[int] = ..., vehicle_class: _Optional[str] = ..., standing: _Optional[bool] = ...) -> None: ...

class BusArrival(_message.Message):
    __slots__ = ("lane_group_id", "arrival_s", "spread_s", "room_ahead_veh", "leaves_stop_s", "group_id", "next_share", "run_s", "ahead_veh", "from_lane_group_id", "from_run_s", "stop")
    LANE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_S_FIELD_NUMBER: _ClassVar[int]
    SPREAD_S_FIELD_NUMBER: _ClassVar[int]
    ROOM_AHEAD_VEH_FIELD_NUMBER: _ClassVar[int]
    LEAVES_STOP_S_FIELD_NUMBER: _ClassVar[int]
    GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    NEXT_SHARE_FIELD_NUMBER: _ClassVar[int]
    RUN_S_FIELD_NUMBER: _ClassVar[int]
    AHEAD_VEH_FIELD_NUMBER: _ClassVar[int]
    FROM_LANE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    FROM_RUN_S_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    lane_group_id: str
    arrival_s: float
    spread_s: float
    room_ahead_veh: float
    leaves_stop_s: float
    group_id: str
    next_share: float
    run_s: float
    ahead_veh: float
    from_lane_group_id: str
    from_run_s: float
    stop: StopAhead
    def __init__(self, lane_group_id: _Optional[str] = ..., arrival_s: _Optional[float] = ..., spread_s: _Optional[float] = ..., room_ahead_veh: _Optional[float] = ..., leaves_stop_s: _Optional[float] = ..., group_id: _Optional[str] = ..., next_share: _Optional[float] = ..., run_s: _Optional[float] = ..., ahead_veh: _Optional[float] = ..., from_lane_group_id: _Optional[str] = ..., from_run_s: _Optional[float] = ..., stop: _Optional[_Union[StopAhead, _Mapping]] = ...) -> None: ...

class StopAhead(_message.Message):
    __slots__ = ("before_share", "dwelling_share", "passing_s", "ahead_veh", "room_veh")
    BEFORE_SHARE_FIELD_NUMBER: _ClassVar[int]
    DWELLING_SHARE_FIELD_NUMBER: _ClassVar[int]
    PASSING_S_FIELD_NUMBER: _ClassVar[int]
    AHEAD_VEH_FIELD_NUMBER: _ClassVar[int]
    ROOM_VEH_FIELD_NUMBER: _ClassVar[int]
    before_share: float
    dwelling_share: float
    passing_s: float
    ahead_veh: float
    room_veh: float
    def __init__(self, before_share: _Optional[float] = ..., dwelling_share: _Optional[float] = ..., passing_s: _Optional[float] = ..., ahead_veh: _Optional[float] = ..., room_veh: _Optional[float] = ...) -> None: ...

class Waiting(_message.Message):
    __slots__ = ("arterial_id", "time_s", "queue_veh", "car_persons", "bus_persons", "buses")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    QUEUE_VEH_FIELD_NUMBER: _ClassVar[int]
    CAR_PERSONS_FIELD_NUMBER: _ClassVar[int]
    BUS_PERSONS_FIELD_NUMBER: _ClassVar[int]
    BUSES_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    queue_veh: _containers.RepeatedScalarFieldContainer[float]
    car_persons: float
    bus_persons: float
    buses: _containers.RepeatedCompositeFieldContainer[BusDue]
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., queue_veh: _Optional[_Iterable[float]] = ..., car_persons: _Optional[float] = ..., bus_persons: _Optional[float] = ..., buses: _Optional[_Iterable[_Union[BusDue, _Mapping]]] = ...) -> None: ...

class BusDue(_message.Message):
    __slots__ = ("vehicle_id", "lane_group_id", "arrival_s", "vehicle_class")
    VEHICLE_ID_FIELD_NUMBER: _ClassVar[int]
    LANE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_S_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_CLASS_FIELD_NUMBER: _ClassVar[int]
    vehicle_id: str
    lane_group_id: str
    arrival_s: float
    vehicle_class: str
    def __init__(self, vehicle_id: _Optional[str] = ..., lane_group_id: _Optional[str] = ..., arrival_s: _Optional[float] = ..., vehicle_class: _Optional[str] = ...) -> None: ...

class Passage(_message.Message):
    __slots__ = ("arterial_id", "time_s", "vehicle_id", "route_id", "lane_group_id", "load_persons", "delay_s", "dwell_assumed")
    ARTERIAL_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_ID_FIELD_NUMBER: _ClassVar[int]
    ROUTE_ID_FIELD_NUMBER: _ClassVar[int]
    LANE_GROUP_ID_FIELD_NUMBER: _ClassVar[int]
    LOAD_PERSONS_FIELD_NUMBER: _ClassVar[int]
    DELAY_S_FIELD_NUMBER: _ClassVar[int]
    DWELL_ASSUMED_FIELD_NUMBER: _ClassVar[int]
    arterial_id: str
    time_s: int
    vehicle_id: str
    route_id: str
    lane_group_id: str
    load_persons: float
    delay_s: float
    dwell_assumed: bool
    def __init__(self, arterial_id: _Optional[str] = ..., time_s: _Optional[int] = ..., vehicle_id: _Optional[str] = ..., route_id: _Optional[str] = ..., lane_group_id: _Optional[str] = ..., load_persons: _Optional[float] = ..., delay_s: _Optional[float] = ..., dwell_assumed: _Optional[bool] = ...) -> None: ...
