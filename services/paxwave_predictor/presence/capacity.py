"""What each lane group could discharge in the second just ended, going by its signal and the oncoming traffic."""

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.discharge import INFERRED_BUNCHING, START_UP_LOST_S, YELLOW_USED_S, passing_share
from paxwave.corridor.lanes import LaneMap
from paxwave.signals.state import SignalStates
from paxwave_predictor.by_lane.rates import Rates

OPPOSING_MEMORY_S = 2.0


class Capacity:
    """A presence channel does not count, so the file's saturation flows stand."""

    def __init__(self, lane_map: LaneMap) -> None:
        self._map, self.rates = lane_map, Rates(lane_map, INFERRED_BUNCHING)
        self._first_lanes = np.array([lanes.start for lanes in lane_map.of_group])
        count = len(lane_map.of_group)
        self.passing_vps = np.zeros(len(lane_map.lanes))
        """By lane: what the signal now lets through."""
        self._before_vps = np.zeros((START_UP_LOST_S + 1, count))
        """By lane group: the same for the last few seconds, the latest first."""
        self._yielding, self._foes, self._flow_vps = np.zeros(count), np.zeros((count, count)), np.zeros(count)
        self._stages: dict[str, int] = {}

    def step(self, now_s: int, states: SignalStates, departed_veh: Floats) -> Floats:
        """`departed_veh` is that of the second before."""
        for signal_id, state in states.items():
            self.rates.note(state)
            if now_s > state.green_start_s and self._stages.get(signal_id) != state.stage:
                self._give_way(signal_id, state.stage)
        self.rates.passing(now_s, self.passing_vps)
        self._before_vps[1:] = self._before_vps[:-1]
        self._before_vps[0] = np.add.reduceat(self.passing_vps, self._first_lanes)
        open_vps = self._before_vps[YELLOW_USED_S:].min(axis=0)
        self._flow_vps += (departed_veh - self._flow_vps) / OPPOSING_MEMORY_S
        for group in np.flatnonzero(self._yielding * open_vps).tolist():
            slowing = 1 / passing_share(float(self._foes[group] @ self._flow_vps), INFERRED_BUNCHING) - 1
            open_vps[group] /= 1 + self._yielding[group] * slowing
        return np.asarray(open_vps)

    def _give_way(self, signal_id: str, stage: int) -> None:
        self._stages[signal_id] = stage
        rows = [lanes.index for lanes in self._map.layout.lanes_at[signal_id]]
        way, here = self._map.right_of_way[signal_id], self._first_lanes[rows] - self._map.of_signal[signal_id].start
        self._yielding[rows] = way.yielding[stage, here]
        self._foes[np.ix_(rows, rows)] = way.foes[stage][np.ix_(here, here)]
