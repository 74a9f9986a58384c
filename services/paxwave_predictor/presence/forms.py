"""The estimate, in the two forms that strategies read: lane by lane, and by lane group."""

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import Layout
from paxwave.signals.state import SignalStates
from paxwave.v1.traffic_pb2 import LaneForecasts, TrafficSecond
from paxwave_predictor.by_lane.particles import StopBars
from paxwave_predictor.demand import SmoothedFlow
from paxwave_predictor.memory import Kept, Table
from paxwave_predictor.packing import packed, packed_arrivals
from paxwave_predictor.presence.estimate import Estimate
from paxwave_predictor.presence.platoons import mean_travel_s
from paxwave_predictor.queues import GroupTraffic

MOVING_ON_S = 2.0
"""At green, a zone that stays on does not show that its first vehicle has stood for longer than this."""


class LanePresence:
    """The lanes of a lane group share its traffic evenly."""

    def __init__(self, lane_map: LaneMap, horizon_s: int) -> None:
        self._estimate = Estimate(lane_map, horizon_s)
        self._group = np.array([lane.group.index for lane in lane_map.lanes])
        self._share = 1 / self._estimate.queues.lanes[self._group]
        self._feed_group = self._group[np.array([feed.target for feed in lane_map.feeds], np.int64)]
        self._feed_share = np.array([feed.share for feed in lane_map.feeds])
        self._feed_travel_s = packed(
            np.array([mean_travel_s(f, lane_map.lanes[f.target].group) for f in lane_map.feeds])
        )
        self._none = np.zeros(len(self._group))

    def tables(self) -> list[Table]:
        return self._estimate.flows.tables()

    def take_over(self, kept: Kept) -> None:
        self._estimate.flows.take_over(kept)

    def step(self, second: TrafficSecond, states: SignalStates) -> StopBars:
        estimate = self._estimate
        estimate.step(second, states)
        channels, passing_vps = estimate.channels, estimate.capacity.passing_vps
        occupied_s = np.minimum(channels.occupied_s[self._group], np.where(passing_vps > 0, MOVING_ON_S, np.inf))
        queue_veh, departed_veh = self._each(estimate.queues.queue_veh), self._each(estimate.queues.departed_veh)
        gap_s = channels.gap_s[self._group]
        return StopBars(queue_veh, departed_veh, occupied_s, gap_s, passing_vps, self._none, self._none)

    def forecast(self, now_s: int) -> LaneForecasts:
        estimate = self._estimate
        seen_veh, unseen_veh = (table[self._group] * self._share[:, None] for table in estimate.coming_veh())
        return LaneForecasts(
            queue_veh=packed(self._each(estimate.queue_veh)),
            queue_spread_veh=packed(self._each(estimate.queues.spread_veh)),
            outside_veh=packed(self._each(estimate.flares.outside_veh)),
            seen_veh=packed_arrivals(seen_veh),
            unseen_veh=packed_arrivals(unseen_veh),
            discharge_vps=packed(estimate.capacity.rates.discharge_vps),
            standing_s=packed(self._none),
            feed_share=packed(self._feed_share * estimate.flows.factor[self._feed_group]),
            feed_travel_s=self._feed_travel_s,
        )

    def _each(self, by_group: Floats) -> Floats:
        return np.asarray(by_group[self._group] * self._share)


class GroupPresence:
    def __init__(self, layout: Layout, horizon_s: int) -> None:
        self._estimate = Estimate(LaneMap(layout), horizon_s)
        volume_vps = np.array([lanes.spec.volume_vph / 3600 for lanes in layout.lanes])
        self._flow = SmoothedFlow(volume_vps, layout.longest_cycle_s, layout.corridor.control.demand_smoothing)
        self._ids = [lanes.spec.id for lanes in layout.lanes]

    def tables(self) -> list[Table]:
        return [*self._estimate.flows.tables(), self._flow.table(self._ids)]

    def take_over(self, kept: Kept) -> None:
        self._estimate.flows.take_over(kept)
        self._flow.take_over(kept)

    def step(self, second: TrafficSecond, states: SignalStates, green: list[bool]) -> GroupTraffic:
        estimate, queues = self._estimate, self._estimate.queues
        estimate.step(second, states)
        self._flow.count(queues.departed_veh)
        return GroupTraffic(
            estimate.queue_veh,
            estimate.felt_veh(),
            self._flow.vps,
            estimate.channels.gap_s,
            queues.departed_veh,
            np.add(*estimate.coming_veh()),
        )
