"""The corridor file's transit routes, with their stops."""

from typing import Annotated, Literal

from pydantic import Field

from paxwave.corridor.base import Id, NonNegative, Part, Positive
from paxwave.corridor.day_parts import BusService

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
    stop_lines: tuple[StopLine, ...] = ()
    """Worked out from `via` unless the corridor names a SUMO scenario."""
    shape_m: tuple[tuple[float, float], ...] = ()
    """Worked out from `via` unless the corridor names a SUMO scenario."""
    sumo_edges: tuple[Id, ...] = ()
