"""An arterial as point queues joined by dispersing links, from a forecast on, second by second."""

from collections.abc import Iterable, Sequence

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.compiled import compiled
from paxwave.control.dispersion import lag_and_smoothing
from paxwave.corridor.layout import Lanes, Layout
from paxwave.v1.traffic_pb2 import BusForecast, Forecast


class QueueNetwork:
    def __init__(self, layout: Layout, dispersion: float, horizon_s: int) -> None:
        self.layout, self.horizon_s = layout, horizon_s
        delays = [lag_and_smoothing(feed.travel_s, dispersion) for feed in layout.feeds]
        ends = [(feed.source, feed.target, lag_s) for feed, (lag_s, _) in zip(layout.feeds, delays, strict=True)]
        factors = [(feed.share, smoothing) for feed, (_, smoothing) in zip(layout.feeds, delays, strict=True)]
        self._feed_ends = np.array(ends, dtype=np.int64).reshape(-1, 3)
        self._feed_factors = np.array(factors, dtype=np.float64).reshape(-1, 2)

    def observe(self, forecast: Forecast) -> None:
        """Beyond the forecast's horizon, its last cycle repeats."""
        known = np.frombuffer(forecast.arrivals_veh, "<f4").reshape(-1, forecast.horizon_s)
        seconds, cycle_s = np.arange(self.horizon_s), min(self.layout.longest_cycle_s, forecast.horizon_s)
        repeated = forecast.horizon_s - cycle_s + (seconds - forecast.horizon_s) % cycle_s
        self._known_veh = known[:, np.where(seconds < forecast.horizon_s, seconds, repeated)].astype(np.float64)
        self._queue_veh = np.array([lanes.queue_veh for lanes in forecast.lane_groups], dtype=np.float64)

    def under(self, capacity_vps: Floats) -> tuple[Floats, Floats, Floats]:
        """Arrivals, departures, and the queue at the start of each second. Rows are lane groups."""
        return _flow(self._known_veh, self._queue_veh, capacity_vps, self._feed_ends, self._feed_factors)


def bus_rows(here: Sequence[Lanes], now_s: int, buses: Iterable[tuple[BusForecast, float]]) -> Floats:
    """For each bus that comes here next: its lane group's place, its second, the most vehicles ahead, its weight."""
    places = {lanes.spec.id: place for place, lanes in enumerate(here)}
    rows = [
        (places[at.lane_group_id], max(0, round(at.arrival_s - now_s)), at.room_ahead_veh, weight)
        for bus, weight in buses
        for at in bus.arrivals[:1]
        if at.lane_group_id in places
    ]
    return np.array(rows, dtype=np.float64).reshape(-1, 4)


@compiled("UniTuple(f8[:, ::1], 3)(f8[:, :], f8[:], f8[:, :], i8[:, :], f8[:, :])")
def _flow(
    known: Floats, queue_now: Floats, capacity: Floats, feeds: Ints, factors: Floats
) -> tuple[Floats, Floats, Floats]:
    count, horizon = known.shape
    arrivals, departures, queue = known.copy(), np.zeros((count, horizon)), np.zeros((count, horizon))
    waiting, on_link = queue_now.copy(), np.zeros(len(feeds))
    for t in range(horizon):
        for f in range(len(feeds)):
            if t >= feeds[f, 2]:
                on_link[f] += factors[f, 1] * (factors[f, 0] * departures[feeds[f, 0], t - feeds[f, 2]] - on_link[f])
                arrivals[feeds[f, 1], t] += on_link[f]
        for lanes in range(count):
            queue[lanes, t] = waiting[lanes]
            departures[lanes, t] = min(waiting[lanes] + arrivals[lanes, t], capacity[lanes, t])
            waiting[lanes] = max(0.0, waiting[lanes] + arrivals[lanes, t] - capacity[lanes, t])
    return arrivals, departures, queue


@compiled("f8(f8[:], f8, f8)")
def leaving_s(capacity: Floats, arrival_s: float, ahead_veh: float) -> float:
    """When a vehicle crosses the stop line."""
    for t in range(int(arrival_s), len(capacity)):
        if capacity[t] > ahead_veh:
            return float(max(arrival_s, t + ahead_veh / capacity[t]))
        ahead_veh -= capacity[t]
    return float(len(capacity))
