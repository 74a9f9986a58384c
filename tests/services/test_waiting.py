import pytest

from paxwave.v1.traffic_pb2 import Forecast
from paxwave_predictor.waiting import waiting_persons
from support.corridors import layout_of


def test_people_waiting_are_those_in_queued_cars_and_in_buses_held_at_a_stop_line():
    buses = [{"load_persons": load, "arrivals": [{"arrival_s": at_s}]} for load, at_s in ((40, 95), (25, 130))]
    forecast = Forecast(time_s=100, lane_groups=[{"queue_veh": 3}, {"queue_veh": 5}], buses=buses)
    in_a_car = layout_of().corridor.occupancy.car_persons
    assert waiting_persons(forecast, layout_of()) == {"car": pytest.approx(8 * in_a_car), "bus": 40}
