import numpy as np
import pytest

from paxwave.corridor.layout import layouts
from paxwave.v1.traffic_pb2 import Forecast
from paxwave_lab.city.streets import city_corridor
from paxwave_predictor.waiting import waiting_in
from support.corridors import layout_of


def test_people_waiting_are_those_in_queued_cars_and_in_buses_held_at_a_stop_line():
    buses = [{"load_persons": load, "arrivals": [{"arrival_s": at_s}]} for load, at_s in ((40, 95), (25, 130))]
    forecast = Forecast(time_s=100, lane_groups=[{"queue_veh": 3}, {"queue_veh": 5}], buses=buses)
    in_a_car = layout_of().corridor.occupancy.car_persons
    waiting = waiting_in(forecast, layout_of())
    assert (waiting.car_persons, waiting.bus_persons) == (pytest.approx(8 * in_a_car), 40)


def test_lanes_add_up_to_their_lane_groups_and_a_bus_is_due_at_its_likeliest_stop_line():
    (layout,) = layouts(city_corridor(1))
    owners = [lanes.index for lanes in layout.lanes for _ in range(lanes.spec.lanes)]
    arrivals = [
        {"lane_group_id": "behind", "arrival_s": 100, "next_share": 0.25},
        {"lane_group_id": "ahead", "arrival_s": 120, "next_share": 0.75},
    ]
    lanes = {"queue_veh": np.arange(len(owners), dtype="<f4").tobytes()}
    waiting = waiting_in(Forecast(time_s=100, lanes=lanes, buses=[{"load_persons": 40, "arrivals": arrivals}]), layout)
    assert len(owners) > len(layout.lanes)
    assert waiting.queue_veh == [
        sum(lane for lane, owner in enumerate(owners) if owner == group.index) for group in layout.lanes
    ]
    assert (waiting.bus_persons, waiting.buses[0].lane_group_id) == (10, "ahead")
