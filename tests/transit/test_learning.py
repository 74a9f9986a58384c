"""Learning from an archive of made-up buses, whose true speeds and dwells are known."""

import json
import random
import subprocess
import sys

import numpy as np
import pytest

from paxwave.corridor.drawing import completed
from paxwave.corridor.files import load_corridor
from paxwave.corridor.hours import DAY_S, HOUR_S
from paxwave.errors import InputError
from paxwave.transit.fleet import Fleet
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.importer import import_gtfs, pin_of
from paxwave.transit.reports import Fix
from paxwave.transit.route_learning import import_positions, learn_route
from paxwave.transit.running import running_times
from paxwave.transit.snapshots import read_snapshot
from paxwave.transit.trails import PERIODS, Trail, period_of
from paxwave_lab.bench.arrivals import bench_arrivals
from support.corridors import ROOT, layout_of
from support.synchro import model, written
from support.transit import at, degrees, message, vehicle, zipped

LAYOUT = layout_of("san-pablo")
ROUTE = LAYOUT.routes["72-north"]
"""Its stops are at 345, 778 and 1402 m, with 30 s of dwell. The second is 8 m before a stop line."""
MORNING, MIDDAY, EVENING = PERIODS[:3]
PINS = ["{}={},{}".format(signal, *degrees(east_m)) for signal, east_m in (("1", 0), ("3", 914.4))]


def fixes_of(draw, halts_s, speed_mps, ends_m=(-900, 2400), period_s=30):
    """A bus's times and places. It halts for so long at each place."""
    knots, time_s, at_m = [(0, ends_m[0])], 0, ends_m[0]
    for halt_m, halt_s in (*sorted(halts_s), (ends_m[1], 0)):
        time_s, at_m = time_s + (halt_m - at_m) / speed_mps, halt_m
        knots += [(time_s, at_m), (time_s := time_s + halt_s, at_m)]
    times_s = np.arange(draw.uniform(0, period_s), time_s, period_s)
    return [(s, np.interp(s, *zip(*knots, strict=True)) + draw.gauss(0, 8)) for s in times_s]


def trails(count, period=MORNING, dwells_s=(12, 30, 45), speed_mps=8.5, red_s=45, spread=0.0):
    """Half the buses wait at each signal, somewhere in its queue."""
    draw, found = random.Random(f"{period} {count}"), []
    for _ in range(count):
        halts = [
            (s.at_m, d * (1 + spread * draw.uniform(-1, 1)) + 6) for s, d in zip(ROUTE.stops, dwells_s, strict=True)
        ]
        halts += [(x.at_m - draw.uniform(0, 50), max(0, draw.uniform(-red_s, red_s))) for x in ROUTE.stop_lines]
        found.append(Trail(period))
        for time_s, at_m in fixes_of(draw, halts, speed_mps):
            found[-1].add(time_s, at_m)
    return found


def learned(each, week_s=None):
    return running_times(ROUTE.model_copy(update={"learned": learn_route(LAYOUT.corridor, ROUTE, each)}), week_s)


@pytest.mark.parametrize("red_s", [0, 45, 90])
def test_waiting_at_the_corridors_signals_is_neither_running_nor_dwell(red_s):
    times = learned(trails(300, red_s=red_s))
    assert times.dwell_s == pytest.approx([12, 30, 45], abs=3.5)
    assert times.moving_s(0, 1650) == pytest.approx(1650 / 8.5, rel=0.04)


def test_a_dwell_at_a_signal_moves_only_as_far_as_the_positions_force_it():
    short, long = (learned(trails(200, dwells_s=(12, dwell_s, 45), red_s=10)).dwell_s[1] for dwell_s in (5, 70))
    assert short == pytest.approx(5 + 10 / 4, abs=3), "the mean halt, with the mean wait"
    assert 55 < long < 70, "the quickest halts"


def test_dwells_that_vary_are_given_a_spread():
    steady, varied = (learned(trails(200, red_s=0, spread=spread)).dwell_spread_s[2] for spread in (0, 0.8))
    assert (steady < 10, varied) == (True, pytest.approx(0.8 * 45, rel=0.2))


def test_few_buses_leave_the_figures_near_the_routes_own():
    dwells_s = [learned(trails(count, dwells_s=(12, 30, 70), red_s=0)).dwell_s[2] for count in (0, 1, 9, 100)]
    assert dwells_s == pytest.approx([30, 30 + 40 / 4, 30 + 40 * 9 / 12, 69], abs=3)


def test_each_period_has_its_own_figures_and_one_with_no_buses_has_the_weeks():
    each = trails(100, MORNING, (12, 30, 60), 7) + trails(100, MIDDAY, (12, 30, 20), 11)
    morning, midday, evening = (learned(each, DAY_S + hour * HOUR_S) for hour in (8, 12, 17))
    assert [times.dwell_s[2] for times in (morning, midday, evening)] == pytest.approx([60, 20, 40], abs=4)
    assert [1650 / times.moving_s(0, 1650) for times in (morning, midday)] == pytest.approx([7, 11], rel=0.08)


def test_every_hour_of_the_week_is_in_one_period():
    assert {sum(period.holds(week_s) for period in PERIODS) for week_s in range(0, 7 * DAY_S, HOUR_S)} == {1}
    assert period_of(4 * DAY_S + 16 * HOUR_S) is EVENING


@pytest.fixture(scope="module")
def imported(tmp_path_factory, paxwave):
    folder = tmp_path_factory.mktemp("city")
    assert paxwave("import", "utdf", written(folder, model()), "--out", folder).returncode == 0
    import_gtfs(zipped(folder), folder / "corridor.yaml", list(map(pin_of, PINS)), None, None, None)
    return folder


@pytest.fixture
def city(imported, tmp_path):
    (tmp_path / "corridor.yaml").write_text("# Checked on site\n" + (imported / "corridor.yaml").read_text())
    return tmp_path / "corridor.yaml"


def mornings(days):
    """The 08:00 runs at 7 m/s, passes stops a and b, and dwells for 50 s at c."""
    draw = random.Random(1)
    for day in range(1, days + 1):
        for after_s, east_m in fixes_of(draw, [(1100, 56)], 7, (-1000, 2000)):
            yield round(at(f"2022-06-{day:02} 08:00") + after_s), east_m


@pytest.mark.slow
def test_an_archive_is_written_into_the_corridor_and_outlives_another_import(city, imported, tmp_path, paxwave):
    (archive := tmp_path / "archive").mkdir()
    for number, (time_s, east_m) in enumerate(mornings(20)):
        (archive / f"{number}.pb").write_bytes(message(time_s, vehicle(east_m)).SerializeToString())
    (archive / "cut-short.pb").write_bytes(b"")
    said = paxwave("import", "positions", archive, "--gtfs", imported / "gtfs.zip", "--corridor", city, "--json")
    ((route,), notes) = (json.loads(said.stdout)[key] for key in ("bus_routes", "notes"))
    assert [(each["hours"], each["stops"][2]["buses"]) for each in route["learned"]] == [
        ("00:00-24:00", 20),
        ("06:00-09:00", 14),
        ("06:00-19:00", 6),
    ]
    assert ("cut-short.pb" in notes[0], "7-westbound" in notes[1]) == (True, True)
    first = city.read_text()
    import_positions([archive], imported / "gtfs.zip", city, None)
    assert (city.read_text(), first.startswith("# Checked on site")) == (first, True)
    import_gtfs(imported / "gtfs.zip", city, [], None, None, None)
    times = running_times(completed(load_corridor(city)).bus_routes[0])
    assert times.dwell_s[2] == pytest.approx(20 + 30 * 20 / 23, abs=4)
    assert times.speed_at_mps(1000) == pytest.approx(7, rel=0.15)


@pytest.mark.slow
def test_an_archive_of_other_trips_changes_nothing_and_says_why(city, imported, tmp_path):
    rows = ("bus,gone,{},{},{}\n".format(time_s, *degrees(east_m)) for time_s, east_m in mornings(1))
    (trace := tmp_path / "trace.csv").write_text("vehicle_id,trip_id,timestamp,latitude,longitude\n" + "".join(rows))
    before = city.read_text()
    with pytest.raises(InputError, match=r"unchanged: no bus could be timed .* left out as unknown_trip"):
        import_positions([trace], imported / "gtfs.zip", city, None)
    assert city.read_text() == before


def trace(days):
    return [Fix("bus", time_s, *degrees(east_m), trip_id="0800") for time_s, east_m in mornings(days)]


def test_arrivals_follow_the_timetable_and_then_the_buses_before(schedule):
    def to_c_s(fleet):
        fix = Fix("next", at("2022-06-21 08:22:20"), *degrees(-300), trip_id="0820")
        return fleet.arrivals.times_s(fleet.follow(fix).progress)[3] - fix.time_s

    taught = Fleet(schedule)
    for fix in trace(20):
        taught.follow(fix)
    assert to_c_s(Fleet(schedule)) == pytest.approx(1400 / 5, abs=15)
    assert to_c_s(taught) == pytest.approx(1400 / 7, abs=15)


def test_what_happens_after_a_trip_starts_does_not_teach_its_running_times(schedule):
    own = trace(3)[-12:]
    crawling = [Fix("other", fix.time_s + 1, *degrees(20 * n), trip_id="0820") for n, fix in enumerate(own)]

    def predicted_s(fixes):
        fleet = Fleet(schedule)
        buses = [fleet.follow(fix) for fix in sorted(fixes, key=lambda fix: fix.time_s)]
        return fleet.arrivals.times_s([bus for bus in buses if bus.fix.vehicle_id == "bus"][-1].progress).tolist()

    assert predicted_s(own[:5] + crawling) == predicted_s(own[:5])


def test_the_bench_scores_only_the_trips_that_are_held_out(schedule):
    (errors,) = bench_arrivals(schedule, trace(12), at("2022-06-11 00:00")).by_route.values()
    assert errors.trips == 2
    assert errors.paxwave_s < min(errors.baseline_s, errors.constant_speed_s)


def scored(feed, positions, held_out_s=None):
    schedule = read_gtfs(feed)
    return bench_arrivals(schedule, read_snapshot(positions, schedule.calendar.zone).fixes, held_out_s).by_route


@pytest.mark.slow
def test_held_out_trips_beat_both_simple_rules_on_every_capmetro_route(data, tmp_path):
    folder = data / "avl_capmetro_2016"
    subprocess.run([sys.executable, ROOT / "scripts/capmetrics_to_gtfs.py", folder, tmp_path], check=True)
    routes = scored(tmp_path, folder / "vehicle_positions.csv.gz", at("2016-12-16 05:30"))  # 07:30 in Austin
    assert list(routes) == ["1", "801", "803"]
    assert all(each.paxwave_s < 0.95 * min(each.baseline_s, each.constant_speed_s) for each in routes.values())


def test_wmata_s_single_trips_beat_constant_speed_each_and_the_timetable_together(data):
    folder = data / "gtfs_wmata_2016_avl"
    traces = [scored(folder / f"gtfs_{each.name.split('_')[1]}.zip", each) for each in folder.glob("*.csv")]
    routes = [errors for each in traces for errors in each.values()]
    assert [each.paxwave_s < each.constant_speed_s for each in routes] == [True] * 3
    assert sum(each.predictions * (each.paxwave_s - each.baseline_s) for each in routes) < 0
