"""One signal's problem, as the compiled search reads it. Times are whole seconds from now.

Its arrays have room to spare, and so one compiled search serves every signal of ordinary size.
"""

from typing import Annotated

from paxwave.arrays import Bytes, Floats, Ints, ShortInts
from paxwave.control.horizon.lasting import FEATURES
from paxwave.control.horizon.tuning import Tuning
from paxwave.records import Record, Records

NEVER_S = 1e6
MOST_CHANGES = 24
MOST_BUSES = 12
MOST_SECONDS = 120
USUAL_WIDTH = 32
FLOW_STEP_VPS, FLOW_STEPS = 0.02, 100
WITH_LANE, NO_GREEN = -1, -2
"""In place of a bus's signal group: it moves with its lane, or it only needs the queue ahead to move up."""


def axes(width: int) -> dict[str, int]:
    """The size of each axis, with room for `width` lanes, callers and stages, and half as many crossings."""
    return dict.fromkeys(("lanes", "callers", "stages", "flares"), width) | {
        "crossings": width // 2,
        "lanes and crossings": 2 * width,
        "listed lanes": 1 + width,  # how many there are, and then those lanes
        "feeds": width * width,
        "buses": MOST_BUSES,
        "seconds": MOST_SECONDS,
        "moments": MOST_SECONDS + 1,
        "flows": FLOW_STEPS,
        "features": len(FEATURES),
        "pair": 2,
    }


class Label(Record):
    """The state that the first part of a schedule leads to."""

    cost: float
    green_start_s: int
    changes: int
    queue_veh: Annotated[Floats, "lanes"]
    moving_veh: Annotated[Floats, "lanes"]
    """On their way from another stop line of this signal."""
    outside_veh: Annotated[Floats, "lanes"]
    """The part of the queue that has yet to get into a flare."""
    turning_veh: Annotated[Floats, "lanes"]
    """Permitted turns that have crossed the stop line, and wait inside the junction for a gap."""
    bus_waiting: Annotated[Floats, "buses"]
    """The chance that each is at the signal."""
    bus_turning: Annotated[Floats, "buses"]
    """The chance that each waits inside the junction for a gap."""
    pedestrians: Annotated[Floats, "crossings"]
    earliest_end_s: Annotated[ShortInts, "callers"]
    overdue_s: Annotated[ShortInts, "callers"]


Labels = Records[Label]
START, WORK, TABLE = range(3)
"""Places in `Labels`: the signal now, the label being worked on, and the first of the search's table."""


class Rules(Record):
    """What the signal may do."""

    stages: int
    callers: int
    crossings: int
    intergreen_s: Annotated[Ints, "stages", "stages"]
    ends_s: Annotated[Bytes, "stages", "stages", "callers"]
    """How long after a change begins each green ends. Like the three below, it is by old and new stage."""
    starts_s: Annotated[Bytes, "stages", "stages", "callers"]
    lane_ends_s: Annotated[Bytes, "stages", "stages", "lanes"]
    lane_starts_s: Annotated[Bytes, "stages", "stages", "lanes"]
    floor_s: Annotated[Ints, "stages"]
    longest_s: Annotated[Floats, "stages"]
    follows: Annotated[Bytes, "stages", "stages"]
    skips: bool
    skipped: Annotated[Bytes, "stages", "stages", "lanes and crossings"]
    """Those that must be empty for a change."""
    green: Annotated[Bytes, "stages", "callers"]
    min_green_s: Annotated[Ints, "callers"]
    crossing_group: Annotated[Ints, "crossings"]
    crossing_s: Annotated[Ints, "crossings"]
    """Walk and clearance."""
    home: int
    """The stage that holds the background cycle; -1 if there is none."""
    cycle_s: int
    anchor_length_s: int
    delay_s: int
    """How long a command takes to have effect, which is when the first change can be."""


class Roads(Record):
    """The signal's lanes."""

    lanes: int
    moving: Annotated[Floats, "stages", "lanes"]
    """As in `RightOfWay`, and so is `yielding`."""
    yielding: Annotated[Floats, "stages", "lanes"]
    giving_way: Annotated[Bytes, "stages", "listed lanes"]
    foes: Annotated[Bytes, "stages", "lanes", "listed lanes"]
    slowing: Annotated[Floats, "flows"]
    """By opposing flow, in steps of `FLOW_STEP_VPS`: how many of its own headways a permitted turn waits for a gap."""
    stop_s: Annotated[Floats, "lanes"]
    """What a car loses by stopping, beyond its wait."""
    fast_share: Annotated[Floats, "lanes"]
    """The part of a lane's traffic that a yellow can catch in the dilemma zone."""
    storage_veh: Annotated[Floats, "lanes"]
    spill_veh: Annotated[Floats, "lanes"]
    spill_cars: Annotated[Floats, "lanes"]
    """What each vehicle beyond `spill_veh` counts for, on top of its own wait."""
    entering: Annotated[Floats, "lanes"]
    """1 for a lane at the edge of the network, whose queue blocks no signal."""
    flares: int
    flare_lanes: Annotated[Bytes, "flares", "pair"]
    """Each flared approach's first lane, and the one after its last."""
    flare_veh: Annotated[Floats, "flares"]
    """What each of its lanes holds."""
    throat_lanes: Annotated[Floats, "flares"]
    """The lanes that lead into it."""
    inner_feeds: int
    inner_lanes: Annotated[Ints, "feeds", "pair"]
    """Source and target of each feed within the signal."""


class Objective(Record):
    """Whose waiting counts, and when."""

    tuning: Tuning
    lasting_weights: Annotated[Floats, "features"]
    horizon_s: int
    discount: Annotated[Floats, "moments"]
    discounted_s: Annotated[Floats, "moments"]
    """The sum of `discount` before each second."""
    decisions: int
    decision_s: Annotated[Ints, "moments"]
    """When the search tries a change; the last is the horizon."""
    patience_s: float
    car_persons: float
    pedestrian_persons: float


class Showing(Record):
    """Where the signal is in its sequence."""

    stage: int
    previous: int
    may_follow: Annotated[Bytes, "stages"]
    first_change_s: Annotated[Ints, "stages"]
    anchor_s: int
    """When the home stage last had to start being green."""
    off_beat_person_s: Annotated[Floats, "moments", "stages"]
    """What it would cost the common rhythm to show each stage from now until each second."""
    beyond_person_s: Annotated[Floats, "stages"]
    """What it would cost that rhythm after the horizon, to be in each stage then."""


class Traffic(Record):
    """What is expected to come, and how fast it can leave."""

    discharge_vps: Annotated[Floats, "stages", "lanes"]
    riders: Annotated[Floats, "lanes"]
    """The mean load of a lane's vehicles, in cars, with the buses that come unannounced."""
    coming_riders: Annotated[Floats, "lanes"]
    """What the lane's buses add to the mean load of its vehicles, in cars. A queue that lasts holds them up too."""
    urgency: Annotated[Floats, "lanes"]
    """1, or more in a lane whose queue keeps blocking other traffic."""
    impatience: Annotated[Floats, "lanes"]
    """What is added to the weight of everyone in a lane whose first vehicle has waited for over `patience_s`."""
    looks_beyond: bool
    """Whether long waits and lasting queues count for more. They do not while the way is cleared for a vehicle."""
    lasting_s: Annotated[Floats, "lanes"]
    """The delay, in car-seconds, that each vehicle still queued at the horizon will cause until its queue clears."""
    stalled: Annotated[Floats, "lanes"]
    """The share of its discharge that each lane has in the green now showing."""
    turning_share: Annotated[Floats, "lanes"]
    """What `yielding` would have to be for the lane to be blocked as often as it has been. Through traffic leaves a
    lane that is often blocked, so that can be far more than the volumes suggest."""
    arrivals_veh: Annotated[Floats, "seconds", "lanes"]
    flow_vps: Annotated[Floats, "lanes"]
    """Their mean."""
    price_s: Annotated[Floats, "seconds", "lanes"]
    """How much longer than usual one that leaves then waits at the next signal."""
    held_veh: Annotated[Floats, "seconds", "lanes"]
    """The queue that must stay because the road beyond is full."""
    inner: Annotated[Floats, "feeds", "pair"]
    """Share and travel time."""
    crossing_pps: Annotated[Floats, "crossings"]
    buses: int
    bus_lane: Annotated[Ints, "buses"]
    bus_group: Annotated[Ints, "buses"]
    """The caller whose green it needs, or `WITH_LANE`, or `NO_GREEN`."""
    bus_persons: Annotated[Floats, "buses"]
    bus_stop_person_s: Annotated[Floats, "buses"]
    """What its class says that a stop costs."""
    bus_arrival: Annotated[Floats, "seconds", "buses"]
    """The chance that it reaches the stop line then, on a free road."""
    behind_bus_veh: Annotated[Floats, "seconds", "buses"]


class Trace(Record):
    """The course of the schedule that was last evaluated."""

    queue_veh: Annotated[Floats, "seconds", "lanes"]
    departed_veh: Annotated[Floats, "seconds", "lanes"]
    capacity_veh: Annotated[Floats, "seconds", "lanes"]
    staying: Annotated[Floats, "lanes"]
    """The share of a lane's waiting turns that find no gap in the second being worked out."""
    bus_departed: Annotated[Floats, "seconds", "buses"]
    bus_wait_s: Annotated[Floats, "buses"]
    """Discounted, with the loss of stopping."""
    bus_stops: Annotated[Floats, "buses"]
    """The discounted chance that it is stopped."""
    pedestrian_wait_s: Annotated[Floats, "crossings"]


class Problem(Trace, Traffic, Showing, Objective, Roads, Rules):
    """All the parts in one record."""


Problems = Records[Problem]
"""An array of one, which is how Python hands a problem to a kernel."""


def new_labels(p: Problem) -> Labels:
    return Label.zeros(TABLE + p.decisions * p.stages, **axes(len(p.floor_s)))
