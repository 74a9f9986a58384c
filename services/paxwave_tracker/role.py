"""The tracker as a deployed service."""

from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Service
from paxwave.runtime.role import Role
from paxwave.runtime.validity import FIX_AHEAD_S, check_load, check_numbers, invalid
from paxwave.v1.field_pb2 import BusPositions
from paxwave_tracker.service import Tracker


class TrackerRole(Role):
    name, reads, feed = "tracker", (BusPositions,), "buses"
    warm_up_s = 120

    def build(self, layout: Layout, strategy: str, before: Service | None) -> Service:
        return Tracker(layout)

    def check(self, message: BusPositions, layout: Layout) -> None:
        for fix in message.positions:
            check_numbers(fix.vehicle_id, fix.fix_time_s, fix.x_m, fix.y_m, fix.scheduled_start_s, fix.lateness_s)
            check_load(fix.vehicle_id, fix.load_persons)
            if fix.fix_time_s > message.time_s + FIX_AHEAD_S:
                raise invalid(f"bus {fix.vehicle_id!r} has a fix {fix.fix_time_s - message.time_s:.0f} s ahead")
