"""Read and change a forecast's queues and next arrivals by lane group, whichever form it has."""

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import Forecast

INTERVAL_S = 5


class Tables:
    def __init__(self, layout: Layout) -> None:
        self.lanes = np.array([lanes.spec.lanes for lanes in layout.lanes], dtype=np.int64)
        self._group_of = np.repeat(np.arange(len(self.lanes)), self.lanes)
        self._sums = (self._group_of == np.arange(len(self.lanes))[:, None]).astype(np.float64)

    def read(self, forecast: Forecast) -> tuple[Floats, Floats]:
        """The queues, and the arrivals in each coming second."""
        if forecast.HasField("lanes"):
            arrivals_veh = _rows(forecast.lanes.seen_veh, forecast) + _rows(forecast.lanes.unseen_veh, forecast)
            return self._sums @ np.frombuffer(forecast.lanes.queue_veh, "<f4"), self._sums @ arrivals_veh
        return np.array([lanes.queue_veh for lanes in forecast.lane_groups]), _rows(forecast.arrivals_veh, forecast)

    def write(self, forecast: Forecast, queue_veh: Floats, arriving_veh: Floats) -> None:
        """Set the queues, and the total arrivals of the next interval. Lanes and seconds keep their shares."""
        if not forecast.HasField("lanes"):
            for lanes, own_veh in zip(forecast.lane_groups, queue_veh.tolist(), strict=True):
                lanes.queue_veh = own_veh
            arrivals_veh = _rows(forecast.arrivals_veh, forecast)
            soon_veh = arrivals_veh[:, :INTERVAL_S] + 1e-3
            arrivals_veh[:, :INTERVAL_S] = soon_veh * (arriving_veh / soon_veh.sum(axis=1))[:, None]
            forecast.arrivals_veh = arrivals_veh.astype("<f4").tobytes()
            return
        by_lane = forecast.lanes
        lane_veh = np.frombuffer(by_lane.queue_veh, "<f4") + 1e-3
        by_lane.queue_veh = (lane_veh * (queue_veh / (self._sums @ lane_veh))[self._group_of]).astype("<f4").tobytes()
        seen_veh, unseen_veh = _rows(by_lane.seen_veh, forecast), _rows(by_lane.unseen_veh, forecast)
        unseen_veh[:, :INTERVAL_S] += 1e-3
        factors = (arriving_veh / (self._sums @ (seen_veh + unseen_veh)[:, :INTERVAL_S].sum(axis=1)))[self._group_of]
        for table in (seen_veh, unseen_veh):
            table[:, :INTERVAL_S] *= factors[:, None]
        by_lane.seen_veh, by_lane.unseen_veh = seen_veh.astype("<f4").tobytes(), unseen_veh.astype("<f4").tobytes()


def _rows(packed: bytes, forecast: Forecast) -> Floats:
    return np.frombuffer(packed, "<f4").reshape(-1, forecast.horizon_s).astype(np.float64)
