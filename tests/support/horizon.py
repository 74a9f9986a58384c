"""`horizon` on made-up forecasts."""

from dataclasses import replace

import numpy as np

from paxwave.control.horizon.strategy import HorizonStrategy
from paxwave.corridor.lanes import LaneMap
from paxwave.signals.state import SignalState
from paxwave.v1.traffic_pb2 import BusForecast, Forecast, LaneForecasts

FREE = "signals.*.sequence=free"


class Planned:
    """An arterial whose signals have shown their first stage since second 0."""

    def __init__(self, layout, pushed=None):
        self.layout, self.strategy, self._map = layout, HorizonStrategy(layout), LaneMap(layout)
        states = [
            SignalState(timing, 0, timing.stage_count - 1, 0, dict.fromkeys(timing.min_green_s, 0))
            for timing in layout.timings.values()
        ]
        states[0] = replace(states[0], pushed_since_s=pushed or {})
        self._statuses = [state.status() for state in states]

    def plans(self, time_s, queues, buses=(), standing=(), flows_vps=None, due_s=None, by_lane=None, **more):
        """By signal. `queues`, `flows_vps` and the times at which single vehicles are `due_s` are by lane group. So is
        each of the other lane forecasts in `by_lane`. `more` are other fields of the forecast."""
        lane_map, horizon_s = self._map, self.layout.corridor.control.horizon.horizon_s
        names = [lane.group.spec.id for lane in lane_map.lanes]
        discharge_vps = np.zeros((len(names), lane_map.most_stages))
        for signal_id, way in lane_map.right_of_way.items():
            discharge_vps[lane_map.of_signal[signal_id], : len(way.moving)] = 0.5 * way.moving.T
        arrays = {
            "queue_veh": [queues.get(name, 0) for name in names],
            "standing_s": [60 * (name in standing) for name in names],
            "seen_veh": [np.bincount((due_s or {}).get(name, []), minlength=horizon_s) for name in names],
            "unseen_veh": [[(flows_vps or {}).get(name, 0)] * horizon_s for name in names],
            "discharge_vps": discharge_vps,
            "feed_share": [feed.share for feed in lane_map.feeds],
            "feed_travel_s": [feed.travel_s for feed in lane_map.feeds],
        }
        arrays |= {field: [values.get(name, 0) for name in names] for field, values in (by_lane or {}).items()}
        lanes = LaneForecasts(**{name: np.array(values, "<f4").tobytes() for name, values in arrays.items()})
        made = Forecast(time_s=time_s, signals=self._statuses, buses=buses, horizon_s=horizon_s, lanes=lanes, **more)
        return {plan.signal_id: plan for plan in self.strategy.plans(made)}


def shown(plan):
    return plan.steps[-1].stage_id


def bus(lane_group, arrival_s, name="b", load_persons=40, **known):
    """As it is forecast in second 20."""
    line = {"lane_group_id": lane_group, "arrival_s": 20 + arrival_s, "spread_s": 1, "next_share": 1, "ahead_veh": 9}
    return BusForecast(vehicle_id=name, load_persons=load_persons, arrivals=[line], **known)
