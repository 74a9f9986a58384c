"""The corridor file's transit routes, with their stops."""

from typing import Annotated, Literal

from pydantic import Field

from paxwave.corridor.base import Id, NonNegative, Part, Positive
from paxwave.corridor.day_parts import BusService
from paxwave.corridor.hours import Hours

BUS_ENTRY_RANGE_S = 60
"""Without `entry_spread_s`, a bus reaches the corridor up to this much before or after its time."""


class BusStop(Part):
    name: str = ""
    at_m: NonNegative
    """Where the front of the bus halts, measured along the route."""
    dwell_s: NonNegative = 20
    dwell_spread_s: NonNegative = 0
    """A dwell is up to this much shorter or longer, evenly."""


class StopLine(Part):
    """Where a route crosses a signal."""

    lane_group: Id
    at_m: NonNegative
    group: Id | None = None
    """The signal group that its vehicles obey, such as a tram's own signal. By default they move with their lane."""


class LearnedStretch(Part):
    """How fast buses run on a part of a route, apart from their halts at its stops and at the corridor's signals."""

    from_m: float
    """Negative upstream of the corridor. The speed there includes every halt on the way."""
    to_m: float
    speed_kph: Positive
    buses: Annotated[int, Field(ge=0)] = 0
    """How many were timed there."""


class LearnedStop(Part):
    """How long buses dwell at the route's stop that is within 25 m of `at_m`."""

    at_m: NonNegative
    dwell_s: NonNegative
    dwell_spread_s: NonNegative = 0
    buses: Annotated[int, Field(ge=0)] = 0
    """How many were timed there."""
    at_signal: bool = False
    """Buses also wait for a signal there, so their positions only set limits to the dwell."""


class Learned(Hours):
    """What an archive of positions shows of a route in some hours."""

    stretches: tuple[LearnedStretch, ...] = ()
    stops: tuple[LearnedStop, ...] = ()


class BusRoute(Part):
    """One direction of one bus line."""

    id: Id
    gtfs_route: Id | None = None
    """Its route_id in the agency's GTFS feed. Without it, `id` is taken for that."""
    vehicle_class: Id = "bus"
    """One of the corridor's `vehicle_classes`, such as `tram`."""
    via: tuple[Id, ...] = ()
    """A boundary, the signals passed, and a boundary. Not used with a SUMO scenario."""
    headway_s: Annotated[float, Field(ge=10)]
    enters_at_s: NonNegative | None = None
    """When one of its buses is due at the start of the route, counted from time zero. By default, at any time."""
    entry_spread_s: NonNegative | None = None
    """The standard deviation of a bus's entry about its time. By default it is up to a minute off, evenly."""
    run_by: Literal["timetable", "headway"] = "timetable"
    """headway: a bus counts as late by how far its gap to the bus before exceeds `headway_s`."""
    speed_kph: Positive = 45
    """On a free road."""
    run_time_s: Positive | None = None
    """Timetabled time from end to end. By default: free running, dwell, and 15 s for each signal."""
    load_persons: NonNegative | None = None
    service: tuple[BusService, ...] = ()
    """Its headways by time of day. It has no buses outside these hours. With none, it runs the same at all times."""
    stops: tuple[BusStop, ...] = ()
    learned: tuple[Learned, ...] = ()
    """Written by `paxwave import positions`. It takes the place of `speed_kph` and of the stops' own dwells. Where two
    entries give the same figure, the later one holds."""
    upstream_m: Annotated[float, Field(ge=0, le=2000)] | None = None
    """How far before the start of `via` its buses are followed. By default 600, or 0 under the `ideal` layout with
    positions at least every 10 s."""
    stop_lines: tuple[StopLine, ...] = ()
    """Worked out from `via` unless the corridor names a SUMO scenario."""
    shape_m: tuple[tuple[float, float], ...] = ()
    """Worked out from `via` unless the corridor names a SUMO scenario."""
    sumo_edges: tuple[Id, ...] = ()
