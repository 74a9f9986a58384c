import pytest

from paxwave.transit.fleet import Fleet, State
from paxwave.transit.loads import Loads
from paxwave.transit.reports import Fix
from paxwave.transit.snapshots import snapshot_of
from paxwave.transit.tides import PassengerCounts
from support.transit import LOOP_M, ZONE, at, degrees, message, vehicle

EIGHT_S = at("2022-06-01 08:00")


def fix(after_s, east_m, north_m=0, name="bus", **more):
    return Fix(name, EIGHT_S + after_s, *degrees(east_m, north_m), **more)


@pytest.mark.parametrize(
    ("moment", "trip_id", "lateness_s", "day"),
    [
        ("2022-06-01 08:05:00", "0800", 20, "2022-06-01"),
        ("2022-06-01 08:04:00", "0800", -40, "2022-06-01"),
        ("2022-06-02 00:03:00", "2355", 200, "2022-06-01"),
        ("2022-03-12 23:35:00", "0030", 20, "2022-03-13"),
        ("2022-11-06 01:35:00", "0030", 20, "2022-11-06"),
        ("2022-11-06 08:05:00", "0800", 20, "2022-11-06"),
    ],
)
def test_lateness_comes_from_the_place_and_the_timetable(schedule, moment, trip_id, lateness_s, day):
    bus = Fleet(schedule).follow(Fix("bus", at(moment), *degrees(400, 15), trip_id=trip_id))
    assert (bus.state, bus.run.day.isoformat(), bus.lateness.source) == (State.IN_SERVICE, day, "position")
    assert bus.lateness.seconds == pytest.approx(lateness_s, abs=1)


@pytest.mark.parametrize(
    ("update", "expected"),
    [
        ({"delay": 70, "stop_time_update": [{"stop_sequence": 7, "arrival": {"delay": 0}}]}, (0, "stop_delay")),
        (
            {"delay": 70, "stop_time_update": [{"stop_sequence": 7, "arrival": {"time": round(EIGHT_S) + 450}}]},
            (30, "stop_time"),
        ),
        ({"stop_time_update": [{"stop_id": "c", "arrival": {"time": round(EIGHT_S) + 450}}]}, (30, "stop_time")),
        (
            {
                "stop_time_update": [
                    {"stop_id": "b", "schedule_relationship": "SKIPPED"},
                    {"stop_id": "c", "departure": {"delay": 9}},
                ]
            },
            (9, "stop_delay"),
        ),
        ({"stop_time_update": [{"stop_id": "c", "schedule_relationship": "NO_DATA"}]}, (20, "position")),
        ({"delay": 70, "timestamp": round(EIGHT_S) - 600}, (20, "position")),
    ],
)
def test_what_the_feed_says_of_lateness_comes_first(schedule, update, expected):
    feed = message(EIGHT_S + 300, vehicle(400), {"trip_update": {"trip": {"trip_id": "0800"}, **update}})
    (bus,) = Fleet(schedule).take(snapshot_of(feed.SerializeToString(), "feed", None))
    assert (round(bus.lateness.seconds), bus.lateness.source) == expected


def test_a_shuttle_is_followed_round_its_loop_and_has_a_headway_but_no_lateness(schedule):
    fleet, path = Fleet(schedule), []
    for start, end in zip(LOOP_M, LOOP_M[1:], strict=False):  # noqa: RUF007
        start, end = complex(*start), complex(*end)
        path += [start + (end - start) * k * 125 / abs(end - start) for k in range(round(abs(end - start) / 125))]
    for name, start_s in (("first", 0), ("second", 700)):
        places_m = []
        for step, point in enumerate(path * 2 if name == "second" else path):
            bus = fleet.follow(fix(start_s + 20 * step, point.real + 9, point.imag, name, route_id="loop"))
            places_m.append(bus.match.at_m)
            assert bus.lateness is None
            if (name, step) == ("second", 20):
                assert bus.progress.headway_s == pytest.approx(700, abs=1)
        assert places_m[1:32] == pytest.approx([125 * step for step in range(1, 32)], abs=15)
    assert places_m[34:] == pytest.approx(places_m[2:32], abs=1)


def test_a_trip_is_named_from_a_route_only_when_it_is_clear(schedule):
    assert Fleet(schedule).follow(fix(1500, 400, route_id="r7", bearing=90)).run.trip.id == "0820"
    between = Fleet(schedule).follow(fix(1130, 400, route_id="r7", bearing=90))
    assert (between.state, between.run, between.lateness) == (State.IN_SERVICE, None, None)
    assert Fleet(schedule).follow(fix(1300, 400, route_id="r7", bearing=270)).run.trip.id == "w0815"


def test_a_block_s_bus_lays_over_and_takes_its_next_trip(schedule):
    fleet, moves = Fleet(schedule), [(-200, -1000), (60, -990), (300, 300), (640, 2000), (700, 2000), (1000, 1600)]
    buses = [fleet.follow(fix(*move, block_id="b1")) for move in moves]
    assert [(bus.state.value, bus.run.trip.id, round(bus.lateness.seconds, -1)) for bus in buses] == [
        ("layover", "0800", 0),
        ("in_service", "0800", 60),
        ("in_service", "0800", 40),
        ("layover", "0800", 40),
        ("layover", "w0815", 0),
        ("in_service", "w0815", 20),
    ]


def test_repeated_stale_and_jumping_fixes(schedule):
    fleet = Fleet(schedule)
    bus = fleet.follow(fix(100, -500, trip_id="0800"))
    assert [bus.state_at(EIGHT_S + after_s) for after_s in (190, 191)] == [State.IN_SERVICE, State.STALE]
    assert fleet.follow(fix(100, -400, trip_id="0800")) is fleet.follow(fix(110, 1500, trip_id="0800")) is None
    assert fleet.follow(fix(120, -400, trip_id="0800")).match.at_m == pytest.approx(600, abs=2)
    far = [fleet.follow(fix(125 + k, 1500, trip_id="0800")) for k in range(3)]
    assert (far[:2], round(far[2].match.at_m, -1)) == ([None, None], 2500)


@pytest.mark.parametrize(
    ("more", "state"),
    [
        ({}, State.OUT_OF_SERVICE),
        ({"trip_id": "0800", "cancelled": True}, State.OUT_OF_SERVICE),
        ({"trip_id": "0800", "occupancy_status": 8}, State.OUT_OF_SERVICE),
        ({"trip_id": "extra"}, State.UNKNOWN_TRIP),
        ({"trip_id": "0800", "north_m": 300}, State.OFF_ROUTE),
    ],
)
def test_a_bus_that_cannot_be_placed_has_no_lateness(schedule, more, state):
    bus = Fleet(schedule).follow(fix(300, 400, **more))
    assert (bus.state, bus.lateness, bus.load) == (state, None, None)


def test_loads_are_taken_in_the_stated_order(schedule, tmp_path):
    (events := tmp_path / "events.csv").write_text(
        "passenger_event_id,service_date,event_timestamp,trip_stop_sequence,event_type,vehicle_id,event_count\n"
        "1,2022-06-01,2022-06-01T08:00:00,1,Passenger boarded,counted,12\n"
        "1,2022-06-01,2022-06-01T08:00:00,1,Passenger boarded,counted,12\n"
        "2,2022-06-01,2022-06-01T08:03:00,2,Door opened,counted,\n"
        "3,2022-06-01,2022-06-01T08:03:05,2,Passenger alighted,counted,\n"
        "4,2022-06-01,2022-06-01T08:06:00,3,Passenger boarded,counted,30\n"
    )
    (visits := tmp_path / "visits.csv").write_text(
        "service_date;trip_id_performed;trip_stop_sequence;departure_load\n"
        "2022-05-30;0800;2;20\n2022-05-31;0800;2;25\n2022-05-31;0800;3;50\n"
    )

    def load(trip_id="0800", **more):
        loads = Loads(80, PassengerCounts([events, visits], ZONE))
        return Fleet(schedule, loads).follow(fix(300, 400, trip_id=trip_id, **more)).load

    told = {"occupancy_percentage": 20, "occupancy_status": 1}
    assert load(name="counted", load_persons=0, **told) == (0, "count")
    assert load(name="counted", **told) == (11, "tides")
    assert load(**told) == (16, "percentage")
    assert load(occupancy_status=3) == (60, "status")
    assert load(occupancy_status=7) == (22.5, "tides_usual")
    assert load("0820", occupancy_status=7) is None
