"""A signal's rules, written into a new problem."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Ints
from paxwave.control.discharge import passing_share
from paxwave.control.horizon.lasting import learned_weights
from paxwave.control.horizon.problem import (
    FLOW_STEP_VPS,
    FLOW_STEPS,
    NEVER_S,
    USUAL_WIDTH,
    WITH_LANE,
    Problem,
    Problems,
    axes,
)
from paxwave.control.horizon.roads import (
    at_the_edge,
    blocked_riders_shares,
    bus_riders_cars,
    enter_flares,
    fast_shares,
    spill_veh,
    stop_losses_s,
    storage_veh,
    unannounced_cars,
    vehicle_loads_cars,
)
from paxwave.control.horizon.tuning import Tuning
from paxwave.corridor.lanes import LaneMap
from paxwave.errors import InputError
from paxwave.records import fill
from paxwave.signals.changes import Change
from paxwave.signals.timing import Timing

DECISION_STEPS_S = ((4, 1), (30, 2), (1000, 4))
"""Up to each time, the step between the changes that the search tries."""
ANCHOR_S = 6
"""Under a background cycle, the middle of the coordinated stage's own green that it always keeps."""
WIDEST = 128


def anchor_s(timing: Timing, home: int) -> int:
    """When in the cycle the home stage must start being green, counted from the controller's cycle zero."""
    middle_s = timing.starts_s(timing.own_greens_s)[home] + timing.own_greens_s[home] // 2
    return timing.signal.offset_s + middle_s - ANCHOR_S // 2


class PlaceToWait(NamedTuple):
    """A crossing that runs with a vehicle group, or a pedestrian group with its own button."""

    id: str
    group: str
    green_s: int
    """What its group must show for a walk, if that may be more than the group's own minimum."""
    flow_pps: float


def crossings_of(timing: Timing) -> list[PlaceToWait]:
    signal = timing.signal
    found = [PlaceToWait(c.id, c.group, c.walk_s + c.clearance_s, c.volume_pph / 3600) for c in signal.crossings]
    return found + [PlaceToWait(group.id, group.id, 0, 0.0) for group in signal.groups if group.button]


def width_of(lane_map: LaneMap, timing: Timing) -> int:
    """The room that a signal's problem needs."""
    lanes, crossings = lane_map.of_signal[timing.signal.id], crossings_of(timing)
    return max(len(lanes), len(timing.stages), len(timing.longest_wait_s), 2 * len(crossings))


def new_problem(lane_map: LaneMap, timing: Timing, tuning: Tuning) -> Problems:
    needed = width_of(lane_map, timing)
    if needed > WIDEST:
        raise InputError(f"signal {timing.signal.id!r} has over {WIDEST} lanes, groups or stages, too many for horizon")
    problems = Problem.zeros(1, **axes(USUAL_WIDTH if needed <= USUAL_WIDTH else WIDEST))
    p = problems[0]
    p.tuning, p.lasting_weights[:], p.bus_group[:] = tuning, learned_weights(), WITH_LANE
    _enter_timing(p, lane_map, timing)
    _enter_order(p, lane_map, timing)
    _enter_changes(p, lane_map, timing)
    _enter_lanes(p, lane_map, timing)
    _enter_objective(p, lane_map)
    return problems


def _enter_timing(p: Problem, lane_map: LaneMap, timing: Timing) -> None:
    signal, callers, crossings = timing.signal, list(timing.longest_wait_s), crossings_of(timing)
    p.stages, p.callers, p.crossings = len(timing.stages), len(callers), len(crossings)
    fill(p.intergreen_s, timing.intergreen_s)
    fill(p.floor_s, [stage.min_green_s for stage in timing.stages])
    fill(p.longest_s, [longest_s or NEVER_S for longest_s in timing.stage_max_s + [None] * len(signal.overlaps)])
    fill(p.green, [[caller in served for caller in callers] for served in timing.serves])
    fill(p.min_green_s, [timing.min_green_s.get(caller, 0) for caller in callers])
    fill(p.crossing_group, [callers.index(crossing.group) for crossing in crossings])
    fill(p.crossing_s, [crossing.green_s for crossing in crossings])
    fill(p.crossing_pps, [crossing.flow_pps for crossing in crossings])
    home = signal.coordinated_stage if lane_map.layout.corridor.control.horizon.background_cycle else None
    p.home, p.cycle_s, p.anchor_length_s = timing.stage_index[home] if home else -1, signal.cycle_s, ANCHOR_S
    p.patience_s = signal.max_wait_s
    p.delay_s = lane_map.layout.corridor.sensors.in_effect.command_delay_s


def _enter_order(p: Problem, lane_map: LaneMap, timing: Timing) -> None:
    callers = [lane_map.lanes[index].group.groups for index in lane_map.of_signal[timing.signal.id]]
    callers += [frozenset([crossing.group]) for crossing in crossings_of(timing)]
    p.skips = timing.signal.sequence == "skip"
    stages = range(p.stages)
    skipped = [[timing.skipped_groups(old, new) for new in stages] for old in stages]
    fill(p.follows, [[timing.may_ever_follow(old, new) for new in stages] for old in stages])
    fill(p.skipped, [[[not groups.isdisjoint(calling) for calling in callers] for groups in row] for row in skipped])


def _enter_changes(p: Problem, lane_map: LaneMap, timing: Timing) -> None:
    """A lane that several groups share stops with the first of them to end, and starts with the last."""
    lanes = [lane_map.lanes[index].group.groups for index in lane_map.of_signal[timing.signal.id]]
    callers, changes = timing.longest_wait_s, timing.changes

    def by_change(value: Callable[[Change], list[int]]) -> list[list[list[int]]]:
        return [[value(change) for change in row] for row in changes]

    def by_lane(times_s: Mapping[str, int], pick: Callable[[list[int]], int], default_s: int) -> list[int]:
        found = {groups: pick([times_s[g] for g in groups if g in times_s] or [default_s]) for groups in set(lanes)}
        return [found[groups] for groups in lanes]

    fill(p.ends_s, by_change(lambda change: [change.ends_s.get(caller, 0) for caller in callers]))
    fill(p.starts_s, by_change(lambda change: [change.starts_s.get(caller, change.length_s) for caller in callers]))
    fill(p.lane_ends_s, by_change(lambda change: by_lane(change.ends_s, min, 0)))
    fill(p.lane_starts_s, by_change(lambda change: by_lane(change.starts_s, max, change.length_s)))


def _enter_lanes(p: Problem, lane_map: LaneMap, timing: Timing) -> None:
    here, way = lane_map.of_signal[timing.signal.id], lane_map.right_of_way[timing.signal.id]
    inner = [(feed.source, feed.target) for feed in lane_map.feeds if feed.source in here and feed.target in here]
    p.lanes, p.inner_feeds, lanes = len(here), len(inner), [lane_map.lanes[index] for index in here]
    fill(p.moving, way.moving)
    fill(p.yielding, way.yielding)
    fill(p.giving_way, _listed(way.yielding > 0.01))
    fill(p.foes, _listed(way.foes > 0))
    bunching = p.tuning.bunching
    p.slowing[:] = [1 / passing_share(FLOW_STEP_VPS * step, bunching) - 1 for step in range(FLOW_STEPS)]
    fill(p.storage_veh, storage_veh(lanes))
    fill(p.stop_s, stop_losses_s(lanes, p.tuning))
    fill(p.fast_share, fast_shares(lanes, timing.signal))
    fill(p.spill_veh, spill_veh(lane_map.layout.corridor, timing.signal, p.tuning))
    blocked = p.tuning.blocked_riders_weight * blocked_riders_shares(lane_map.layout.corridor, lanes)
    fill(p.spill_cars, p.tuning.spill_weight * (1 + blocked))
    fill(p.entering, at_the_edge(lanes))
    fill(p.inner_lanes, np.array(inner) - here.start)
    unannounced = p.tuning.unannounced_weight * unannounced_cars(lane_map, timing.signal.id)
    fill(p.riders, vehicle_loads_cars(lanes, lane_map.layout.corridor) + unannounced)
    fill(p.coming_riders, bus_riders_cars(lane_map, timing.signal.id))
    enter_flares(p, timing.signal)


def _enter_objective(p: Problem, lane_map: LaneMap) -> None:
    corridor = lane_map.layout.corridor
    horizon_s, times_s = corridor.control.horizon.horizon_s, [0]
    for until_s, step_s in DECISION_STEPS_S:
        while times_s[-1] < min(until_s, horizon_s):
            times_s.append(min(times_s[-1] + step_s, horizon_s))
    discount = np.exp(-np.arange(horizon_s + 1) / p.tuning.discount_s)
    p.horizon_s, p.decisions = horizon_s, len(times_s)
    p.car_persons, p.pedestrian_persons = corridor.occupancy.car_persons, corridor.control.horizon.pedestrian_weight
    fill(p.decision_s, times_s)
    fill(p.discount, discount)
    fill(p.discounted_s, discount.cumsum() - discount)


def _listed(flags: Flags) -> Ints:
    """Along the last axis: how many are set, and then their places."""
    counts = flags.sum(axis=-1, keepdims=True)
    places = np.argsort(~flags, axis=-1, kind="stable") * (np.arange(flags.shape[-1]) < counts)
    return np.concatenate((counts, places), axis=-1)
