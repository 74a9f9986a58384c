"""A signal's NEMA controller in the corridor file: its phases, and how stages, groups and detectors map onto it."""

from typing import Annotated, Literal

from pydantic import Field

from paxwave.corridor.base import Id, NonNegative, Part, Positive

Number = Annotated[int, Field(ge=1, le=255)]
Pattern = Annotated[int, Field(ge=1, le=254)]
"""As NTCIP 1202 numbers them: 254 is running free."""


class Phase(Part):
    """A phase as the controller has it, to a tenth of a second."""

    number: Number
    ring: Number
    barrier: Number
    """Phases of different rings may be green together if they have the same barrier."""
    groups: tuple[Id, ...] = ()
    """The signal groups that have right of way in its green."""
    permitted: tuple[Id, ...] = ()
    """The signal groups that are green but give way."""
    crossings: tuple[Id, ...] = ()
    """The crossings that show its walk."""
    min_green_s: NonNegative
    max_green_s: NonNegative | None = None
    passage_s: NonNegative = 3
    yellow_s: NonNegative = 3
    red_clearance_s: NonNegative = 1
    walk_s: NonNegative = 0
    pedestrian_clearance_s: NonNegative = 0
    split_s: NonNegative
    """In the own plan, with its yellow and red clearance."""
    recall: Literal["none", "min", "max", "pedestrian"] = "none"
    """A phase on any recall is always called, so Paxwave serves it too."""
    rest_in_walk: bool = False
    """Whether its walk stays on until another phase is called."""
    coordinated: bool = False

    def runs_with(self, other: "Phase") -> bool:
        return self.barrier == other.barrier and self.ring != other.ring


ReferencePoint = Literal["last_green", "first_yellow", "first_end", "first_green", "first_dont_walk"]


class OffsetReference(Part):
    """The offset as the agency states it."""

    point: ReferencePoint
    """The moment in the reference phases that the offset is measured to."""
    phases: Annotated[tuple[Number, ...], Field(min_length=1)]
    offset_s: NonNegative


class DetectionZone(Part):
    """A stretch of a lane group in which vehicles are detected. Zones on one channel make one detector."""

    lane_group: Id
    setback_m: float
    """From the stop line to its nearer end."""
    length_m: NonNegative
    phases: tuple[Number, ...] = ()
    """The phases that it calls. By default, those that serve its lane group."""
    lanes: tuple[Annotated[int, Field(ge=0)], ...] = ()
    """The lanes that it covers, counted from 0 at the lane group's kerb side. By default, all."""
    channel: Number | None = None
    """Its detector channel in the controller."""


class RingController(Part):
    """Needed to read a real controller, or to drive one."""

    id: Id
    """As in its event logs and in Synchro. Signals that share a controller give the same id."""
    cycle_s: Positive
    offset_s: NonNegative = 0
    """When the first of the coordinated phases turns green in the own plan; with none, the first phase listed."""
    pattern: Pattern | None = None
    """The number by which it reports the own plan."""
    reference: OffsetReference | None = None
    force_offs: Literal["fixed", "floating"] = "fixed"
    """fixed: a phase may use the time that those before it left. floating: that time goes to the coordinated phases."""
    phases: Annotated[tuple[Phase, ...], Field(min_length=1)]
    """Within each ring, in the order that they run."""
    stages: dict[Id, tuple[Number, ...]]
    """By stage and overlap: the phases that are green in it."""
    detectors: dict[Id, Number] = Field(default_factory=dict)
    """By detector: its channel. Detectors may share a channel."""
    pedestrian_detectors: dict[Number, Number] = Field(default_factory=dict)
    """By pedestrian detector: the phase that it calls. Needed only for a log with no pedestrian calls (event 45)."""
    zones: tuple[DetectionZone, ...] = ()
    """The signal's detectors under `sensors.layout: own`."""
    priority_strategies: dict[Id, Number] = Field(default_factory=dict)
    """By lane group that buses use: the NTCIP 1211 strategy that the controller has for it."""

    @property
    def channels(self) -> set[int]:
        """Every detector channel that the file names."""
        return {*self.detectors.values(), *(zone.channel for zone in self.zones if zone.channel)}
