"""A signal in the corridor file: its groups, stages, own plan and approaches."""

import hashlib
from typing import Annotated, Literal

from pydantic import Field

from paxwave.corridor.base import Id, NonNegative, Part, Positive, Share, WholeSeconds
from paxwave.corridor.controller import RingController

SequencePolicy = Literal["fixed", "skip", "free"]
GoLetter = Literal["G", "O", "o", "s", "g"]
Turn = Literal["left", "through", "right", "u-turn"]
Assumption = Literal["timing", "volumes", "lanes"]

LOWEST_PEAK_HOUR_FACTOR = 0.25
"""The whole hour's traffic comes in 15 minutes."""


class SignalGroup(Part):
    """Signal heads that always show the same colour."""

    id: Id
    min_green_s: WholeSeconds
    max_green_s: WholeSeconds | None = None
    """The longest green a strategy may plan for a stage that alone serves this group."""
    hard_max_green_s: WholeSeconds | None = None
    """The gateway ends a green that has lasted this long while another group is calling, whatever the plan says."""
    yellow_s: NonNegative = 3
    """At least 1 s for a group that controls cars or buses."""
    red_clearance_s: NonNegative = 1
    intergreens_s: dict[Id, NonNegative] = Field(default_factory=dict)
    """By conflicting group: the least time from the end of this group's green to the start of that group's green.

    Needed only where that is longer than the yellow and red clearance.
    """
    head_starts_s: dict[Id, NonNegative] = Field(default_factory=dict)
    """By group that turns across this one: how long after this group it turns green, when one change starts both."""
    keeps_protection: bool = False
    """Whether a protected green that must give way in the next stage stays protected until another group turns green.

    It is for a stop line inside a junction, whose traffic is still clearing. Otherwise the protection ends at once.
    """
    recall: bool = False
    """Whether it is always called. A group whose users cannot be detected is on recall without this."""
    button: bool = False
    """Whether it is a pedestrian signal that a push button calls."""
    walk_s: NonNegative = 0
    """Walk time of a crossing that starts with every green of this group."""
    pedestrian_clearance_s: NonNegative = 0
    conflicts: tuple[Id, ...] = ()
    """Groups never green with this one. Naming a pair on either side is enough."""
    yields_to: tuple[Id, ...] = ()
    """Groups that may be green with this one only while one of the two is permitted. A turn may name any it crosses."""
    sumo_links: tuple[Annotated[int, Field(ge=0)], ...] = ()
    """This group's places in the SUMO state string."""


class Greens(Part):
    """Signal groups that are green together."""

    id: Id
    groups: tuple[Id, ...] = ()
    """Groups with right of way."""
    permitted: tuple[Id, ...] = ()
    """Groups that are green but give way."""
    min_green_s: WholeSeconds = 1
    """A floor for the stage itself. Its groups' minimum greens apply as well."""


class Stage(Greens):
    """A stage of the signal's own plan."""

    green_s: WholeSeconds
    """Green in the signal's own plan."""
    recall: bool = False
    """Whether it serves someone who has no signal group. A stage with no groups is on recall without this."""


class Overlap(Greens):
    """A stage that the own plan leaves out, such as one ring's left turn with the other ring's through."""

    after: Id
    """The stage that it may follow when the order is kept."""


class Crossing(Part):
    """A pedestrian crossing with a push button."""

    id: Id
    group: Id
    """The signal group that it runs with. Once called, the walk starts with that group's next green."""
    walk_s: WholeSeconds = 7
    clearance_s: WholeSeconds
    """Pedestrian clearance. The group stays green until it has run."""
    volume_pph: NonNegative = 0
    """Pedestrians an hour, both ways."""
    leg: Id | None = None
    """The signal or boundary whose road it crosses. Needed to simulate its pedestrians in a drawn corridor."""
    sumo_links: tuple[Annotated[int, Field(ge=0)], ...] = ()


class Movement(Part):
    """Traffic that makes one turn from a lane group."""

    turn: Turn
    group: Id
    """The signal group that controls it."""
    volume_vph: NonNegative
    """Cars and trucks an hour. Buses come from the bus routes."""
    to: Id | None = None
    """The signal or boundary it leads to. Needed unless the corridor names a SUMO scenario."""
    turn_on_red: bool = False
    """For a right turn in a drawn corridor: at a red, a vehicle may stop, give way and then turn."""
    heavy_share: Share = 0
    """In a drawn corridor: the part of the volume that is trucks."""
    peak_hour_factor: Annotated[float, Field(ge=LOWEST_PEAK_HOUR_FACTOR, le=1)] = 1
    """In a drawn corridor: the hour's volume divided by four times that of its busiest 15 minutes."""


class Source(Part):
    """A lane group upstream that feeds this one."""

    lane_group: Id
    share: Share
    """The part of the upstream lane group's traffic that comes here."""
    travel_s: NonNegative
    """Free travel time from stop line to stop line."""


class LaneGroup(Part):
    """Lanes of one approach that share a queue."""

    id: Id
    lanes: Annotated[int, Field(ge=1, le=8)] = 1
    movements: Annotated[tuple[Movement, ...], Field(min_length=1)]
    saturation_flow_vphpl: Positive = 1700
    bay_length_m: Annotated[float, Field(ge=10)] | None = None
    """For a turn bay; other lanes run the length of the approach."""
    bus_only: bool = False
    reserved_for: Literal["trams", "bicycles"] | None = None
    """For a tram track or cycle lane of a SUMO scenario. Its movements' volumes count trams or bicycles."""
    sources: tuple[Source, ...] = ()
    """Worked out from the movements unless the corridor names a SUMO scenario."""
    sumo_lanes: tuple[Id, ...] = ()

    @property
    def volume_vph(self) -> float:
        return sum(movement.volume_vph for movement in self.movements)


class Approach(Part):
    """The road into a signal from one side."""

    id: Id
    name: str = ""
    upstream: Id | None = None
    """The signal or boundary it comes from."""
    bends_m: tuple[tuple[float, float], ...] = ()
    """In a drawn corridor: the x and y of each bend in the road, from upstream to the signal."""
    length_m: Positive | None = None
    """Worked out from the coordinates unless the corridor names a SUMO scenario."""
    speed_kph: Positive = 50
    advance_loop_m: NonNegative | None = None
    """The farthest upstream that the advance loops can lie; 0 for none."""
    tracked: bool | None = None
    """Whether a radar or camera reports its vehicles. By default, only under the `tracks` layout."""
    upstream_lanes: Annotated[int, Field(ge=1)] | None = None
    """Lanes at the advance loops. By default, all but the turn bays."""
    flare_m: NonNegative | None = None
    """Where the road is narrower upstream: the length that has all the lanes. By default, the longest bay."""
    storage_m: NonNegative | None = None
    """A longer queue blocks traffic that is not coming here. By default, the length from an upstream signal."""
    lane_groups: Annotated[tuple[LaneGroup, ...], Field(min_length=1)]
    """From the kerb to the centre line."""
    sumo_edges: tuple[Id, ...] = ()
    """From upstream to the stop line."""

    @property
    def volume_vph(self) -> float:
        return sum(group.volume_vph for group in self.lane_groups)

    @property
    def lanes(self) -> int:
        """At the stop line."""
        return sum(group.lanes for group in self.lane_groups)

    @property
    def road_lanes(self) -> int:
        """The lanes upstream of the turn bays."""
        return self.upstream_lanes or sum(group.lanes for group in self.lane_groups if not group.bay_length_m)

    @property
    def flare(self) -> tuple[float, int]:
        """The length that has all the lanes, and the lanes that lead into it. The length is 0 if it never widens."""
        lanes = self.lanes
        flare_m = self.flare_m or max(group.bay_length_m or 0 for group in self.lane_groups)
        throat = min(lanes - 1, self.road_lanes)
        return (flare_m, throat) if flare_m and throat else (0.0, lanes)


class SumoProgram(Part):
    """The program in the SUMO scenario that a signal was imported from."""

    idle_state: Id
    """What each link shows while it is not green or yellow."""
    go_letters: dict[int, GoLetter] = Field(default_factory=dict)
    """By link that shows the same in every green. `O` and `o` are dark, `s` is a stop, `g` gives way and `G` not."""
    timing_digest: str = ""
    """While the signal's timing still has this digest, `fixed` runs the scenario's program itself."""


class Signal(Part):
    """One controller and the stop lines it controls."""

    id: Id
    name: str = ""
    assumed: tuple[Assumption, ...] = ()
    """What has standard values in place of the street's own. A signal cannot go live until this is empty."""
    x_m: float
    y_m: float
    cycle_s: Annotated[int, Field(ge=1, le=600)]
    offset_s: Annotated[int, Field(ge=0)] = 0
    """When the first stage's green starts, counted from time zero."""
    coordinated_stage: Id | None = None
    """The stage that keeps its place in the cycle under actuation. Without it the signal runs free."""
    sequence: SequencePolicy = "fixed"
    """fixed: every stage in order. skip: stages with no call may be left out. free: any order."""
    max_wait_s: WholeSeconds = 120
    """After this long at red with a call, a group is served as soon as is safe."""
    dilemma_extension_s: Annotated[int, Field(ge=0, le=30)] = 6
    """The longest that a green is held for a vehicle in the dilemma zone of a fast approach; 0 for no protection."""
    left_hand_traffic: bool = False
    """In a SUMO scenario where traffic keeps left, it is the right turn that crosses oncoming traffic."""
    groups: Annotated[tuple[SignalGroup, ...], Field(min_length=1)]
    stages: Annotated[tuple[Stage, ...], Field(min_length=1)]
    overlaps: tuple[Overlap, ...] = ()
    crossings: tuple[Crossing, ...] = ()
    approaches: tuple[Approach, ...]
    controller: RingController | None = None
    sumo: SumoProgram | None = None

    def timing_digest(self) -> str:
        """A short fingerprint of everything that decides what the own plan shows."""
        clearances = [(group.id, float(group.yellow_s), float(group.red_clearance_s)) for group in self.groups]
        stages = [(stage.groups, stage.permitted, stage.green_s) for stage in self.stages]
        text = repr((self.cycle_s, self.offset_s, clearances, stages))
        for group in self.groups:
            for table in filter(None, (group.intergreens_s, group.head_starts_s)):
                text += repr((group.id, sorted((other, float(time_s)) for other, time_s in table.items())))
        return "t" + hashlib.sha256(text.encode()).hexdigest()[:11]
