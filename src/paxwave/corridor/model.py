"""The corridor file as a whole: signals, arterials, boundaries and bus routes."""

from typing import Annotated, Literal

from pydantic import Field

from paxwave.corridor.base import Id, NonNegative, Part, Positive, WholeSeconds
from paxwave.corridor.day_parts import BusService, TimingPlan, Volumes
from paxwave.corridor.hours import Hours
from paxwave.corridor.settings import Control, Occupancy, Sensors, Twin
from paxwave.corridor.signal import Approach, Signal

BUS_ENTRY_RANGE_S = 60
"""Without `entry_spread_s`, a bus reaches the corridor up to this much before or after its time."""


class UpstreamSignal(Part):
    """A fixed-time signal outside the corridor that releases entering traffic in platoons."""

    cycle_s: WholeSeconds
    green_s: WholeSeconds
    offset_s: Annotated[int, Field(ge=0)] = 0

    def next_green_s(self, time_s: float) -> float:
        into_cycle_s = (time_s - self.offset_s) % self.cycle_s
        return time_s if into_cycle_s < self.green_s else time_s - into_cycle_s + self.cycle_s


class Boundary(Part):
    """A place where traffic enters and leaves."""

    id: Id
    x_m: float
    y_m: float
    upstream_signal: UpstreamSignal | None = None


class Pin(Part):
    """Where a signal is on the earth, in WGS 84 degrees."""

    signal: Id
    latitude: Annotated[float, Field(ge=-90, le=90)]
    longitude: Annotated[float, Field(ge=-180, le=180)]


class Arterial(Part):
    """Signals that are controlled together. Each signal belongs to exactly one arterial."""

    id: Id
    name: str = ""
    signals: Annotated[tuple[Id, ...], Field(min_length=1)]
    """In order along the street."""
    live_hours: tuple[Hours, ...] = ()
    """Outside these, its live signals run their own timing. With none, Paxwave may drive them at any time."""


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


class Corridor(Part):
    """A Paxwave corridor file."""

    version: Literal[1]
    name: Id
    notes: tuple[str, ...] = ()
    """Assumptions and caveats. The report prints them."""
    time_zone: Id | None = None
    """Such as America/Los_Angeles. All times of day in this file are on its clock. By default, they are in UTC."""
    sumo_config: Id | None = None
    """A SUMO scenario to run unchanged, relative to this file. Without it the twin builds a network."""
    occupancy: Occupancy = Occupancy()
    sensors: Sensors = Sensors()
    twin: Twin = Twin()
    control: Control = Control()
    arterials: Annotated[tuple[Arterial, ...], Field(min_length=1)]
    boundaries: tuple[Boundary, ...] = ()
    signals: Annotated[tuple[Signal, ...], Field(min_length=1)]
    pins: tuple[Pin, ...] = ()
    """Two or more place the corridor on the earth, which transit feeds need."""
    bus_routes: tuple[BusRoute, ...] = ()
    volumes: tuple[Volumes, ...] = ()
    """The traffic by time of day. Where two entries give the same figure, the later one holds."""
    timing_plans: tuple[TimingPlan, ...] = ()
    """The plans by time of day. Where two cover a signal, the later one holds. Where none does, it runs its own."""

    def storage_m(self, approach: Approach) -> float | None:
        """The queue from which other traffic is blocked; None if none ever is."""
        between_signals = any(signal.id == approach.upstream for signal in self.signals)
        return approach.storage_m or (approach.length_m if between_signals else None)

    def load_persons(self, route: BusRoute) -> float:
        return self.occupancy.bus_persons if route.load_persons is None else route.load_persons
