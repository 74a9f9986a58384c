"""The tracker as a deployed service."""

from collections.abc import Sequence

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Service
from paxwave.runtime.role import Role, Turn
from paxwave.runtime.validity import FIX_AHEAD_S, check_load, check_numbers, check_request, invalid
from paxwave.v1.field_pb2 import BusPositions
from paxwave_tracker.passages import Passages
from paxwave_tracker.service import Tracker

LONGEST_KEPT_S = 3600


class TrackerRole(Role):
    name, reads, feed = "tracker", (BusPositions,), "buses"
    warm_up_s = 120

    def __init__(self) -> None:
        self._passages: dict[str, Passages] = {}

    def build(self, layout: Layout, strategy: str, before: Service | None) -> Service:
        self._passages[layout.id] = Passages(layout)
        return Tracker(layout)

    def sent(self, turn: Turn) -> Sequence[Message]:
        return self._passages[turn.layout.id].ended(turn.given[0])

    def check(self, message: BusPositions, layout: Layout) -> None:
        if not 0 <= message.transit_health.kept_s <= LONGEST_KEPT_S:
            raise invalid(f"it would keep buses for {message.transit_health.kept_s} s, not 0 to {LONGEST_KEPT_S}")
        for fix in message.positions:
            check_numbers(fix.vehicle_id, fix.fix_time_s, fix.x_m, fix.y_m, fix.scheduled_start_s, fix.lateness_s)
            check_load(fix.vehicle_id, fix.load_persons)
            if fix.fix_time_s > message.time_s + FIX_AHEAD_S:
                raise invalid(f"bus {fix.vehicle_id!r} has a fix {fix.fix_time_s - message.time_s:.0f} s ahead")
        for request in message.requests:
            check_request(request, message.time_s)
