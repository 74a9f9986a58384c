"""Agencies' own feeds."""

import json
import subprocess
import sys
from collections import Counter
from statistics import median

import pytest

from paxwave.transit.fleet import Fleet
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.snapshots import read_snapshot
from support.corridors import ROOT


@pytest.fixture
def buses(paxwave):
    return lambda *words: json.loads(paxwave("buses", *words, "--json").stdout)["buses"]


def test_bull_runner_has_loads_and_places_but_no_timetable(data, buses):
    found = buses(
        "--gtfs", data / "gtfs_bullrunner/gtfs.zip", "--positions", data / "gtfs_bullrunner/vehicle_positions.pb"
    )
    assert [(bus["lateness_s"], bus["load"] > 0) for bus in found] == [(None, True)] * 10
    assert sum(bus["distance_m"] is not None for bus in found) == 9


def test_redding_has_one_bus_in_service_and_no_loads(data, buses):
    folder = data / "gtfs_redding"
    files = ("--positions", folder / "vehicle_positions.pb", "--trip-updates", folder / "trip_updates.pb")
    found = [bus for bus in buses("--gtfs", folder / "gtfs.zip", *files) if bus["vehicle_id"]]
    assert Counter((bus["state"], bus["load"]) for bus in found) == {
        ("out_of_service", None): 21,
        ("in_service", None): 1,
    }


@pytest.mark.parametrize(
    ("name", "count", "loaded", "stale"), [("20221116.pb", 449, 261, 24), ("20220705.json.gz", 683, 426, 18)]
)
def test_mbta_has_a_load_only_where_it_gives_one(data, buses, name, count, loaded, stale):
    found = buses("--positions", data / f"rt_mbta_occupancy/vehicle_positions_{name}")
    assert (len(found), sum(bus["load"] is not None for bus in found)) == (count, loaded)
    assert sum(bus["state"] == "stale" for bus in found) == stale


def test_lateness_around_midnight_agrees_with_wmata_s_own(data):
    """It is worked out from predicted times and the timetable, and each trip has WMATA's own delay beside them."""
    schedule, apart_s = read_gtfs(data / "gtfs_wmata_2024_midnight/gtfs.zip"), []
    for path in (data / "gtfs_wmata_2024_midnight").glob("*.pb"):
        (fleet := Fleet(schedule)).take(snapshot := read_snapshot(path, None))
        for bus in fleet.unplaced():
            assert (bus.lateness.source, bus.run.day.isoformat()) == ("stop_time", "2024-02-09")
            theirs_s = next(update.delay_s for update in snapshot.updates if update.trip_id == bus.run.trip.id)
            apart_s.append(abs(bus.lateness.seconds - theirs_s))
    assert len(apart_s) > 20
    assert median(apart_s) < 15
    assert max(apart_s) < 300


@pytest.mark.slow
def test_the_rules_about_a_wrong_trip_cost_real_traces_few_fixes(data, tmp_path):
    folder, held = data / "gtfs_wmata_2016_avl", Counter()
    subprocess.run(
        [sys.executable, ROOT / "scripts/capmetrics_to_gtfs.py", data / "avl_capmetro_2016", tmp_path], check=True
    )
    feeds = {trace: folder / f"gtfs_{trace.name.split('_')[1]}.zip" for trace in folder.glob("*.csv")}
    for trace, feed in (feeds | {data / "avl_capmetro_2016/vehicle_positions.csv.gz": tmp_path}).items():
        schedule = read_gtfs(feed)
        held.update(bus.held_by for bus in Fleet(schedule).take(read_snapshot(trace, schedule.calendar.zone)))
    assert held.keys() == {None, "layover", "off_route", "wrong_direction"}
    assert (held[None], held["wrong_direction"]) == (6608, 23)
