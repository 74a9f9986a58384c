"""Carry a bus's forecast past the stop lines that it must have crossed since its last fix."""

from dataclasses import dataclass

from paxwave.control.discharge import START_UP_LOST_S
from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import BusForecast


@dataclass
class _LastGreen:
    start_s: int
    end_s: int
    queue_veh: float
    """At its start."""


class Crossings:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._greens: dict[int, _LastGreen] = {}

    def note_greens(self, now_s: int, green: list[bool], queue_veh: list[float]) -> None:
        """Take which lane groups were green in the second that ends at `now_s`."""
        for index in (index for index, is_green in enumerate(green) if is_green):
            last = self._greens.get(index)
            if last and last.end_s == now_s - 1:
                last.end_s = now_s
            else:
                self._greens[index] = _LastGreen(now_s - 1, now_s, queue_veh[index])

    def carried_forward(self, bus: BusForecast) -> BusForecast:
        """Without this, a bus that is already through would claim green until a fix showed it beyond the line."""
        while bus.arrivals:
            first = bus.arrivals[0]
            lanes = self._layout.lanes_by_id[first.lane_group_id]
            green = self._greens.get(lanes.index)
            if green is None:
                break
            ahead_s = min(first.room_ahead_veh, green.queue_veh) / lanes.saturation_vps
            crossed_s = max(first.arrival_s, green.start_s + START_UP_LOST_S + ahead_s)
            if crossed_s + first.spread_s > green.end_s:
                break
            before, bus = bus, BusForecast()
            bus.CopyFrom(before)
            del bus.arrivals[0]
            for arrival in bus.arrivals:
                arrival.arrival_s += crossed_s - first.arrival_s
        return bus
