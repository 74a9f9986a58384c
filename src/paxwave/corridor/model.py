"""The corridor file as a whole: signals, arterials, boundaries and bus routes."""

from typing import Annotated, Literal

from pydantic import Field

from paxwave.corridor.base import Id, Part, WholeSeconds
from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.day_parts import TimingPlan, Volumes
from paxwave.corridor.hours import Hours
from paxwave.corridor.settings import Control, Occupancy, Sensors, Twin
from paxwave.corridor.signal import Approach, Signal
from paxwave.corridor.vehicle_classes import VehicleClass, classes_in_effect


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
    vehicle_classes: tuple[VehicleClass, ...] = ()
    """Kinds of vehicle beside `bus`, `tram`, `freight` and `emergency`, or changes to those."""
    bus_routes: tuple[BusRoute, ...] = ()
    volumes: tuple[Volumes, ...] = ()
    """The traffic by time of day. Where two entries give the same figure, the later one holds."""
    timing_plans: tuple[TimingPlan, ...] = ()
    """The plans by time of day. Where two cover a signal, the later one holds. Where none does, it runs its own."""

    @property
    def classes(self) -> dict[str, VehicleClass]:
        """By id: the usual classes and the file's own. `Layout.classes` keeps them."""
        return classes_in_effect(self.vehicle_classes)

    def storage_m(self, approach: Approach) -> float | None:
        """The queue from which other traffic is blocked; None if none ever is."""
        between_signals = any(signal.id == approach.upstream for signal in self.signals)
        return approach.storage_m or (approach.length_m if between_signals else None)

    def load_persons(self, route: BusRoute) -> float:
        return self.class_persons(route.vehicle_class) if route.load_persons is None else route.load_persons

    def class_persons(self, class_id: str) -> float:
        """What a vehicle of the class carries, where nothing better is known."""
        given = (each.persons for each in self.vehicle_classes if each.id == class_id and each.persons is not None)
        return next(given, self.occupancy.by_class.get(class_id, self.occupancy.car_persons))
