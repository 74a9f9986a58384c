"""The `horizon` strategy."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from paxwave.arrays import Floats
from paxwave.control.horizon import neighbours
from paxwave.control.horizon.claims import Claims
from paxwave.control.horizon.hearing import Hearing
from paxwave.control.horizon.lasting import FEATURES, grow_older
from paxwave.control.horizon.neighbours import Street
from paxwave.control.horizon.news import Teller
from paxwave.control.horizon.overload import Overload
from paxwave.control.horizon.planner import Planner
from paxwave.control.horizon.rhythm import Rhythm, beats
from paxwave.control.horizon.roads import storage_veh
from paxwave.control.horizon.tuning import COUNTED, INFERRED
from paxwave.control.strategy import calls_by_signal
from paxwave.corridor.borders import links_by_arterial
from paxwave.corridor.coverage import coverage
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import Feed, Layout
from paxwave.signals.letting_go import LettingGo
from paxwave.signals.state import SignalStates
from paxwave.v1.neighbours_pb2 import NeighbourNews
from paxwave.v1.plan_pb2 import Plan
from paxwave.v1.traffic_pb2 import Forecast


class HorizonStrategy:
    """The signals plan in turn, each against the latest plans of its neighbours."""

    def __init__(self, layout: Layout, lasting_weights: Floats | None = None) -> None:
        """`lasting_weights` take the place of the learned ones, while new ones are being learned."""
        lane_map, counted = LaneMap(layout), layout.corridor.sensors.counts
        tuning = COUNTED if counted else INFERRED
        self._states, self._claims = SignalStates(layout.timings), Claims(lane_map, tuning)
        settings = layout.corridor.control.horizon
        in_rhythm = settings.common_rhythm and not (counted or settings.background_cycle)
        rhythms = {name: Rhythm(beat) for name, beat in beats(layout).items()} if in_rhythm else {}
        self._planners = {n: Planner(lane_map, timing, tuning, rhythms.get(n)) for n, timing in layout.timings.items()}
        for planner in self._planners.values() if lasting_weights is not None else ():
            planner.problem.lasting_weights[:] = lasting_weights
        inner = {index for planner in self._planners.values() for index in planner.inner_feeds}
        self._outer_feeds = [index for index in range(len(lane_map.feeds)) if index not in inner]
        links, self._lanes = links_by_arterial(layout.corridor)[layout.id], len(lane_map.lanes)
        self._hearing = Hearing(lane_map, links, tuning.dispersion)
        self._teller = Teller(lane_map, links) if links else None
        self._street = _street(lane_map, [lane_map.feeds[index] for index in self._outer_feeds], self._hearing)
        self.news: Sequence[NeighbourNews] = ()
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
            overloaded = self._overload.signals(self._street.queue_veh[: self._lanes], forecast.time_s)
            overloaded -= self._letting_go.kept(overloaded - self.handed_back.keys(), calls, forecast.time_s)
            self.handed_back = dict.fromkeys(sorted(overloaded), "overload") | self._undetected
        plans = [
            self._planners[status.signal_id].plan(
                self._states.read(status), calls[status.signal_id], forecast.time_s, self._street, self._claims
            )
            for status in forecast.signals
        ]
        if self._teller:
            self.news = self._teller.news(self._street, self._claims, forecast.time_s)
        return [plan for plan in plans if plan and plan.signal_id not in self.handed_back]

    def _read(self, forecast: Forecast) -> None:
        street, lanes, own = self._street, forecast.lanes, slice(self._lanes)
        elapsed_s, self._time_s = 0 if self._time_s is None else forecast.time_s - self._time_s, forecast.time_s
        neighbours.advance(street, elapsed_s)
        for name in ("queue_veh", "standing_s", "discharge_vps", "seen_veh", "unseen_veh"):
            getattr(street, name)[own].reshape(-1)[:] = _unpacked(getattr(lanes, name))
        street.spread_veh[own] = _unpacked(lanes.queue_spread_veh) if lanes.queue_spread_veh else 0.0
        for name in ("outside_veh", "waited_s", "blockages"):
            getattr(street, name)[own] = _unpacked(packed) if (packed := getattr(lanes, name)) else 0.0
        grow_older(street.age_s, street.queue_veh, elapsed_s)
        if lanes.feed_share != self._feed_share:
            self._feed_share = lanes.feed_share
            feeds = np.c_[_unpacked(lanes.feed_share), _unpacked(lanes.feed_travel_s)]
            street.feed[: len(self._outer_feeds)] = feeds[self._outer_feeds]
            for planner in self._planners.values():
                planner.problem.inner[: len(planner.inner_feeds)] = feeds[planner.inner_feeds]
        released = self._hearing.take(forecast.news, street, forecast.time_s) if self._teller else {}
        self._claims.read(forecast, street, released)


def _unpacked(packed: bytes) -> NDArray[np.float32]:
    return np.frombuffer(packed, "<f4")


def _street(lane_map: LaneMap, feeds: list[Feed], hearing: Hearing) -> Street:
    groups = [lane_map.of_group[lane.group.index] for lane in lane_map.lanes]
    groups += [rows for rows in hearing.rows.values() for _ in rows]
    feeds, rows = feeds + hearing.feeds, len(groups)
    shape = rows, lane_map.layout.corridor.control.horizon.horizon_s
    street = Street(
        feed_lanes=np.array([(feed.source, feed.target) for feed in feeds], np.int64).reshape(-1, 2),
        feed=np.array([(feed.share, feed.travel_s) for feed in feeds], np.float64).reshape(-1, 2),
        group=np.array([(group.start, group.stop) for group in groups], np.int64).reshape(-1, 2),
        storage_veh=np.resize(storage_veh(lane_map.lanes), rows),
        queue_veh=np.zeros(rows),
        spread_veh=np.zeros(rows),
        outside_veh=np.zeros(rows),
        standing_s=np.zeros(rows),
        waited_s=np.zeros(rows),
        blockages=np.zeros(rows),
        age_s=np.zeros(rows),
        features=np.zeros((rows, len(FEATURES))),
        jam_s=np.zeros(rows),
        jam_cars=np.zeros(rows),
        discharge_vps=np.zeros((rows, lane_map.most_stages)),
        seen_veh=np.zeros(shape),
        unseen_veh=np.zeros(shape),
        departed_veh=np.zeros(shape),
        capacity_veh=np.ones(shape),
        extra_wait_s=np.zeros(shape),
    )
    hearing.forget(street)
    return street
