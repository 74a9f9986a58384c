import pytest

from paxwave.corridor.bus_routes import BusRoute
from paxwave.v1.field_pb2 import BusPosition, BusPositions
from paxwave_tracker.route import Route
from paxwave_tracker.service import Tracker
from support.corridors import layout_of


@pytest.fixture
def track():
    handle = Tracker(layout_of()).handlers()[BusPositions]

    def send(now_s, x_m, y_m=4, vehicle_id="a", route_id="east-1", **more):
        fix = BusPosition(vehicle_id=vehicle_id, route_id=route_id, fix_time_s=now_s, x_m=x_m, y_m=y_m, **more)
        return [
            {bus.vehicle_id: bus for bus in states.buses}
            for states in handle(BusPositions(time_s=now_s, positions=[fix]))
        ]

    return send


def test_a_bus_is_placed_on_its_route_with_its_lateness(track):
    bus = track(200, x_m=250, scheduled_start_s=30)[0]["a"]
    assert bus.distance_m == 500
    assert bus.lateness_s == pytest.approx(170 - (500 / 12.5 + 20 + 15))


def test_load_is_the_reported_one_else_the_routes_else_the_corridors(track):
    assert track(1, -200, load_persons=0)[0]["a"].load_persons == 0
    assert track(2, 0, -100, "b", "north-2")[0]["b"].load_persons == 25
    unknown = track(3, -190)[0]["a"]
    assert (unknown.load_persons, unknown.HasField("lateness_s")) == (40, False)


def test_headway_is_the_time_since_the_last_bus_was_here(track):
    track(0, -250), track(10, -150)
    assert track(125, -200, vehicle_id="b")[0]["b"].headway_s == pytest.approx(120)


def test_old_jumping_and_stray_fixes_are_ignored(track):
    known = track(10, -200)
    assert track(10, -190) == track(11, 500) == track(12, -180, y_m=300) == track(13, 0, route_id="other") == known


def test_a_silent_bus_is_dropped(track):
    track(0, -200)
    assert list(track(60, -200, vehicle_id="b")[0]) == ["b"]


def test_a_route_that_doubles_back_is_followed_in_order():
    route = Route(BusRoute(id="r", headway_s=600, shape_m=((0, 0), (500, 0), (500, 8), (0, 8))))
    assert route.place(100, 6, last_m=None, elapsed_s=0) == 100
    assert route.place(100, 2, last_m=800, elapsed_s=10) == 908
