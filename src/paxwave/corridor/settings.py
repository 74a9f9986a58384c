"""The corridor file's settings: occupancy, sensors, the twin and the control methods."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, NaiveDatetime, model_validator

from paxwave.corridor.base import Id, NonNegative, Part, Positive, Share, WholeSeconds
from paxwave.corridor.neural import NeuralPredictor

USUAL_LAYOUTS = ("typical", "stop_bar")
"""They stand for what most agencies have, which includes slow bus positions."""


class Occupancy(Part):
    """Persons in a vehicle, where nothing better is known."""

    car_persons: Positive = 1.25
    bus_persons: NonNegative = 40
    tram_persons: NonNegative = 80

    @property
    def by_class(self) -> dict[str, float]:
        return {"bus": self.bus_persons, "tram": self.tram_persons}


class Sensors(Part):
    """What the field gives the services. The twin imitates exactly this."""

    model_config = ConfigDict(serialize_by_alias=True)

    layout: Literal["ideal", "typical", "stop_bar", "own", "tracks"] = "ideal"
    """ideal: a perfect counting loop in each lane, at the stop bar and upstream. stop_bar: one presence channel for
    each lane group. typical: those, and one advance channel on each approach along the arterial. own: each
    controller's `zones` and `detectors`. tracks: radar or video on each approach, which follows every vehicle and
    has counting zones where `ideal` has loops."""
    track_range_m: Annotated[float, Field(ge=30, le=300)] = 150
    """How far from the stop line the vehicles of a tracked approach are seen."""
    advance_loop_m: Annotated[float, Field(ge=0, le=300)] = 150
    """Distance from the stop line, where the approach is long enough; 0 for none."""
    missed_share: Share = 0.03
    """Except under `ideal`: the share of vehicles that a detector does not feel unless they stop on it."""
    false_call_share: Share = 0.02
    """Except under `ideal`: a detector's false calls, as a share of its vehicles."""
    polls_per_s: Annotated[int, Field(ge=0, le=10)] = 5
    """Except under `ideal`: how often the channels are read. With 0, every change is known with its exact time."""
    command_delay_s: Annotated[int, Field(ge=0, le=3)] = 1
    """Except under `ideal`: how long a command takes to have effect."""
    given_period_s: WholeSeconds | None = Field(None, alias="bus_position_period_s")
    """Time between a bus's positions. By default 30 under `typical` and `stop_bar`, and otherwise 10."""
    given_age_s: Annotated[int, Field(ge=0)] | None = Field(None, alias="bus_position_age_s")
    """How old a position is when it arrives. By default 15 under `typical` and `stop_bar`, and otherwise 3."""
    bus_position_noise_m: NonNegative = 10
    """Standard deviation along each axis."""
    bus_loads: bool = True
    """Whether buses report how many they carry."""

    @property
    def counts(self) -> bool:
        """Whether each lane's vehicles are counted, at the stop bar and upstream."""
        return self.layout in ("ideal", "tracks")

    @property
    def bus_position_period_s(self) -> int:
        return self.given_period_s or (30 if self.layout in USUAL_LAYOUTS else 10)

    @property
    def bus_position_age_s(self) -> int:
        usual_s = 15 if self.layout in USUAL_LAYOUTS else 3
        return usual_s if self.given_age_s is None else self.given_age_s

    @property
    def in_effect(self) -> Self:
        """These settings as they apply: `ideal` has no errors, no sampling and no delay."""
        flaws = ("missed_share", "false_call_share", "polls_per_s", "command_delay_s")
        return self.model_copy(update=dict.fromkeys(flaws, 0)) if self.layout == "ideal" else self


class DemandStep(Part):
    """A period of a run in which the cars are more or fewer than the file says."""

    duration_s: WholeSeconds
    factor: Annotated[float, Field(gt=0, le=5)] = 1
    by_approach: dict[Id, Annotated[float, Field(gt=0, le=5)]] = Field(default_factory=dict)
    """In place of `factor`, for the cars that enter by these approaches."""


class Run(Part):
    """One more vehicle, such as a fire engine on a call."""

    vehicle_class: Id = "emergency"
    via: Annotated[tuple[Id, ...], Field(min_length=2)]
    """A boundary, the signals passed, and a boundary. In a SUMO scenario: its first edge, any others, and its last."""
    at_s: NonNegative
    """When it sets off, counted from the start of the simulation."""
    asks: bool = True
    """Whether it sends requests to the signals on its way."""


class Twin(Part):
    """How the twin runs a corridor."""

    start: NaiveDatetime | None = None
    """The date and time on the corridor's clock. Without it, the signals' own volumes and plans run throughout."""
    duration_s: Annotated[int, Field(ge=60)] | None = None
    """By default an hour, or the whole of a SUMO scenario."""
    bus_lateness_s: float = 0
    """Every bus enters this far behind its timetable."""
    bus_load_spread: Share = 0
    """Each bus carries its route's load times a uniform draw from 1 - spread to 1 + spread."""
    pedestrians: bool = True
    """Whether the crossings of a drawn corridor are built and used."""
    demand_scale: Annotated[float, Field(gt=0, le=5)] = 1
    """SUMO runs this many times the corridor's traffic, buses too. Control is not told."""
    demand_steps: tuple[DemandStep, ...] = ()
    """In a drawn corridor: these follow each other, and repeat. Control is not told."""
    failed_detectors: Share = 0
    """This share of the loops, drawn by seed, is silent, stuck on or chattering throughout."""
    truck_share: Share | None = None
    """In a drawn corridor: the share of trucks in every movement, in place of its `heavy_share`."""
    asking_classes: tuple[Id, ...] = ()
    """The vehicles of these classes send requests to the signals ahead of them."""
    runs: tuple[Run, ...] = ()


class Lateness(Part):
    """A late bus's delay counts 1 + delta times."""

    rule: Literal["none", "linear", "threshold"] = "linear"
    late_s: Positive = 300
    """linear: delta grows with lateness and is full here. threshold: it is 0 before and full from here."""
    delta: NonNegative = 1


class Pairwise(Part):
    """The pairwise method."""

    form: Literal["extended", "plain"] = "extended"
    """plain is the published method: one platoon per lane group, solved once a cycle."""
    solver: Literal["auto", "highs"] = "auto"
    """auto takes the exact search where the number of splits allows, else HiGHS."""
    deadline_s: Positive = 2
    """Wall-clock time allowed for one pair."""
    critical_signal: Literal["flow_ratio", "transit_volume"] = "flow_ratio"
    directions: Literal["both", "heaviest"] = "both"
    head_penalty: NonNegative = 1
    tail_penalty: NonNegative = 1
    lateness: Lateness = Lateness()
    replan_s: WholeSeconds = 2
    """Extended form: time between solutions."""
    platoons: Annotated[int, Field(ge=1, le=40)] = 10
    """Extended form: the most platoons that the arrivals for one green are cut into."""


class Horizon(Part):
    """The horizon method."""

    horizon_s: Annotated[int, Field(ge=30, le=120)] = 80
    """How far ahead each signal plans."""
    background_cycle: bool = False
    """Keep each signal that has a coordinated stage within its own cycle and offset."""
    common_rhythm: bool = True
    """With presence detectors, draw the signals towards a common cycle wherever that is expected to lessen delay."""
    lateness: Lateness = Lateness()
    early_weight: Share = 0.5
    """What a bus counts for when it is `lateness.late_s` early, or more."""
    pedestrian_weight: NonNegative = 1
    """What a pedestrian's second counts for, beside a rider's."""
    walks_in_green: bool = True
    """Whether a pedestrian who pushes the button during a green gets the walk in that green, if it will last."""


class Cycle(Part):
    """The cycles that a method may choose from."""

    shortest_s: Annotated[int, Field(ge=20, le=600)] = 40
    longest_s: Annotated[int, Field(ge=20, le=600)] = 150

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.shortest_s > self.longest_s:
            raise ValueError(f"the shortest cycle ({self.shortest_s} s) is above the longest ({self.longest_s} s)")
        return self


class Bands(Part):
    """The robust bands method."""

    model: Literal["multiband+", "I", "II", "III", "IV"] = "IV"
    """I adds the full dynamic program, II bands from queues, III least regret, and IV bus priority."""
    volume_swing: Annotated[float, Field(ge=0, le=0.9)] = 0.3
    """Models III and IV are ready for volumes this far above and below those expected."""
    weight_power: Annotated[float, Field(ge=0, le=4)] = 1
    """A band's weight is its link's flow ratio to this power."""
    speed_range: Annotated[float, Field(ge=0, le=0.5)] = 0.1
    """A band's speed may be this share below the free speed."""
    lead_lag: bool = True
    """Whether the arterial's left turns may change between leading and lagging."""
    deadline_s: Annotated[float, Field(gt=0, le=15)] = 8
    """Wall-clock time allowed for each cycle's bands."""
    step_s: Annotated[int, Field(ge=1, le=30)] = 5
    """The most that the cycle, or an offset, moves from one cycle to the next."""
    stop_s: NonNegative = 4
    """The delay that a stop is worth."""
    queue_weight: NonNegative = 0.5
    """What a second counts for, on top of its delay, in a queue that is past its storage."""
    schedule_weight: NonNegative = 5
    """A bus counts for this many more riders for each minute late, and as many fewer for each minute early."""


class Offsets(Part):
    """The bus-aware offsets method."""

    splits: Literal["keep", "new"] = "keep"
    """new also chooses the cycle and the greens."""


class Curves(Part):
    """The cumulative curves method."""

    fit_s: Annotated[int, Field(ge=120, le=3600)] = 600
    """The curves are fitted to this much of the past."""


class Reliable(Part):
    """The clearance reliability method."""

    reliability: Annotated[float, Field(ge=0.5, le=0.999)] = 0.85
    """The chance that a cycle's green clears all that came in that cycle, for each lane group."""
    car_spread: Share = 0.1
    """The standard deviation of a lane group's car flow, as a share of its mean."""
    bus_spread: Share = 0.1
    random_arrivals: bool = True
    """Whether a cycle's count also varies by chance at a given flow. The published method leaves this out."""
    stage_weights: dict[Id, dict[Id, Positive]] = Field(default_factory=dict)
    """By signal and stage: what its delay counts for. The default is 1."""


class Control(Part):
    """Settings of the predictor and the strategies."""

    demand_smoothing: Annotated[float, Field(gt=0, le=1)] = 0.2
    """Weight of the last cycle's count in the demand estimate."""
    dispersion: Annotated[float, Field(ge=0, le=1)] = 0.2
    """Robertson's platoon dispersion factor. The plain pairwise form ignores it."""
    predictor: Id | NeuralPredictor | None = None
    """A model from `paxwave train`: its file, relative to this one, or its content. By default, none is used."""
    pairwise: Pairwise = Pairwise()
    horizon: Horizon = Horizon()
    cycle: Cycle = Cycle()
    bands: Bands = Bands()
    offsets: Offsets = Offsets()
    curves: Curves = Curves()
    reliable: Reliable = Reliable()
