"""Stops, travel times, control delay and queues, against outputs of SUMO's that Paxwave does not read."""

import re
import xml.etree.ElementTree as ET
from collections import Counter, defaultdict
from statistics import fmean

import numpy as np
import pytest
from scipy import stats

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave_cli import terminal
from paxwave_lab.report.page import write_report
from paxwave_lab.results.comparison import Comparison, compare_runs
from paxwave_lab.results.paths import VehiclePath
from paxwave_lab.results.service import SignalService
from paxwave_lab.results.summary import Summary
from paxwave_lab.results.travel import travel_times
from paxwave_lab.results.trips import Trip
from paxwave_lab.twin.run import simulate
from paxwave_lab.twin.scenario import prepare_scenario
from support.corridors import ROOT, TWO_SIGNALS, edited
from support.outputs import records, simulate_with

DURATION_S = 1800


def e3(name, entries, exits, types="car"):
    ends = [f'<detEntry lane="{lane}" pos="{at_m}"/>' for lane, at_m in entries]
    ends += [f'<detExit lane="{lane}" pos="{at_m}"/>' for lane, at_m in exits]
    tag = "entryExitDetector"
    return f'<{tag} id="{name}" period="{DURATION_S}" file="e3.xml" vTypes="{types}">{"".join(ends)}</{tag}>'


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A summary and its folder, in which SUMO has also written trajectories, queues and E3 detectors."""
    folder = tmp_path_factory.mktemp("run")
    detectors = e3("eastbound", [("west+first_1", 6)], [("first+second_0", -0.1)])
    detectors += e3("first-nb", [("south+first_0", 13)], [("first+north_0", 100), ("first+second_0", 1)], "car bus")
    options = ["--fcd-output", folder / "fcd.xml", "--queue-output", folder / "queues.xml", "--precision", 4]
    corridor = load_corridor(TWO_SIGNALS, [f"twin.duration_s={DURATION_S}"])
    return simulate_with(corridor, "fixed", 101, folder, options, detectors), folder


def approach_of(summary, name):
    return next(each for signal in summary.signals for each in signal.approaches if each.approach_id == name)


def detector(folder, name):
    return next(row for row in records(folder / "e3.xml", "interval") if row["id"] == name)


@pytest.mark.slow
def test_stops_are_sumo_s_waiting_counts_and_the_halts_in_its_trajectories(run):
    summary, folder = run
    trips = [t for t in records(folder / "tripinfo.xml", "tripinfo") if t["depart"] != "-1" or float(t["departDelay"])]
    counts = [int(trip["waitingCount"]) for trip in trips]
    persons = [{"car": 1.25, "east-1": 40, "north-2": 25}[trip["id"].split(".")[0]] for trip in trips]
    assert summary.stops_per_vehicle == pytest.approx(fmean(counts))
    assert summary.stops_per_person == pytest.approx(fmean(counts, persons))
    halts, standing = Counter(), set()
    for row in records(folder / "fcd.xml", "vehicle"):
        stands = float(row["speed"]) <= 0.1
        halts[row["type"]] += stands and row["id"] not in standing
        (standing.add if stands else standing.discard)(row["id"])
    assert halts["car"] == pytest.approx(sum(int(t["waitingCount"]) for t in trips if t["vType"] == "car"), rel=0.03)


@pytest.mark.slow
def test_a_car_s_travel_time_is_that_of_an_e3_detector_over_the_arterial(run):
    summary, folder = run
    eastbound, measured = summary.travel_times[0], detector(folder, "eastbound")
    assert (eastbound.name, eastbound.signals) == ("Main Street eastbound", ["first", "second"])
    assert eastbound.trips == pytest.approx(int(measured["vehicleSum"]), abs=2)
    assert eastbound.mean_s == pytest.approx(float(measured["meanTravelTime"]), abs=2)
    seen_s = defaultdict(dict)
    for step in ET.parse(folder / "fcd.xml").getroot():
        for row in (row for row in step if row.get("type") == "car"):
            seen_s[row.get("id")].setdefault(row.get("lane").rpartition("_")[0], float(step.get("time")))
    whole = [at for at in seen_s.values() if {"west+first", "second+east"} <= at.keys()]
    times_s = [
        min(s for edge, s in at.items() if edge.startswith((":second", "second+"))) - at["west+first"] for at in whole
    ]
    assert eastbound.p95_s == pytest.approx(np.percentile(times_s, 95), abs=2)


@pytest.mark.slow
def test_a_bus_route_s_travel_time_is_that_of_its_finished_trips(run):
    summary, folder = run
    for route in summary.travel_times[2:]:
        trips = [t for t in records(folder / "tripinfo.xml", "tripinfo") if t["id"].startswith(route.name)]
        times_s = [float(t["duration"]) + float(t["departDelay"]) for t in trips if float(t["arrival"]) >= 0]
        assert route.trips == len(times_s) > 5
        assert (route.mean_s, route.p95_s) == pytest.approx((fmean(times_s), np.percentile(times_s, 95)), abs=0.5)
    assert [route.name for route in summary.travel_times[2:]] == ["east-1", "north-2"]


def test_a_trip_is_carried_on_by_the_nearest_car_that_stays_on_the_arterial(tmp_path):
    whole = ["west+first", "west+first+bays", "first+second", "second+east"]
    never = float("inf")
    paths = {
        "stays": VehiclePath(whole, [10, 20, 50, 70]),
        "leaves near it": VehiclePath(whole[:3], [15, 25, 26]),
        "slow": VehiclePath(whole, [70, 80, 180, 200]),
        "leaves near the slow one": VehiclePath(whole[:3], [60, 72, 73]),
        "turns left": VehiclePath([*whole[:2], "first+north"], [10, 90, 110]),
        "leaves alone": VehiclePath(whole[:3], [490, 500, 501]),
        "unfinished": VehiclePath(whole, [900, 910, never, never]),
    }
    trips = [Trip(name, False, 1, 0, 0, True, due_s=path.exits_s[0] - 10) for name, path in paths.items()]
    corridor = prepare_scenario(load_corridor(TWO_SIGNALS), 101, tmp_path).corridor
    assert travel_times(layouts(corridor), trips, paths, {})[0].times_s == [20 + 30, 20 + 30, 20 + 100, 22 + 100]


@pytest.mark.slow
def test_control_delay_is_the_time_loss_of_an_e3_detector_around_the_stop_line(run):
    summary, folder = run
    approach, measured = approach_of(summary, "first-nb"), detector(folder, "first-nb")
    assert approach.vehicles == pytest.approx(int(measured["vehicleSum"]) + int(measured["vehicleSumWithin"]), abs=3)
    assert approach.control_delay_s == pytest.approx(float(measured["meanTimeLoss"]), rel=0.1)
    sides = [approach, approach_of(summary, "second-nb")]
    assert summary.side_street_delay_s == pytest.approx(
        fmean([each.control_delay_s for each in sides], [each.vehicles for each in sides])
    )


def test_a_queue_that_reaches_out_of_the_network_is_in_the_control_delay(tmp_path):
    corridor = load_corridor(edited(tmp_path, "group: side, volume_vph: 100", "group: side, volume_vph: 1500"))
    summary = simulate(corridor, "fixed", 101, tmp_path)
    routes = {
        v.get("id"): v.find("route").get("edges") for v in ET.parse(tmp_path / "corridor.rou.xml").iter("vehicle")
    }
    own = [t for t in records(tmp_path / "tripinfo.xml", "tripinfo") if routes[t["id"]].startswith("side+")]
    approach = approach_of(summary, "second-nb")
    assert sum(trip["depart"] == "-1" for trip in own) > 100
    assert approach.vehicles == pytest.approx(len(own), abs=2)
    assert approach.control_delay_s == pytest.approx(
        fmean(float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in own), rel=0.05
    )
    assert (approach.level_of_service, approach.queue_p95_m) == ("F", pytest.approx(190, abs=10))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["first-nb", "first-wb", "second-eb", "first-eb"])
def test_queues_are_those_of_sumo_s_queue_output(run, name):
    summary, folder = run
    lanes_m = {lane["id"]: float(lane["length"]) for lane in records(folder / "corridor.net.xml", "lane")}
    bay_m = lanes_m["west+first+bays_1"] + max(m for lane, m in lanes_m.items() if lane.startswith(":west+first+bays"))
    ends_m = {
        "first-nb": {"south+first": 0},
        "first-wb": {"second+first": 0},
        "second-eb": {"first+second": 0},
        "first-eb": {"west+first+bays": 0, "west+first": bay_m},
    }[name]
    lengths_m = []
    for step in ET.parse(folder / "queues.xml").iter("data"):
        found = ((lane.get("id").rpartition("_")[0], float(lane.get("queueing_length"))) for lane in step.iter("lane"))
        lengths_m.append(max((ends_m[edge] + m for edge, m in found if m and edge in ends_m), default=0))
    approach = approach_of(summary, name)
    assert len(lengths_m) == DURATION_S
    assert approach.queue_mean_m == pytest.approx(fmean(lengths_m), rel=0.05)
    assert approach.queue_p95_m == pytest.approx(np.percentile(lengths_m[1::2], 95), abs=0.5)
    assert approach.queue_p95_m > 10


@pytest.mark.parametrize(
    ("delay_s", "level"), [(0, "A"), (10, "A"), (10.1, "B"), (35, "C"), (55, "D"), (80, "E"), (81, "F")]
)
def test_the_levels_of_service_are_the_highway_capacity_manual_s(delay_s, level):
    signal = SignalService(signal_id="1", name="", vehicles=1, control_delay_s=delay_s, approaches=[])
    assert signal.model_dump()["level_of_service"] == level


@pytest.mark.slow
def test_a_comparison_pairs_the_new_measures_and_shows_them_with_the_layout_and_baseline(tmp_path, capsys):
    crossing = "    crossings: [{id: x, group: side, clearance_s: 6, volume_pph: 200, leg: east}]\n"
    path = edited(tmp_path, "    offset_s: 22\n", "    offset_s: 22\n" + crossing)
    corridor = load_corridor(path, ["twin.duration_s=300", "sensors.layout=stop_bar"])
    runs = {
        name: [simulate(corridor, name, seed, tmp_path / name / str(seed)) for seed in (101, 102, 103)]
        for name in ("fixed", "actuated")
    }
    summaries = [Summary.model_validate_json(path.read_text()) for path in sorted(tmp_path.glob("*/*/summary.json"))]
    comparison = Comparison.model_validate_json(compare_runs(summaries[::-1]).model_dump_json())
    outcome, keys = comparison.outcomes[1], ("stops_per_vehicle", "side_street_delay_s", "pedestrian_wait_s")
    for measure, key in zip(("stops", "side_street_delay", "pedestrian_wait"), keys, strict=True):
        baseline, ours = ([getattr(run, key) for run in own] for own in runs.values())
        low, high = (100 * end / fmean(baseline) for end in stats.ttest_rel(ours, baseline).confidence_interval())
        change = outcome.against["fixed"][measure]
        assert (change.percent, change.margin_percent) == pytest.approx(((low + high) / 2, (high - low) / 2))
    times_s = [time_s for run in runs["actuated"] for time_s in run.travel_times[0].times_s]
    assert outcome.travel_times[0].p95_s == np.percentile(times_s, 95)
    write_report(corridor, comparison, summaries[::-1], tmp_path)
    terminal.show_comparison(comparison)
    printed, page = capsys.readouterr().out, (tmp_path / "report.html").read_text()
    assert "Baseline: fixed. Detector layout: stop_bar." in printed
    assert re.search(r"Baseline</dt><dd><b>fixed</b>.*Detectors</dt><dd><b>stop_bar</b>", page, re.S)
    for text in (str(outcome.against["fixed"]["stops"]), f"{outcome.signals[0].control_delay_s:.1f}", "Bus east-1"):
        assert text in printed
        assert text in page


@pytest.mark.slow
def test_runs_that_were_stored_without_the_measures_compare_with_new_ones(run, capsys):
    old = Summary.model_validate_json((ROOT / "tests/fixtures/results-1/summary.json").read_text())
    comparison = compare_runs([old.model_copy(update={"strategy": "tsp"}), run[0]])
    terminal.show_comparison(comparison)
    assert comparison.outcomes[1].against["tsp"]["stops"] is None
    assert "Travel time" not in capsys.readouterr().out
