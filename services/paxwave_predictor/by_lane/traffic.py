"""Every lane's queue, coming arrivals and discharge, from the loops."""

import zlib

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.horizon.lasting import grow_older
from paxwave.corridor.lanes import TURNING_LANE_SHARE, LaneMap
from paxwave.signals.state import SignalStates
from paxwave.v1.traffic_pb2 import DETECTOR_HEALTH_GOOD, LaneForecasts, TrafficSecond
from paxwave_predictor.by_lane.following import project, step
from paxwave_predictor.by_lane.graph import LoopGraph
from paxwave_predictor.by_lane.learning import Learning
from paxwave_predictor.by_lane.loop_state import Loops, Vehicles
from paxwave_predictor.by_lane.particles import StopBars
from paxwave_predictor.by_lane.rates import LONGEST_HEADWAY_S, NOT_OPPOSED_S, Rates
from paxwave_predictor.by_lane.waits import Waits
from paxwave_predictor.demand import CyclicPattern
from paxwave_predictor.memory import Kept, Table
from paxwave_predictor.packing import packed, packed_arrivals

MOST_VEHICLES_A_LOOP = 64
LEARNING_PERIOD_S = 40
ADVANCE_PASSING_VPS = 1.0
ENTRY_SHARE = 0.5
"""A loop is on an entry road if this much of its traffic has crossed no loop before."""
COUNTED_FOR_S = 90
"""A queue's count is put right each time that it clears. After this long without that, its error starts to grow."""


class LaneTraffic:
    def __init__(self, lane_map: LaneMap, horizon_s: int) -> None:
        self._horizon_s, self._lanes = horizon_s, len(lane_map.lanes)
        self._learns_at_s = zlib.crc32(lane_map.layout.id.encode()) % LEARNING_PERIOD_S
        """Arterials learn in different seconds."""
        graph = LoopGraph(lane_map)
        self._index = {name: index for index, name in enumerate(graph.ids)}
        self._learning, self.rates = Learning(graph), Rates(lane_map)
        count, slots = graph.links.target.shape
        rows = count, MOST_VEHICLES_A_LOOP
        self._vehicles = Vehicles(np.zeros(count, np.int64), np.zeros(rows), np.zeros((*rows, slots)), np.zeros(count))
        self.loops = Loops(
            count_veh=np.zeros(count),
            occupied_s=np.zeros(count),
            failed=np.zeros(count, np.bool_),
            unseen_vps=np.zeros(count),
            passing_vps=np.full(count, ADVANCE_PASSING_VPS),
            was_occupied_s=np.zeros(count),
            gap_s=np.zeros(count),
            slow=np.zeros(count, np.bool_),
            opposing_gap_s=np.full(count, NOT_OPPOSED_S),
            yielding=np.zeros(count),
            blocked=np.zeros(count),
            held_s=np.zeros(count),
        )
        self._seen_veh, self._unseen_veh = np.zeros((2, count, horizon_s + 1))
        self._cycle_s = lane_map.layout.longest_cycle_s
        self._pattern = np.ones((count, self._cycle_s))
        self._entries: dict[int, CyclicPattern] = {}
        by_road: dict[str, CyclicPattern] = {}
        for group in (group for group in lane_map.layout.lanes if not group.spec.bay_length_m):
            for loop in map(self._index.__getitem__, group.advance_ids):
                if graph.unseen_vph[loop] > ENTRY_SHARE * graph.flow_vph[loop]:
                    self._entries[loop] = by_road.setdefault(group.approach.id, CyclicPattern(self._cycle_s))
        self._feeds = [
            np.array([getattr(feed, end) for feed in lane_map.feeds], np.int64) for end in ("source", "target")
        ]
        self._flow_vps, self._uncleared_s = graph.flow_vph[: self._lanes] / 3600, np.zeros(self._lanes)
        self._waits = Waits(self._lanes)
        self._learn(0)

    def tables(self) -> list[Table]:
        return [*self._learning.tables(self._vehicles), *self.rates.tables()]

    def take_over(self, kept: Kept) -> None:
        self._learning.take_over(kept)
        self.rates.take_over(kept)
        self._learn(0)

    @property
    def queue_veh(self) -> Floats:
        return self._seen_veh[: self._lanes, 0].copy()

    @property
    def _spread_veh(self) -> Floats:
        return np.asarray(np.sqrt(self._flow_vps * np.maximum(self._uncleared_s - COUNTED_FOR_S, 0)))

    def step(self, second: TrafficSecond, states: SignalStates) -> StopBars:
        now_s, loops, learning = second.time_s, self.loops, self._learning
        self._read(second)
        for state in states.values():
            self.rates.note(state)
        self.rates.passing(now_s, loops.passing_vps)
        self.rates.count(now_s, loops, self.queue_veh)
        phase = now_s % self._cycle_s
        loops.unseen_vps[:] = self._unseen_vps[:, phase]
        step(learning.roads, self._vehicles, loops, learning.tally, float(now_s))
        self._unseen_veh[:] = self._unseen_vps[:, phase : phase + self._horizon_s + 1]
        self._unseen_veh[:, 0] = 0.0
        project(learning.roads, self._vehicles, loops, float(now_s), self._seen_veh, self._unseen_veh)
        grow_older(self._uncleared_s, self.queue_veh, 1)
        if self._waits.count(loops.count_veh):
            self._waits.note(self._seen_veh[: self._lanes], self._spread_veh)
        if phase == 0:
            patterns = {id(road): road.close_cycle() for road in set(self._entries.values())}
            for loop, road in self._entries.items():
                self._pattern[loop] = patterns[id(road)]
        if now_s % LEARNING_PERIOD_S == self._learns_at_s:
            self._learn(LEARNING_PERIOD_S)
        opposed = ((loops.yielding > TURNING_LANE_SHARE) & (loops.opposing_gap_s < LONGEST_HEADWAY_S)).astype(float)
        readings = loops.count_veh, loops.occupied_s, loops.gap_s, loops.passing_vps, loops.count_veh
        return StopBars(self.queue_veh, *readings, opposed)

    def forecast(self, now_s: int) -> LaneForecasts:
        return LaneForecasts(
            queue_veh=packed(self.queue_veh),
            queue_spread_veh=packed(self._spread_veh),
            seen_veh=packed_arrivals(self._seen_veh[: self._lanes, 1:]),
            unseen_veh=packed_arrivals(self._unseen_veh[: self._lanes, 1:]),
            discharge_vps=packed(self.rates.discharge_vps),
            standing_s=packed(self.rates.standing_s(now_s, self.loops, self.queue_veh)),
            waited_s=packed(self._waits.waited_s(self.queue_veh)),
            blockages=packed(self.rates.blockages),
            feed_share=self._feed_share,
            feed_travel_s=self._feed_travel_s,
        )

    def _read(self, second: TrafficSecond) -> None:
        loops, index = self.loops, self._index
        loops.count_veh[:], loops.occupied_s[:], loops.failed[:] = 0.0, 0.0, False
        counts_veh, occupied_s = loops.count_veh, loops.occupied_s
        for detector in second.detectors:
            loop = index.get(detector.detector_id)
            if loop is None:
                continue
            if detector.health != DETECTOR_HEALTH_GOOD:
                loops.failed[loop] = True
                continue
            occupied_s[loop] = detector.occupied_s
            if count_veh := detector.count_veh:
                counts_veh[loop] = count_veh
                if loop in self._entries:
                    self._entries[loop].count(second.time_s, count_veh)

    def _learn(self, elapsed_s: float) -> None:
        self._learning.learn(self._vehicles, self.loops.failed, elapsed_s)
        self.rates.learn(self.loops.failed[: self._lanes], elapsed_s)
        cycles = self._horizon_s // self._cycle_s + 2
        self._unseen_vps = np.tile(self._learning.unseen_vps[:, None] * self._pattern, cycles)
        self._feed_share, self._feed_travel_s = map(packed, self._learning.between_stop_bars(self._lanes, *self._feeds))
