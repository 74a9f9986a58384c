"""Ask controllers that keep their own timing for priority for buses and other known vehicles."""

from collections.abc import Iterable, Iterator

from paxwave.control.lateness import lateness_factor
from paxwave.control.worth import class_persons
from paxwave.corridor.layout import Layout
from paxwave.corridor.vehicle_classes import USUAL_RANK
from paxwave.v1.field_pb2 import PriorityRequest
from paxwave.v1.traffic_pb2 import BusForecast, Forecast

PRIORITY = "priority"
"""The strategy that plans no timing, and only makes requests."""
ASKS_WITHIN_S = 30
EARLY_S = 60
"""A bus that is this far ahead of its timetable does not ask."""
CROSSING_S = 2


def priority_requests(layout: Layout, forecast: Forecast) -> Iterator[PriorityRequest]:
    """For the buses that need it."""
    return _requests(layout, forecast.time_s, (bus for bus in forecast.buses if bus.lateness_s > -EARLY_S))


def requests_of_every_bus(layout: Layout, forecast: Forecast) -> Iterator[PriorityRequest]:
    return _requests(layout, forecast.time_s, forecast.buses)


def _requests(layout: Layout, now_s: int, buses: Iterable[BusForecast]) -> Iterator[PriorityRequest]:
    """Each asks for the time in which it will most likely cross its next signal, and any whose queue it clears."""
    for bus in buses:
        kind, asked = layout.vehicle_class(bus.vehicle_class), set()
        factor = lateness_factor(bus.lateness_s, layout.corridor.control.horizon.lateness)
        for arrival in bus.arrivals if kind.clears_queue_s else bus.arrivals[:1]:
            signal_id = layout.lanes_by_id[arrival.lane_group_id].signal_id
            if signal_id not in asked and arrival.arrival_s <= now_s + max(ASKS_WITHIN_S, kind.clears_queue_s):
                asked.add(signal_id)
                yield PriorityRequest(
                    signal_id=signal_id,
                    vehicle_id=bus.vehicle_id,
                    lane_group_id=arrival.lane_group_id,
                    arrival_s=max(arrival.arrival_s, now_s),
                    departure_s=max(arrival.arrival_s, now_s) + arrival.spread_s + CROSSING_S,
                    weight_persons=bus.load_persons * factor + class_persons(layout, bus, now_s),
                    vehicle_class=bus.vehicle_class,
                    class_type=None if kind.rank == USUAL_RANK else kind.rank,
                )
