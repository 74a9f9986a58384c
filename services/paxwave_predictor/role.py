"""The predictor as a deployed service."""

from collections.abc import Sequence
from functools import partial

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Service
from paxwave.runtime.by_period import by_period
from paxwave.runtime.role import Role, Turn
from paxwave.runtime.telemetry import metrics
from paxwave.runtime.validity import FIX_AHEAD_S, check_load, check_numbers, check_request, check_signals, invalid
from paxwave.v1.traffic_pb2 import BusStates, TrafficSecond
from paxwave_predictor.choice import predictor_for
from paxwave_predictor.waiting import waiting_in

OLDEST_FIX_S = 3600
MOST_COUNTED_VEH = 10_000
BRIEF_PERIOD_S = 2

PERSON_DELAY = metrics.counter("estimated_person_delay", "Person-seconds spent waiting, as the predictor has it", "s")


class PredictorRole(Role):
    name, reads = "predictor", (BusStates, TrafficSecond)
    warm_up_s, learns, stale_deadlines = 60, True, 1.5
    compresses = keeps = True

    def build(self, layout: Layout, strategy: str, before: Service | None) -> Service:
        return by_period(layout, self.reads, partial(predictor_for, strategy=strategy), before)

    def check(self, message: BusStates | TrafficSecond, layout: Layout) -> None:
        if isinstance(message, TrafficSecond):
            check_signals(message.signals, layout, message.time_s)
            longest_s = message.time_s + 1e6
            for detector in message.detectors:
                if detector.count_veh > MOST_COUNTED_VEH or not 0 <= detector.occupied_s <= longest_s:
                    raise invalid(f"detector {detector.detector_id!r} has an impossible count or occupancy")
            return
        for bus in message.buses:
            check_numbers(bus.vehicle_id, bus.distance_m, bus.lateness_s, bus.headway_s)
            check_load(bus.vehicle_id, bus.load_persons)
            if bus.route_id not in layout.routes or not -FIX_AHEAD_S <= message.time_s - bus.fix_time_s <= OLDEST_FIX_S:
                raise invalid(f"bus {bus.vehicle_id!r} is on an unknown route, or its fix is not from this hour")
        for request in (each.request for each in message.requests):
            check_request(request, message.time_s)
            if request.lane_group_id not in layout.lanes_by_id:
                raise invalid(f"vehicle {request.vehicle_id!r} asks for an unknown lane group")

    def sent(self, turn: Turn) -> Sequence[Message]:
        if turn.given[0].time_s % BRIEF_PERIOD_S:
            return ()
        waiting = waiting_in(turn.given[0], turn.layout)
        for who, persons in (("car", waiting.car_persons), ("bus", waiting.bus_persons)):
            PERSON_DELAY.add(persons * BRIEF_PERIOD_S, {"arterial": turn.layout.id, "who": who})
        return [waiting]
