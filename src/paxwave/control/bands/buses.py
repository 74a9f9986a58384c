"""The bus level: which buses may compete for green, and what each one's wait counts for."""

from paxwave.corridor.settings import Bands
from paxwave.v1.traffic_pb2 import BusForecast


def is_candidate(bus: BusForecast, now_s: int, class_persons: float = 0) -> bool:
    """Not while it has a stop to make before the signal, nor once it is empty with no stop left and no other worth."""
    finished = not bus.stops_left and not bus.load_persons and not class_persons
    return bool(bus.arrivals) and bus.arrivals[0].leaves_stop_s <= now_s and not finished


def bus_weight(bus: BusForecast, settings: Bands) -> float:
    """Passenger delay and schedule delay, in persons. Its delay as a vehicle is counted with its queue's."""
    return max(0.0, bus.load_persons + settings.schedule_weight * bus.lateness_s / 60)
