"""The `priority` strategy: it plans no timing, and asks the controllers for priority for the buses that need it."""

from collections.abc import Iterator

from paxwave.control.lateness import lateness_factor
from paxwave.corridor.layout import Layout
from paxwave.v1.field_pb2 import PriorityRequest
from paxwave.v1.traffic_pb2 import Forecast

PRIORITY = "priority"
ASKS_WITHIN_S = 30
EARLY_S = 60
"""A bus that is this far ahead of its timetable does not ask."""
CROSSING_S = 2


def priority_requests(layout: Layout, forecast: Forecast) -> Iterator[PriorityRequest]:
    """Each bus asks at its next signal, for the time in which it will most likely cross."""
    for bus in (bus for bus in forecast.buses if bus.arrivals and bus.lateness_s > -EARLY_S):
        arrival = bus.arrivals[0]
        if arrival.arrival_s <= forecast.time_s + ASKS_WITHIN_S:
            factor = lateness_factor(bus.lateness_s, layout.corridor.control.horizon.lateness)
            yield PriorityRequest(
                signal_id=layout.lanes_by_id[arrival.lane_group_id].signal_id,
                vehicle_id=bus.vehicle_id,
                lane_group_id=arrival.lane_group_id,
                arrival_s=max(arrival.arrival_s, forecast.time_s),
                departure_s=max(arrival.arrival_s, forecast.time_s) + arrival.spread_s + CROSSING_S,
                weight_persons=bus.load_persons * factor,
            )
