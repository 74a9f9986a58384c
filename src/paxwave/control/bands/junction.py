"""One signal as the dynamic program sees it."""

import math

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.bands.buses import bus_weight, is_candidate
from paxwave.control.bands.problem import BandPlan
from paxwave.control.bands.recursion import Junction, Situation
from paxwave.control.discharge import SNEAKERS_VEH, START_UP_LOST_S, YELLOW_USED_S
from paxwave.control.queues import bus_rows
from paxwave.control.splits import NO_LIMIT_S, Splits
from paxwave.control.worth import class_persons
from paxwave.corridor.layout import QUEUED_CAR_M, Lanes, Layout
from paxwave.signals.guard import Calls, may_follow, overdue_group
from paxwave.signals.state import SignalState
from paxwave.signals.timing import Timing
from paxwave.v1.traffic_pb2 import Forecast

HORIZON_S, GRID_S = 70, 2
BAND_COST = 1e5
"""For each second of a band that is not green. It outweighs any delay, yet leaves a plan when a band is lost."""
EDGE_S, EDGE_COST = 3, 20.0
"""A band's edges cost less. Bands often leave just the minimum greens, which then fit neither the grid nor a move."""
INTERVAL_S = 5
"""MULTIBAND+ looks only this far into the green that a change would bring."""


def junction_of(layout: Layout, splits: Splits) -> Junction:
    timing, settings, stages = splits.timing, layout.corridor.control.bands, range(splits.timing.stage_count)
    sequence, through = timing.signal.sequence, [layout.through_lanes(forward) for forward in (True, False)]
    band_groups = [lanes[timing.signal.id].main_group if timing.signal.id in lanes else "" for lanes in through]
    skipped = [[timing.skipped_groups(old, new) for new in stages] for old in stages]
    in_order = np.array([[sequence != "fixed" or new == timing.after(old) for new in stages] for old in stages])
    foes = np.array([[_foe(splits, stage, lanes) for lanes in splits.lanes] for stage in stages], dtype=np.int64)
    return Junction(
        np.ascontiguousarray(np.where(foes >= 0, splits.discharge.rate_vps.T, splits.rate_vps.T)),
        foes,
        splits.saturation_vps.clip(0.05),
        np.array([min(1e6, layout.storage_m(lanes)) / QUEUED_CAR_M * lanes.spec.lanes for lanes in splits.lanes]),
        np.array([[timing.intergreen_s[old][new] for new in stages] for old in stages]),
        np.array([[_least_s(timing, old, new) for new in stages] for old in stages]),
        np.array([limit_s or NO_LIMIT_S for limit_s in timing.stage_max_s]),
        np.array([[timing.may_ever_follow(old, new) for new in stages] for old in stages]) & in_order,
        np.array(
            [
                [[sequence == "skip" and g.main_group in groups for g in splits.lanes] for groups in row]
                for row in skipped
            ],
            dtype=np.bool_,
        ),
        np.array([[group in timing.green[stage] for group in band_groups] for stage in stages]),
        float(SNEAKERS_VEH),
        START_UP_LOST_S,
        YELLOW_USED_S,
        GRID_S,
        float(splits.car_persons),
        float(settings.stop_s),
        float(settings.queue_weight),
    )


def band_costs(plan: BandPlan, index: int) -> Floats:
    """By second of the cycle and direction: the cost of not being green for a band, or the queue before it."""
    in_band = np.zeros((plan.cycle_s, 2), dtype=np.bool_)
    for band in (band for band in plan.bands if band.width_s):
        first_s, last_s = band.leaves_s - band.width_s / 2, band.leaves_s + band.width_s / 2
        if index == band.link.downstream:
            first_s, last_s = first_s + band.travel_s - band.clearance_s, last_s + band.travel_s
        if index in (band.link.upstream, band.link.downstream):
            seconds = np.arange(math.ceil(first_s - 1e-3), math.floor(last_s + 1e-3))
            in_band[seconds % plan.cycle_s, int(not band.link.forward)] = True
    edge_s = max(EDGE_S, len(plan.signals[index].stages))
    inside = np.all([np.roll(in_band, shift_s, axis=0) for shift_s in range(-edge_s, edge_s + 1)], axis=0)
    return np.asarray(np.where(inside, BAND_COST, EDGE_COST * in_band))


def situation(
    layout: Layout,
    splits: Splits,
    state: SignalState,
    calls: Calls,
    forecast: Forecast,
    arrivals_veh: Floats,
    costs: Floats,
) -> Situation:
    """`arrivals_veh` is for all the arterial's lane groups, and the band `costs` for a cycle from time zero."""
    timing, now_s, settings = state.timing, forecast.time_s, layout.corridor.control.bands
    known = ((bus, class_persons(layout, bus, now_s)) for bus in forecast.buses)
    buses = ((bus, bus_weight(bus, settings) + more) for bus, more in known if is_candidate(bus, now_s, more))
    rows = [lanes.index for lanes in splits.lanes]
    earliest_s = np.array(
        [
            max(0, state.earliest_change_s(stage) - now_s) if may_follow(stage, state, calls, now_s) else -1
            for stage in range(timing.stage_count)
        ]
    )
    most_s = timing.stage_max_s[state.stage]
    latest_s = state.green_start_s + most_s - now_s if most_s else HORIZON_S
    soonest_s = min((s for s in earliest_s.tolist() if s >= 0), default=HORIZON_S)
    one_interval_s = max(timing.intergreen_s[state.stage]) + START_UP_LOST_S + INTERVAL_S
    return Situation(
        state.stage,
        now_s - state.green_start_s,
        np.array([lanes.main_group in timing.green[state.previous] for lanes in splits.lanes], dtype=np.bool_),
        earliest_s,
        soonest_s if overdue_group(state, calls, now_s) else max(soonest_s, latest_s),
        np.array([forecast.lane_groups[row].queue_veh for row in rows], dtype=np.float64),
        np.ascontiguousarray(arrivals_veh[rows].T),
        costs[(now_s + np.arange(HORIZON_S)) % len(costs)],
        bus_rows(splits.lanes, now_s, buses if settings.model == "IV" else ()),
        one_interval_s if settings.model == "multiband+" else HORIZON_S,
    )


def _foe(splits: Splits, stage: int, lanes: Lanes) -> int:
    """The place of the busiest lane group that this one wholly gives way to."""
    timing, protected = splits.timing, splits.timing.protected[stage]
    foes = [
        (other.spec.volume_vph / other.spec.lanes, place)
        for place, other in enumerate(splits.lanes)
        if other.approach is not lanes.approach
        and other.main_group in protected
        and frozenset((lanes.main_group, other.main_group)) in timing.yielding
    ]
    return max(foes)[1] if foes and lanes.groups <= timing.green[stage] - protected else -1


def _least_s(timing: Timing, old: int, new: int) -> int:
    """Out of order, a group may have to get all its minimum in this stage."""
    alone = timing.green[new] - timing.green[old] - timing.green[timing.after(new)]
    return max([timing.stage_min_s[new], *(timing.min_green_s[group] for group in alone)])
