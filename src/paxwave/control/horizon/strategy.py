"""The `horizon` strategy."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from paxwave.control.horizon import neighbours
from paxwave.control.horizon.claims import Claims
from paxwave.control.horizon.neighbours import Street
from paxwave.control.horizon.overload import Overload
from paxwave.control.horizon.planner import Planner
from paxwave.control.horizon.rhythm import Rhythm, beats
from paxwave.control.horizon.roads import storage_veh
from paxwave.control.horizon.tuning import COUNTED, INFERRED
from paxwave.control.strategy import calls_by_signal
from paxwave.corridor.coverage import coverage
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import Layout
from paxwave.signals.letting_go import LettingGo
from paxwave.signals.state import SignalStates
from paxwave.v1.plan_pb2 import Plan
from paxwave.v1.traffic_pb2 import Forecast


class HorizonStrategy:
    """The signals plan in turn, each against the latest plans of its neighbours."""

    def __init__(self, layout: Layout) -> None:
        lane_map, counted = LaneMap(layout), layout.corridor.sensors.counts
        tuning = COUNTED if counted else INFERRED
        self._states, self._claims = SignalStates(layout.timings), Claims(lane_map)
        settings = layout.corridor.control.horizon
        in_rhythm = settings.common_rhythm and not (counted or settings.background_cycle)
        rhythms = {name: Rhythm(beat) for name, beat in beats(layout).items()} if in_rhythm else {}
        self._planners = {n: Planner(lane_map, timing, tuning, rhythms.get(n)) for n, timing in layout.timings.items()}
        inner = {index for planner in self._planners.values() for index in planner.inner_feeds}
        self._outer_feeds = [index for index in range(len(lane_map.feeds)) if index not in inner]
        self._street = _street(lane_map, self._outer_feeds)
        self._undetected = {n: "detectors" for n in layout.timings if coverage(layout, n).allows == "own_timing"}
        self._overload = None if counted else Overload(lane_map)
        self._letting_go = LettingGo(layout.timings)
        self.handed_back = self._undetected
        """They are planned all the same, so that their neighbours have departures to expect."""
        self._feed_share = b""
        self._time_s: int | None = None

    def plans(self, forecast: Forecast) -> Sequence[Plan]:
        self._read(forecast)
        calls = calls_by_signal(forecast.calls)
        if self._overload:
            overloaded = self._overload.signals(self._street.queue_veh, forecast.time_s)
            overloaded -= self._letting_go.kept(overloaded - self.handed_back.keys(), calls, forecast.time_s)
            self.handed_back = dict.fromkeys(sorted(overloaded), "overload") | self._undetected
        plans = (
            self._planners[status.signal_id].plan(
                self._states.read(status), calls[status.signal_id], forecast.time_s, self._street, self._claims
            )
            for status in forecast.signals
        )
        return [plan for plan in plans if plan and plan.signal_id not in self.handed_back]

    def _read(self, forecast: Forecast) -> None:
        street, lanes = self._street, forecast.lanes
        if self._time_s is not None:
            neighbours.advance(street, forecast.time_s - self._time_s)
        self._time_s = forecast.time_s
        for name in ("queue_veh", "standing_s", "discharge_vps", "seen_veh", "unseen_veh"):
            getattr(street, name).reshape(-1)[:] = _unpacked(getattr(lanes, name))
        street.spread_veh[:] = _unpacked(lanes.queue_spread_veh) if lanes.queue_spread_veh else 0.0
        street.outside_veh[:] = _unpacked(lanes.outside_veh) if lanes.outside_veh else 0.0
        if lanes.feed_share != self._feed_share:
            self._feed_share = lanes.feed_share
            feeds = np.c_[_unpacked(lanes.feed_share), _unpacked(lanes.feed_travel_s)]
            street.feed[:] = feeds[self._outer_feeds]
            for planner in self._planners.values():
                planner.problem.inner[: len(planner.inner_feeds)] = feeds[planner.inner_feeds]
        self._claims.read(forecast, street)


def _unpacked(packed: bytes) -> NDArray[np.float32]:
    return np.frombuffer(packed, "<f4")


def _street(lane_map: LaneMap, feeds: list[int]) -> Street:
    lanes, shape = lane_map.lanes, (len(lane_map.lanes), lane_map.layout.corridor.control.horizon.horizon_s)
    groups = [lane_map.of_group[lane.group.index] for lane in lanes]
    return Street(
        feed_lanes=np.array([(lane_map.feeds[k].source, lane_map.feeds[k].target) for k in feeds], np.int64).reshape(
            -1, 2
        ),
        feed=np.zeros((len(feeds), 2)),
        group=np.array([(group.start, group.stop) for group in groups], np.int64).reshape(-1, 2),
        storage_veh=storage_veh(lanes),
        queue_veh=np.zeros(len(lanes)),
        spread_veh=np.zeros(len(lanes)),
        outside_veh=np.zeros(len(lanes)),
        standing_s=np.zeros(len(lanes)),
        discharge_vps=np.zeros((len(lanes), lane_map.most_stages)),
        seen_veh=np.zeros(shape),
        unseen_veh=np.zeros(shape),
        departed_veh=np.zeros(shape),
        capacity_veh=np.ones(shape),
        extra_wait_s=np.zeros(shape),
    )
