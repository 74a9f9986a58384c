"""Clearing the queue ahead of a vehicle, without getting in the way of the cabinet's own pre-emption."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from paxwave.control.entries import DISCHARGE_HEADWAY_S
from paxwave.control.horizon.neighbours import Street
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import Lanes
from paxwave.signals.state import SignalState
from paxwave.v1.traffic_pb2 import BusForecast

MARGIN_S = 8
"""The last of a queue should have gone this long before the vehicle comes, so that it need not slow down."""
ROOM_SHARE = 0.8
"""A road counts as full at this share of its storage."""
PREEMPT_GRACE_S = 3
"""A pre-emption that is this late is no longer waited for."""


class Clearing(NamedTuple):
    """One vehicle at one stop line. Times are from now."""

    lanes: Lanes
    group: str
    """The signal group that it names, if any."""
    empty_s: float
    """When the queue should have gone."""
    room_veh: float
    """The most vehicles that can be ahead of it in its lane."""
    preempt_s: float | None
    """When the cabinet's pre-emption is expected, if it has one."""


def clearings(bus: BusForecast, now_s: int, lane_map: LaneMap, street: Street) -> Iterator[Clearing]:
    """A queue that leaves no room for the one upstream must go before that one starts to move."""
    layout = lane_map.layout
    kind, sent_veh, sent_s = layout.vehicle_class(bus.vehicle_class), 0.0, 0.0
    for line in bus.arrivals if kind.clears_queue_s else ():
        lanes, arrival_s = layout.lanes_by_id[line.lane_group_id], line.arrival_s - now_s
        if arrival_s > kind.clears_queue_s:
            return
        rows = lane_map.of_group[lanes.index]
        queue_veh, empty_s = float(street.queue_veh[rows].sum()), arrival_s - MARGIN_S
        if sent_veh >= 1 and queue_veh + sent_veh > ROOM_SHARE * street.storage_veh[rows].sum():
            empty_s = min(empty_s, sent_s + line.run_s)
        comes = kind.preempts_s and not (bus.standing and line.next_share)  # one that stands gets no nearer
        yield Clearing(lanes, line.group_id, empty_s, line.ahead_veh, arrival_s - kind.preempts_s if comes else None)
        sent_veh, sent_s = queue_veh, empty_s - DISCHARGE_HEADWAY_S * queue_veh / len(rows)


def put_off_s(here: Iterable[Clearing], state: SignalState, stage: int, change_s: int) -> int:
    """When a change that could begin at `change_s` may do so, if it is to leave each pre-emption nothing to wait for.

    A change to a stage that stops the vehicle is made only if its clearance, minimum greens and walks will be over.
    """
    timing, until_s = state.timing, change_s
    starts_s = timing.changes[state.stage][stage].starts_s
    walks = (timing.crossings[name] for name in state.pushed_since_s if name in timing.crossings)
    busy_s = max(
        [
            timing.intergreen_s[state.stage][stage] + timing.stages[stage].min_green_s,
            *(start_s + timing.min_green_s[group] for group, start_s in starts_s.items()),
            *(starts_s[each.group] + each.walk_s + each.clearance_s for each in walks if each.group in starts_s),
        ]
    )
    for each in (each for each in here if each.lanes.obeyed(each.group) not in timing.green[stage]):
        if each.preempt_s is not None and change_s + busy_s > each.preempt_s:
            until_s = max(until_s, round(each.preempt_s) + PREEMPT_GRACE_S)
    return until_s
