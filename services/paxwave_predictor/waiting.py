"""Who a forecast has waiting at the arterial's signals. Summed over time, that is their delay."""

from operator import attrgetter

import numpy as np

from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import Forecast, Waiting

AT_STOP_LINE_S = 1


def waiting_in(forecast: Forecast, layout: Layout) -> Waiting:
    """A bus waits while it would have crossed its next stop line on a free road."""
    if by_lane := forecast.HasField("lanes"):
        firsts = np.cumsum([0, *(lanes.spec.lanes for lanes in layout.lanes)])[:-1]
        queues_veh = np.add.reduceat(np.frombuffer(forecast.lanes.queue_veh, "<f4"), firsts).tolist()
    else:
        queues_veh = [group.queue_veh for group in forecast.lane_groups]
    waiting = Waiting(arterial_id=forecast.arterial_id, time_s=forecast.time_s, queue_veh=queues_veh)
    waiting.car_persons = max(0.0, sum(queues_veh)) * layout.corridor.occupancy.car_persons
    for bus in (bus for bus in forecast.buses if bus.arrivals):
        due = max(bus.arrivals, key=attrgetter("next_share"))
        waiting.buses.add(
            vehicle_id=bus.vehicle_id,
            lane_group_id=due.lane_group_id,
            arrival_s=due.arrival_s,
            vehicle_class=bus.vehicle_class,
        )
        for arrival in bus.arrivals if by_lane else [due]:
            if arrival.arrival_s <= forecast.time_s + AT_STOP_LINE_S:
                waiting.bus_persons += bus.load_persons * (arrival.next_share if by_lane else 1)
    return waiting
