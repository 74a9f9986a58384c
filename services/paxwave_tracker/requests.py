"""The requests that vehicles have open at one arterial's signals, and the rules that end them."""

import math
from dataclasses import dataclass

from paxwave.corridor.layout import Layout
from paxwave.v1.field_pb2 import SignalRequest
from paxwave.v1.traffic_pb2 import OpenRequest

LAPSES_S = 10
"""A request that is not repeated within this time has ended."""
REMEMBERED_S = 120
"""A vehicle that asks a signal again within this time does not get its allowance afresh."""
STANDING_SLIP = 0.8
"""A vehicle stands if its arrival moves back by this share of the time that passes."""
SLIP_OVER_S = 2


@dataclass
class _Asked:
    latest: SignalRequest
    earlier: SignalRequest
    """The version beside which the next is judged to be standing."""
    standing: bool = False
    left_s: float = math.inf
    """For how much longer it may count while its signal is the vehicle's next."""


class Requests:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._asked: dict[tuple[str, str], _Asked] = {}
        """By vehicle and signal. Those that have ended are kept, so that a late copy cannot open them again."""

    def take(self, request: SignalRequest) -> None:
        """One of an unknown class, for another arterial, or older than the last is ignored."""
        lanes = self._layout.lanes_by_id.get(request.lane_group_id)
        if lanes is None or request.vehicle_class not in self._layout.classes:
            return
        asked = self._asked.setdefault((request.vehicle_id, lanes.signal_id), _Asked(request, request))
        if (request.made_s, request.cancelled) < (asked.latest.made_s, asked.latest.cancelled):
            return
        asked.latest = request
        if not request.cancelled and (taken_s := request.made_s - asked.earlier.made_s) >= SLIP_OVER_S:
            slip_s = request.arrival_s - asked.earlier.arrival_s
            asked.standing, asked.earlier = taken_s <= LAPSES_S and slip_s >= STANDING_SLIP * taken_s, request

    def open_at(self, now_s: int, elapsed_s: int) -> list[OpenRequest]:
        """By vehicle, soonest first. A vehicle that is long overdue at its next signal counts at none."""
        self._asked = {key: each for key, each in self._asked.items() if now_s - each.latest.made_s <= REMEMBERED_S}
        by_vehicle: dict[str, list[_Asked]] = {}
        for (vehicle_id, _), asked in sorted(self._asked.items(), key=lambda item: (item[1].latest.arrival_s, item[0])):
            if not asked.latest.cancelled and now_s - asked.latest.made_s <= LAPSES_S:
                by_vehicle.setdefault(vehicle_id, []).append(asked)
        found = []
        for own in by_vehicle.values():
            first, kind = own[0], self._layout.classes[own[0].latest.vehicle_class]
            first.left_s = min(first.left_s - elapsed_s, first.latest.arrival_s - now_s + kind.longest_overdue_s)
            if first.left_s > 0:
                found += [OpenRequest(request=each.latest, standing=each.standing) for each in own]
        return found
