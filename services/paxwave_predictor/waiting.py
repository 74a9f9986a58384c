"""How many people a forecast has waiting at the arterial's signals. Summed over time, that is their delay."""

import numpy as np

from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import Forecast

AT_STOP_LINE_S = 1


def waiting_persons(forecast: Forecast, layout: Layout) -> dict[str, float]:
    """In cars and in buses. A bus waits while it would have crossed its next stop line on a free road."""
    by_lane = forecast.HasField("lanes")
    queue_veh = float(np.frombuffer(forecast.lanes.queue_veh, "<f4").sum())
    queue_veh += sum(group.queue_veh for group in forecast.lane_groups)
    riders = sum(
        bus.load_persons * (arrival.next_share if by_lane else 1)
        for bus in forecast.buses
        for arrival in (bus.arrivals if by_lane else bus.arrivals[:1])
        if arrival.arrival_s <= forecast.time_s + AT_STOP_LINE_S
    )
    return {"car": max(0.0, queue_veh) * layout.corridor.occupancy.car_persons, "bus": riders}
