"""Tables with one bad row or cell, and tables that a spreadsheet, pandas or a database has written."""

import re
import zipfile

import pytest

from paxwave.errors import InputError
from paxwave.transit.fleet import Fleet
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.loads import Loads
from paxwave.transit.modes import basic_type
from paxwave.transit.reports import Fix
from paxwave.transit.snapshots import snapshot_of
from paxwave.transit.tides import PassengerCounts
from support.transit import ZONE, at, degrees, tables, zipped

NOW_S = at("2022-06-01 08:05")
EMPTIES = ["NaN", "nan", "NULL", "null", "None", r"\N", "<NA>", "NaT", "#N/A", "NA"]
HEADER = "vehicle_id,timestamp,latitude,longitude,trip_id,route_id,bearing,load,occupancy_status"
GOOD = "{{}},2022-06-01 08:05:00,{},{},0800,r7,90,20,1".format(*degrees(400)).format


def lateness_s(schedule, trip_id="0800"):
    return round(Fleet(schedule).follow(Fix("bus", NOW_S, *degrees(400), trip_id=trip_id)).lateness.seconds)


def trace(*rows):
    return snapshot_of("\n".join([HEADER, *rows]).encode(), "trace", ZONE)


@pytest.mark.parametrize("empty", EMPTIES)
def test_each_spelling_of_an_empty_value_is_empty(schedule, tmp_path, empty):
    read = read_gtfs(zipped(tmp_path, cell=lambda value: empty if value == "" else value))
    assert (read.notes, lateness_s(read), set(read.of_block)) == ([], 20, {"", "b1"})
    (fix,) = trace(",".join(["bus", "2022-06-01 08:05:00", *[empty] * 7])).fixes
    assert fix == Fix("bus", NOW_S)


def test_a_stop_may_be_named_na(tmp_path):
    read = read_gtfs(zipped(tmp_path, cell=lambda value: "NA" if value == "a" else value))
    assert [stop.id for stop in read.trips["0800"].pattern.stops] == ["west", "NA", "b", "c", "east"]


@pytest.mark.parametrize("table", ["trips", "stop_times", "stops", "shapes", "routes", "calendar", "frequencies"])
@pytest.mark.parametrize("spelt", ["{:.1f}".format, "{:.5E}".format, int, '="{:04}"'.format])
def test_tables_are_joined_when_one_of_them_has_respelt_its_ids(tmp_path, table, spelt):
    numbers = {name: f"{number:04}" for number, name in enumerate(["r7", "daily", "e", "a", "shuttle"], 1)}
    feed = {name: [[numbers.get(cell, cell) for cell in row] for row in rows] for name, rows in tables().items()}
    ids = {*numbers.values(), "0800"}
    feed[table] = [[spelt(int(cell)) if cell in ids else cell for cell in row] for row in feed[table]]
    read = read_gtfs(zipped(tmp_path, feed), {"0001", "loop"})
    trip = read.trips[read.names.trip("0800")]
    assert (read.notes, len(read.trips), lateness_s(read), len(trip.pattern.shape)) == ([], 7, 20, 2)
    assert (read.route_names[trip.pattern.route_id], len(read.trips[read.names.trip("0005")].frequencies)) == ("7", 1)
    assert read.calendar.rules_out(trip.service_id, read.calendar.day_of(at("2022-07-04 12:00")))


@pytest.mark.parametrize(
    ("table", "place", "cells", "note", "trips"),
    [
        ("stops", (2, 2), ["north"], r"stops.txt:3 \(stop_lat: 'north' is not a number", 7),
        ("stops", (2, 2), [0, 0], r"stops.txt:3 \(0, 0 is", 7),
        ("stops", (2, 2), ["", ""], "stops.txt:3", 7),
        ("shapes", (3, 1), [0, 0], r"shapes.txt:4 \(0, 0 is", 7),
        ("shapes", (7, 2), [122.3], "point 20 of shape 'o'", 7),
        ("trips", (2, 2), [""], r"trips.txt:3 \(its trip_id is empty", 6),
        ("stop_times", (2, 3), ["NULL"], "trip '0030' .*no stop 'NULL'", 6),
        ("stop_times", (2, 1), ["9:33:00"] * 2, "trip '0030' .*times go backwards", 6),
        ("calendar_dates", (1, 2), [3], "exception_type is 3", 7),
        ("routes", (1, 2), ["bus"], r"the route_type at .*routes.txt:2 \('bus' is not a number", 7),
        ("agency", (1, 1), ["Pacific"], "'Pacific' is not a time zone", 7),
    ],
)
def test_one_bad_cell_costs_a_feed_as_little_as_it_can(tmp_path, table, place, cells, note, trips):
    feed, (row, column) = tables(), place
    feed["routes"][0].append("route_type")
    feed["agency"].append(["Another", "America/Los_Angeles"])
    feed[table][row][column : column + len(cells)] = cells
    read = read_gtfs(zipped(tmp_path, feed))
    assert (len(read.trips), lateness_s(read)) == (trips, 20)
    assert re.search(note, read.notes[0])


@pytest.mark.parametrize("name", ['"Peña west', '"Two\nlines"', '12" pipe'])
def test_a_quotation_mark_that_is_left_open_does_not_swallow_the_rows_after_it(schedule, tmp_path, name):
    with zipfile.ZipFile(zipped(tmp_path)) as packed:
        packed.extractall(folder := tmp_path / "feed")
    stops = folder / "stops.txt"
    stops.write_text(stops.read_text().replace("Peña west", name).replace("Peña c", '"Oak, Elm"'))
    read = read_gtfs(folder)
    assert (read.notes, read.trips.keys(), read.trips["0800"].pattern.stops[3].name) == (
        [],
        schedule.trips.keys(),
        "Oak, Elm",
    )


def test_a_trip_that_deviates_on_demand_keeps_its_fixed_stops(tmp_path):
    feed = tables()
    feed["stop_times"][0] += ["location_id", "start_pickup_drop_off_window", "end_pickup_drop_off_window"]
    feed["stop_times"].append(["0800", "", "", "", 4, "zone", "8:00:00", "8:10:00"])
    assert lateness_s(read_gtfs(zipped(tmp_path, feed))) == 20


@pytest.mark.parametrize(
    ("column", "text", "kept"),
    [
        *((1, text, False) for text in ("soon", "NaT", "1.65E+09", "1900-01-01 00:00:00")),
        *((2, "north", False), (2, "137.8", False), (4, "08,00", False)),
        *((6, "east", True), (7, "lots", True), (8, "BUSY", True)),
    ],
)
def test_a_trace_loses_only_its_bad_row_or_cell(column, text, kept):
    cells = GOOD("odd").split(",")
    cells[column] = text
    snapshot = trace(GOOD("first"), ",".join(cells), GOOD("last"))
    assert [fix.vehicle_id for fix in snapshot.fixes] == ["first", *["odd"] * kept, "last"]
    assert (snapshot.unreadable, len(snapshot.notes), "trace:3" in snapshot.notes[0]) == (["odd"] * (not kept), 1, True)


def test_a_trace_of_which_no_row_can_be_read_is_refused():
    with pytest.raises(InputError, match="trace:2: 'soon' is not a date"):
        trace("bus,soon,37.8,-122.3")


def test_a_trace_s_vehicles_lose_a_float_s_point_but_keep_their_zeros():
    fixes = trace(*map(GOOD, ["7.0", "007", '="08"']), "9,1654095900.0,0,0,,,-1").fixes
    assert [(fix.vehicle_id, fix.time_s) for fix in fixes] == [(name, NOW_S) for name in ("7", "007", "08", "9")]
    assert (fixes[3].latitude, fixes[3].bearing) == (None, None)


def test_one_row_of_next_month_does_not_make_the_others_stale(schedule):
    (fleet := Fleet(schedule)).take(snapshot := trace(GOOD("good"), GOOD("wrong").replace("-06-", "-07-")))
    assert (snapshot.time_s, list(fleet.buses), fleet.passed_over["wrong"].rule) == (NOW_S, ["good"], "future_fix")


def counted(folder, header, *rows):
    (path := folder / "tides.csv").write_text("\n".join([f"service_date,trip_stop_sequence,{header}", *rows]))
    return PassengerCounts([path], ZONE)


def test_tides_loses_only_its_bad_rows_and_the_days_that_drifted(schedule, tmp_path):
    loads = ["20", "30.0", "900", "-4", "many", "NULL", "1,2"]
    rows = (f"2022-05-{day + 1:02},2.0,800.0,{load}" for day, load in enumerate(loads))
    counts = counted(tmp_path, "trip_id_performed,departure_load", *rows)
    bus = Fleet(schedule, Loads(60, counts)).follow(Fix("bus", NOW_S, *degrees(400), trip_id="0800"))
    assert (bus.load, sorted(re.findall(r"csv:(\d)", str(counts.notes)))) == ((25, "tides_usual"), ["5", "6", "8"])


def test_a_running_count_does_not_carry_its_drift_into_the_next_trip(tmp_path):
    header = "event_timestamp,vehicle_id,event_type,event_count,trip_id_scheduled"
    row = "2022-06-01,{},2022-06-01T{}:00,42.0,Passenger boarded,{},{}".format
    unnamed = counted(tmp_path, header, row(1, "07:30", 50, ""), row(9, "07:55", 10, ""), row(1, "08:00", 4, ""))
    assert unnamed.of_vehicle("042", NOW_S) == 4
    named = counted(tmp_path, header, row(9, "07:55", 60, "0730"))
    assert [named.of_vehicle("42", NOW_S, trip_id) for trip_id in ("0730", "0800")] == [60, None]


def test_tides_tells_two_calls_at_one_stop_apart(tmp_path):
    feed = tables()
    feed["stop_times"][-2][3] = "o1"
    trip = read_gtfs(zipped(tmp_path, feed)).trips["shuttle"]
    counts = counted(tmp_path, "trip_id_performed,stop_id,departure_load", "d,2,shuttle,o1,30", "d,4,shuttle,o1,5")
    assert [counts.of_trip(trip, passed) for passed in (2, 4)] == [30, 5]


def test_extended_route_types_have_their_basic_ones():
    extended = {
        109: 2,
        202: 3,
        401: 1,
        405: 12,
        715: 3,
        800: 11,
        902: 0,
        1000: 4,
        1200: 4,
        1301: 6,
        1400: 7,
        1501: 1500,
    }
    assert {number: basic_type(number) for number in extended} == extended
