"""A straight line with stops A to D, 1 km and 3 minutes apart, and a lollipop. Each lateness is plain arithmetic."""

import json
from pathlib import Path

import pytest
from google.protobuf.json_format import MessageToJson

from paxwave.corridor.vehicle_classes import VehicleClass, classes_in_effect
from paxwave.errors import InputError
from paxwave.transit.fleet import Fleet
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.loads import Loads
from paxwave.transit.reports import Fix, Snapshot
from paxwave.transit.rules import RULES
from paxwave.transit.snapshots import snapshot_of
from support.corridors import ROOT
from support.transit import at, clock, degrees, message, tables, zipped

EIGHT_S = round(at("2022-06-01 08:00"))
"""On a Wednesday."""
PLACES = {"A": (0, 0), "B": (1000, 0), "C": (2000, 0), "D": (3000, 0), "N": (1500, 866)}
TRIPS = {
    "east": ("bus", "daily", "A 0, B 3, C 6, D 9"),
    "west": ("bus", "daily", "D 15, C 18, B 21, A 24"),
    "waits": ("bus", "daily", "A 60, B 63 73, C 76, D 79"),
    "waits twice": ("bus", "daily", "A 120, B 123, B 133, C 136, D 139"),
    "night": ("bus", "daily", "A 965, B 968, C 971, D 974"),
    "007": ("bus", "daily", "A 240, B 243, C 246, D 249"),
    "123": ("bus", "daily", "A 300, B 303, C 306, D 309"),
    "12": ("bus", "daily", "A 360, B 363, C 366, D 369"),
    "012": ("bus", "daily", "A 420, B 423, C 426, D 429"),
    "sunday": ("other", "sundays", "A 0, B 3, C 6, D 9"),
    "lollipop": ("other", "daily", "A 0, B 3, C 6, N 9, B 12, A 15"),
    "exact": ("often", "daily", "A 0, B 3, C 6, D 9"),
    "headway": ("often", "daily", "A 0, B 3, C 6, D 9"),
    "train": ("metro", "daily", "A 0, B 3, C 6, D 9"),
    "tram": ("tram", "daily", "A 0, B 3, C 6, D 9"),
}
"""Each call is a stop, and its minutes after 08:00."""


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    made = {name: rows[:1] for name, rows in tables().items() if name not in ("shapes", "calendar_dates")}
    made["agency"], made["calendar"] = tables()["agency"], tables()["calendar"]
    made["calendar"].append(["sundays", *[0] * 6, 1, 20220101, 20221231])
    made["routes"] = [["route_id", "route_short_name", "route_type"], ["bus", "10", 3], ["metro", "M", 401]]
    made["routes"] += [["tram", "T", 900], ["other", "20", 704], ["often", "30", ""]]
    made["stops"] += [[name, name, *degrees(*place)] for name, place in PLACES.items()]
    made["frequencies"][0].append("exact_times")
    made["frequencies"] += [["exact", "7:00:00", "9:00:00", 600, 1], ["headway", "7:00:00", "9:00:00", 600, 0]]
    for trip, (route, service, calls) in TRIPS.items():
        made["trips"].append([route, service, trip, "b" * (trip in ("east", "west"))])
        for number, (stop, *minutes) in enumerate(map(str.split, calls.split(",")), 1):
            made["stop_times"].append([trip, *(clock(28800 + 60 * int(minutes[k])) for k in (0, -1)), stop, number])
    return zipped(tmp_path_factory.mktemp("line"), made)


@pytest.fixture(scope="module")
def line(feed):
    return read_gtfs(feed)


def fix(after_s, east_m, trip_id="east", name="v", north_m=0, **more):
    return Fix(name, EIGHT_S + after_s, *degrees(east_m, north_m), trip_id=trip_id, **more)


def last(fleet, *fixes):
    return [fleet.follow(each) for each in fixes][-1]


def vehicle(east_m=1500, trip_id="east", name="v", trip=(), **more):
    position = dict(zip(("latitude", "longitude"), degrees(east_m), strict=True))
    return {
        "vehicle": {"vehicle": {"id": name}, "trip": {"trip_id": trip_id, **dict(trip)}, "position": position, **more}
    }


def update(*stops, trip_id="east", name="", trip=(), **more):
    described = {"trip": {"trip_id": trip_id, **dict(trip)}, "vehicle": {"id": name}}
    return {"trip_update": {**described, "stop_time_update": stops, **more}}


def stop(which, arrival=None, departure=None, **more):
    """A number over a million is a time, a smaller one a delay, and a pair is both."""

    def event(value):
        values = value if isinstance(value, tuple) else [value]
        return None if value is None else {"time" if each > 10**6 else "delay": each for each in values}

    key = "stop_id" if isinstance(which, str) else "stop_sequence"
    return {key: which, "arrival": event(arrival), "departure": event(departure), **more}


def taken(fleet, after_s, *entities):
    fleet.take(snapshot_of(message(EIGHT_S + after_s, *entities).SerializeToString(), "feed", None))
    return fleet.buses


def late(bus):
    return bus.lateness and (pytest.approx(bus.lateness.seconds, abs=1.5), bus.lateness.source)


def test_each_rule_has_a_module_of_its_name_and_a_row_in_the_manual():
    folder = Path(ROOT, "src/paxwave/transit/rules")
    assert {path.stem for path in folder.glob("*.py")} - {"__init__", "rule"} == set(RULES)
    manual = Path(ROOT, "docs/field/transit.md").read_text()
    assert [name for name in RULES if f"| `{name}` |" not in manual] == []


@pytest.mark.parametrize(
    ("fixes", "held_by"),
    [
        ([fix(330, 1500, bearing=270)], "wrong_direction"),
        ([fix(300 + 10 * k, 1500 - 30 * k) for k in range(4)], "wrong_direction"),
        ([fix(300, 1500), fix(330, 1300), fix(360, 1305), fix(390, 1298)], "wrong_direction"),
        ([fix(300, 1700, bearing=90), fix(330, 1400, bearing=90)], "wrong_direction"),
        ([fix(540, 3000), fix(600, 3000), fix(660, 2500)], "wrong_direction"),
        ([fix(300, 1500, "headway"), fix(330, 1300, "headway")], "wrong_direction"),
        ([fix(330, 1500, "west")], "wrong_time"),
        ([fix(800, 1500, "west", stop_sequence=1)], "wrong_time"),
        ([fix(330 + 3 * 3600, 1500)], "wrong_time"),
        ([fix(330 - 3600, 1500)], "wrong_time"),
        ([fix(6 * 3600, 1500, "headway")], "wrong_time"),
        ([fix(330, 1500, "sunday")], "wrong_day"),
        ([fix(330, 1500, "train")], "other_mode"),
        ([fix(330, 1500, "", route_id="M")], "other_mode"),
    ],
)
def test_a_trip_that_the_vehicle_is_not_running_gives_no_priority_and_no_lateness(line, fixes, held_by):
    bus = last(Fleet(line), *fixes)
    assert (bus.held_by, bus.rules[-1], bus.state, bus.lateness) == (held_by, held_by, RULES[held_by].state, None)


@pytest.mark.parametrize(
    "fixes",
    [
        [fix(300 + 10 * k, 1500 + 25 * (-1) ** k, north_m=10 * (-1) ** k) for k in range(8)],
        [fix(300, 1200, bearing=270), fix(330, 1500, bearing=270)],
        [fix(330, 1500, bearing=170)],
        [fix(270, 1500), fix(300, 1300), fix(330, 1500)],
        [fix(330 + 3000, 1500)],
        [fix(30, 1500)],
        [fix(500, 2300), fix(980, 2600, "west")],
        [fix(780, 2500), fix(960, 2600, "west")],
        [fix(330 + 4 * 86400, 1500, "sunday")],
        [fix(330 + 365 * 86400, 1500)],
        [fix(330, 1500, "tram")],
        [fix(700, 1100, "lollipop", north_m=173), fix(760, 800, "lollipop")],
    ],
)
def test_a_bus_that_may_well_be_on_its_trip_keeps_its_priority(line, fixes):
    assert last(Fleet(line), *fixes).state == "in_service"


def test_a_bus_with_only_a_route_is_put_on_the_way_that_it_moves(line):
    fixes = [fix(760 + 30 * k, 1900 - 200 * k, "", route_id="bus") for k in range(3)]
    bus = last(Fleet(line), *fixes)
    assert (bus.state, bus.match.run.trip.id) == ("in_service", "west")


def test_a_bus_that_signs_on_too_soon_stays_on_the_trip_that_it_is_running(line):
    bus = last(Fleet(line), fix(270, 1200), fix(300, 1350, "west"), fix(330, 1500, "west"))
    assert (bus.state, bus.fix.trip_id, bus.rules, late(bus)) == (
        "in_service",
        "east",
        ("two_trips",),
        (60, "position"),
    )


@pytest.mark.parametrize("order", [1, -1])
def test_a_vehicle_that_is_listed_twice_is_on_the_trip_that_fits(line, order):
    bus = taken(Fleet(line), 330, *[vehicle(trip_id="west"), vehicle()][::order])["v"]
    assert (bus.run.trip.id, bus.rules) == ("east", ("two_trips",))


@pytest.mark.parametrize(("trip_id", "start_s"), [("waits", 3600), ("waits twice", 7200)])
@pytest.mark.parametrize("east_m", [960, 992, 1008])
@pytest.mark.parametrize(
    ("after_s", "state", "lateness_s"), [(200, "layover", 0), (770, "layover", 0), (900, "in_service", 120)]
)
def test_a_bus_at_a_scheduled_wait_is_on_time_until_it_is_due_out(
    line, trip_id, start_s, east_m, after_s, state, lateness_s
):
    bus = Fleet(line).follow(fix(start_s + after_s, east_m, trip_id))
    assert (bus.state, bus.lateness.seconds) == (state, pytest.approx(lateness_s, abs=2))


@pytest.mark.parametrize(
    ("after_s", "east_m", "told", "expected"),
    [
        (4100, 995, update(stop(2, 120), trip_id="waits"), (0, "position")),
        (4100, 995, update(trip_id="waits", delay=120), (0, "position")),
        (4100, 1005, update(stop(2, 120, 15), trip_id="waits"), (15, "stop_delay")),
        (3800, 500, update(stop(2, 120, 15), trip_id="waits"), (120, "stop_delay")),
        (4470, 1500, update(stop(1, None, 200), trip_id="waits"), (0, "position")),
    ],
)
def test_a_scheduled_wait_takes_up_the_lateness_before_it(line, after_s, east_m, told, expected):
    assert late(taken(Fleet(line), after_s, vehicle(east_m, "waits"), told)["v"]) == expected


@pytest.mark.parametrize(
    ("told", "expected"),
    [
        (update(stop(3, (EIGHT_S + 460, 0))), (100, "stop_time")),
        (update(stop(3, EIGHT_S + 460), delay=5), (100, "stop_time")),
        (update(stop(2, 100), stop(4, 600)), (100, "stop_delay")),
        (update(stop(4, 600), stop(2, 100)), (100, "stop_delay")),
        (update(stop(1, None, EIGHT_S + 100)), (100, "stop_time")),
        (update(stop(4, 600)), (60, "position")),
        (update(stop(4, 600), delay=100), (100, "trip_delay")),
        (update(stop(2, 20, 100)), (100, "stop_delay")),
        (update(stop(3, 100, 200)), (100, "stop_delay")),
        (update(stop(2, 100), stop(3, 500, schedule_relationship="SKIPPED"), stop(4, 600)), (100, "stop_delay")),
        (update(stop(1, 300), stop(2, schedule_relationship="NO_DATA"), delay=300), (60, "position")),
        (update(stop(1, schedule_relationship="NO_DATA"), stop(3, 100)), (100, "stop_delay")),
        (update(stop(2, 100), stop(4, schedule_relationship="NO_DATA")), (100, "stop_delay")),
        (update(stop(1, EIGHT_S + 460, stop_id="C")), (100, "stop_time")),
        (update(stop(99, 300), stop("Z", 300)), (60, "position")),
        (update(stop(3, 86400)), (60, "position")),
        (update(stop(3, 100), trip={"start_date": "20220601"}), (100, "stop_delay")),
        (update(stop(3, 100), trip={"start_date": "20220531"}), (60, "position")),
        (update(stop(3, 100), trip={"start_date": "20220602"}), (60, "position")),
        (update(stop(3, 100), name="another"), (60, "position")),
        (update(stop(3, 100), trip_id="", trip={"route_id": "bus", "start_time": "08:00:00"}), (100, "stop_delay")),
    ],
)
def test_trip_updates_follow_the_reference(line, told, expected):
    """The bus is half way from B to C, and its place says 60 s."""
    assert late(taken(Fleet(line), 330, vehicle(), told)["v"]) == expected


@pytest.mark.parametrize(
    ("after_s", "east_m", "stops", "expected"),
    [
        (150, 500, [stop("B", 40), stop("B", 300)], (40, "stop_delay")),
        (150, 500, [stop("B", EIGHT_S + 1020)], (60, "position")),
        (870, 500, [stop("B", 300), stop("C", 200), stop("B", 40)], (40, "stop_delay")),
        (870, 500, [stop("A", EIGHT_S + 940)], (40, "stop_time")),
        (870, 500, [stop("A", 40)], (40, "stop_delay")),
        (870, 500, [stop(2, 300), stop(6, 40)], (40, "stop_delay")),
    ],
)
def test_a_stop_that_is_called_at_twice_has_the_update_of_the_right_call(line, after_s, east_m, stops, expected):
    bus = taken(Fleet(line), after_s, vehicle(east_m, "lollipop"), update(*stops, trip_id="lollipop"))["v"]
    assert late(bus) == expected


@pytest.mark.parametrize("told", [{"stop_sequence": 2}, {"stop_id": "B"}, {"bearing": 90}])
def test_a_late_bus_on_its_way_out_is_not_taken_for_an_early_one_on_its_way_back(line, told):
    assert late(Fleet(line).follow(fix(700, 500, "lollipop", **told))) == (610, "position")


@pytest.mark.parametrize(
    ("after_s", "trip_id", "start_date", "state"),
    [
        (330, "east", "", "out_of_service"),
        (330, "east", "20220601", "out_of_service"),
        (330, "east", "20220602", "in_service"),
        (330, "east", "20220531", "in_service"),
        (58230, "night", "20220601", "out_of_service"),
        (58230, "night", "20220602", "out_of_service"),
        (58230, "night", "20220603", "in_service"),
    ],
)
@pytest.mark.parametrize("relationship", ["CANCELED", "DELETED"])
def test_a_cancellation_is_of_one_day_however_long_ago_it_was_made(
    line, after_s, trip_id, start_date, state, relationship
):
    told = {"start_date": start_date, "schedule_relationship": relationship}
    sent = vehicle(trip_id=trip_id), update(trip_id=trip_id, trip=told, timestamp=EIGHT_S - 7200)
    assert taken(Fleet(line), after_s, *sent)["v"].state == state


def test_after_midnight_a_feed_that_dates_its_runs_rightly_is_taken_at_its_word(line):
    tomorrow = update(trip_id="night", trip={"start_date": "20220602", "schedule_relationship": "CANCELED"})
    today = {"start_date": "20220601"}
    for sent in (
        [vehicle(trip_id="night", trip=today)],
        [vehicle(trip_id="night"), update(trip_id="night", trip=today)],
    ):
        bus = taken(Fleet(line), 58230, *sent, tomorrow)["v"]
        assert (bus.state, bus.rules) == ("in_service", ("other_day",))


def test_tomorrow_s_trip_is_not_given_to_a_vehicle_or_listed_as_today_s(line):
    fleet, tomorrow = Fleet(line), {"start_date": "20220602"}
    sent = vehicle(trip_id=""), update(name="v", trip=tomorrow), update(trip_id="west", trip=tomorrow)
    assert (taken(fleet, 330, *sent)["v"].held_by, fleet.unplaced()) == ("unassigned", [])


def test_a_cancellation_that_is_withdrawn_no_longer_holds(line):
    fleet = Fleet(line)
    taken(fleet, 300, update(trip={"schedule_relationship": "CANCELED"}))
    assert taken(fleet, 330, vehicle(), update(name="v"))["v"].state == "in_service"


@pytest.mark.parametrize(("name", "ahead"), [("ahead", (-100, "stop_delay")), ("", (-120, "position"))])
def test_vehicles_that_share_a_trip_each_have_their_own_lateness(line, name, ahead):
    buses = taken(Fleet(line), 330, vehicle(), vehicle(2500, name="ahead"), update(stop(3, -100), name=name))
    assert [late(bus) for bus in buses.values()] == [(60, "position"), ahead]
    assert {(bus.state, bus.rules) for bus in buses.values()} == {("in_service", ("shared_trip",))}


def test_runs_of_one_frequency_are_told_apart_by_their_start(line):
    starts = {"v": "08:00:00", "late": "07:50:00", "gone": "07:40:00"}
    sent = [vehicle(1500, "exact", name, {"start_time": start}) for name, start in starts.items()]
    sent += [update(stop(3, 640), trip_id="exact", trip={"start_time": "07:50:00"})]
    sent += [update(trip_id="exact", trip={"start_time": "07:40:00", "schedule_relationship": "CANCELED"})]
    buses = taken(Fleet(line), 330, *sent).values()
    assert [(bus.held_by, late(bus)) for bus in buses] == [
        (None, (60, "position")),
        (None, (640, "stop_delay")),
        ("cancelled", None),
    ]


def test_a_duplicated_trip_has_its_own_timetable_and_leaves_the_original_alone(line):
    copy = {"trip_id": "again", "start_date": "20220601", "start_time": "08:03:00"}
    told = update(stop(2, EIGHT_S + 400), trip={"schedule_relationship": "DUPLICATED"}, trip_properties=copy)
    buses = taken(Fleet(line), 330, vehicle(), vehicle(500, "again", "extra"), told).values()
    assert [(bus.state, late(bus)) for bus in buses] == [
        ("in_service", (60, "position")),
        ("in_service", (40, "stop_time")),
    ]


@pytest.mark.parametrize("trip_id", ["new", "sunday"])
@pytest.mark.parametrize("relationship", ["ADDED", "NEW", "UNSCHEDULED"])
def test_an_added_trip_has_priority_at_any_hour_and_no_lateness(line, trip_id, relationship):
    told = {"route_id": "bus", "schedule_relationship": relationship}
    bus = taken(Fleet(line), 40_000, vehicle(trip_id=trip_id, trip=told))["v"]
    assert (bus.state, bus.rules, bus.lateness) == ("in_service", ("extra_trip",), None)


def test_a_short_name_and_a_start_time_name_a_trip_as_siri_gives_them(line):
    bus = Fleet(line).follow(
        fix(58230, 1500, "journey 4", route_id="10", start_clock_s=300, delay_s=75, direction_id="1")
    )
    assert (bus.fix.trip_id, bus.rules, late(bus)) == ("night", ("guessed_trip",), (75, "trip_delay"))


def test_a_bus_of_a_route_that_was_not_read_is_not_guessed_onto_one_that_was(feed):
    bus = Fleet(read_gtfs(feed, {"bus"})).follow(fix(330, 1500, "lollipop", route_id="10"))
    assert bus.match is None


@pytest.mark.parametrize(
    ("text", "trip_id"),
    [
        *((text, "123") for text in ("123.0", "1.23E+02", "1,23E+02", '="123"', " 123 ", "'123", "00123")),
        *((text, "007") for text in ("7", "7.0", '="007"')),
        *(("12", "12"), ("012", "012"), ('="012"', "012"), ("12.0", None), ("123.5", None), ("123E0", None)),
    ],
)
def test_an_id_is_respelt_only_if_it_can_mean_one_trip(line, text, trip_id):
    bus = Fleet(line).follow(fix(330, 1500, text))
    assert (bus.run and bus.run.trip.id) == trip_id


@pytest.mark.parametrize(
    ("told", "load", "rule"),
    [
        ({"load_persons": -3}, None, "impossible_load"),
        ({"load_persons": 900, "occupancy_status": 2}, (33, "status"), "impossible_load"),
        ({"occupancy_percentage": 255}, None, "impossible_load"),
        ({"occupancy_percentage": 0, "occupancy_status": 5}, (60, "status"), "conflicting_loads"),
        ({"load_persons": 0, "occupancy_status": 3}, (45, "status"), "conflicting_loads"),
        ({"occupancy_percentage": 0, "occupancy_status": 7}, None, "conflicting_loads"),
        ({"occupancy_percentage": 100, "occupancy_status": 0}, None, "conflicting_loads"),
        ({"load_persons": 2, "occupancy_status": 5}, None, "conflicting_loads"),
        (
            {"load_persons": 110, "occupancy_percentage": 20, "occupancy_status": 1},
            (12, "percentage"),
            "conflicting_loads",
        ),
        ({"occupancy_percentage": 0, "occupancy_status": 1}, (0, "percentage"), None),
        ({"occupancy_percentage": 130, "occupancy_status": 5}, (78, "percentage"), None),
        ({"load_persons": 250, "occupancy_percentage": 80, "trip_id": "tram"}, (250, "count"), None),
        ({"occupancy_percentage": 50, "trip_id": "tram"}, (90, "percentage"), None),
    ],
)
def test_a_load_is_believed_if_it_is_possible_and_is_not_contradicted(line, told, load, rule):
    bus = Fleet(line).follow(fix(330, 1500, **told))
    assert (bus.load, bus.rules) == (load, (rule,) if rule else ())


def test_a_distrusted_source_is_neither_used_nor_set_against_another(line):
    told = fix(330, 1500, load_persons=2, occupancy_status=5, delay_s=300, bearing=270)
    bus = Fleet(line, Loads(distrust=["count", "delay", "bearing"])).follow(told)
    assert (bus.state, bus.load, late(bus), bus.rules) == (
        "in_service",
        (60, "status"),
        (60, "position"),
        ("distrusted",),
    )
    with pytest.raises(InputError, match="no source 'apc' to distrust; choose from count"):
        Loads(distrust=["apc"])


def test_a_corridor_can_give_a_class_to_a_train_that_runs_in_the_street(line):
    classes = classes_in_effect([VehicleClass(id="light_rail", gtfs_route_types=(1,))]).values()
    assert Fleet(line, classes=classes).follow(fix(330, 1500, "train")).state == "in_service"


def test_fixes_that_are_passed_over_are_accounted_for_until_one_is_believed(line):
    fleet = Fleet(line)
    fleet.take(
        Snapshot(EIGHT_S + 330, [fix(450, 1500, "west", "fast"), fix(320, 1500), fix(330, 2900)], unreadable=["x"])
    )
    found = {name: (each.rule, each.ahead_s) for name, each in fleet.passed_over.items()}
    assert found == {"fast": ("future_fix", 120), "v": ("jump", 0), "x": ("unreadable", 0)}
    fleet.follow(fix(340, 1600))
    fleet.stale_after_s = 200
    assert ("v" in fleet.passed_over, fleet.buses["v"].at(EIGHT_S + 540).held_by) == (False, None)
    assert fleet.buses["v"].at(EIGHT_S + 541).rules == ("stale",)


@pytest.mark.parametrize(
    ("spoilt", "note", "names"),
    [
        ({"position": {"latitude": "north", "longitude": 1}}, "entity 1 ('north' is no value for latitude)", ["v"]),
        ({"position": {"latitude": -122, "longitude": 37}}, "entity 1 (-122, 37 is not a latitude", ["v"]),
        ({"timestamp": 12}, "entity 1 (its timestamp, 12, is not", ["v"]),
        ({"trip": 4}, "entity 1 (TripDescriptor is not an object)", ["v"]),
        ({"occupancyPercentage": -1}, "the occupancy_percentage of entity 1", ["odd", "v"]),
    ],
)
def test_one_bad_entity_or_value_is_left_out_of_json(spoilt, note, names):
    sent = json.loads(MessageToJson(message(EIGHT_S, vehicle(name="odd"), vehicle())))
    sent["entity"][0]["vehicle"] |= spoilt
    snapshot = snapshot_of(json.dumps(sent).encode(), "feed", None)
    assert ([each.vehicle_id for each in snapshot.fixes], len(snapshot.notes)) == (names, 1)
    assert f"Left out of feed: {note}" in snapshot.notes[0]


def test_one_damaged_entity_is_left_out_of_protobuf():
    sent = message(EIGHT_S, vehicle()).SerializeToString() + b"\x12\x03\x22\x7f\x00"
    snapshot = snapshot_of(sent, "feed", None)
    assert (len(snapshot.fixes), snapshot.notes) == (1, ["Left out of feed: entity 2 (its bytes are damaged)."])


def test_json_as_pandas_writes_it_has_the_same_buses(line):
    told = {
        "vehicle": {"id": 55.0},
        "trip": {"trip_id": 123.0, "route_id": "nan"},
        "occupancy_percentage": float("nan"),
    }
    entity = {"id": 1, "vehicle": vehicle()["vehicle"] | told | {"occupancy_status": "few seats available"}}
    sent = json.dumps({"header": {"timestamp": EIGHT_S + 18330.0}, "entity": [entity]})
    (bus,) = Fleet(line).take(snapshot := snapshot_of(sent.encode(), "feed", None))
    assert (bus.fix.vehicle_id, late(bus), bus.load, snapshot.notes) == ("55", (60, "position"), (33, "status"), [])
