import json
import xml.etree.ElementTree as ET
from collections import Counter
from itertools import pairwise
from statistics import mean
from types import SimpleNamespace

import pytest

from paxwave.control.registry import STRATEGIES, Entry
from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave.v1.traffic_pb2 import BusStates, TrafficSecond
from paxwave_lab.twin import drive, wiring
from paxwave_lab.twin.run import simulate
from paxwave_lab.twin.scenario import prepare_scenario
from paxwave_predictor import choice
from paxwave_predictor.service import Predictor
from support.corridors import BUS_OFFSET, TWO_SIGNALS, edited


def records(folder, name, tag):
    return [row.attrib for row in ET.parse(folder / name).iter(tag)]


@pytest.mark.slow
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_runs_safely_and_the_summary_adds_up(tmp_path, strategy):
    summary = simulate(load_corridor(TWO_SIGNALS), strategy, 1, tmp_path)
    assert summary.safety.model_dump() == {
        "monitored_signals": 2,
        "violations": [],
        "refused_plans": {},
        "fall_backs": 0,
    }
    trips = [
        t
        for t in records(tmp_path, "tripinfo.xml", "tripinfo")
        if float(t["depart"]) >= 0 or float(t["departDelay"]) > 0
    ]
    persons = [{"car": 1.25, "east-1": 40, "north-2": 25}[trip["id"].split(".")[0]] for trip in trips]
    person_s = sum(p * (float(t["timeLoss"]) + float(t["departDelay"])) for p, t in zip(persons, trips, strict=True))
    assert summary.buses >= 5
    assert summary.person_delay_s == pytest.approx(person_s / sum(persons))
    assert sum(area.total for area in summary.areas.values()) == pytest.approx(person_s / 3600)
    assert list(summary.areas)[:3] == ["Main Street eastbound", "Main Street westbound", "Cross streets"]
    assert json.loads((tmp_path / "summary.json").read_text())["version"] == 1


@pytest.mark.slow
def test_the_same_seed_gives_the_same_run_and_another_does_not(tmp_path):
    corridor, found = load_corridor(TWO_SIGNALS), []
    for number, seed in enumerate((7, 7, 8)):
        folder = tmp_path / str(number)
        summary = simulate(corridor, "pairwise", seed, folder)
        found.append((summary, records(folder, "tripinfo.xml", "tripinfo"), records(folder, "signals.xml", "tlsState")))
    assert found[0] == found[1]
    assert found[0][1] != found[2][1]


def test_when_plans_stop_the_signals_return_to_their_own_plan(tmp_path, monkeypatch):
    class Dies:
        def __init__(self, layout, supplies):
            self.strategy = STRATEGIES["pairwise-vehicle"].build(layout, supplies)

        def plans(self, forecast):
            return self.strategy.plans(forecast) if forecast.time_s < 200 else []

    monkeypatch.setitem(STRATEGIES, "pairwise", Entry("", Dies))
    shown = {}
    for name in ("pairwise", "fixed"):
        summary = simulate(load_corridor(TWO_SIGNALS), name, 1, tmp_path / name)
        rows = [
            (float(row["time"]), row["id"], row["state"]) for row in records(tmp_path / name, "signals.xml", "tlsState")
        ]
        shown[name] = [row for row in rows if row[0] < 200], [row for row in rows if row[0] > 420]
        assert (summary.safety.violations, summary.safety.fall_backs) == ([], 2 * (name == "pairwise"))
    assert shown["pairwise"][0] != shown["fixed"][0]
    assert shown["pairwise"][1] == shown["fixed"][1]


def test_the_services_get_true_counts_and_late_sparse_bus_positions(tmp_path, monkeypatch):
    counts, fixes = Counter(), set()

    class Listening(Predictor):
        def handlers(self):
            own = super().handlers()

            def on_second(second):
                counts.update({detector.detector_id: detector.count_veh for detector in second.detectors})
                return own[TrafficSecond](second)

            def on_buses(states):
                fixes.update(
                    (b.vehicle_id, b.fix_time_s, b.lateness_s)
                    for b in states.buses
                    if states.time_s == b.fix_time_s + 3
                )
                assert all(states.time_s >= bus.fix_time_s + 3 for bus in states.buses)
                return own[BusStates](states)

            return {TrafficSecond: on_second, BusStates: on_buses}

    monkeypatch.setattr(choice, "Predictor", Listening)
    simulate(load_corridor(TWO_SIGNALS, ["twin.bus_lateness_s=600"]), "fixed", 1, tmp_path)
    trips = [t for t in records(tmp_path, "tripinfo.xml", "tripinfo") if t["departLane"].startswith("south")]
    assert (
        sum(float(t["arrival"]) > 0 for t in trips)
        <= counts["first-nb/stop-bar/0"]
        <= counts["first-nb/advance/0"]
        <= len(trips)
    )
    assert counts["first-eb-bus/stop-bar/0"] in (3, 4)
    times_s = sorted(time_s for name, time_s, _ in fixes if name == min(fixes)[0])
    assert {b - a for a, b in pairwise(times_s)} == {10}
    assert mean(lateness_s for _, _, lateness_s in fixes) == pytest.approx(600, abs=60)


def test_demand_follows_the_volumes_and_enters_in_platoons(tmp_path):
    path = edited(
        tmp_path,
        "group: main, volume_vph: 550",
        "group: main, volume_vph: 700",
        "wb, volume_vph: 400",
        "wb, volume_vph: 250",
    )
    prepare_scenario(load_corridor(path, ["twin.duration_s=36000"]), 1, tmp_path)
    cars = [v for v in ET.parse(tmp_path / "corridor.rou.xml").iter("vehicle") if v.get("type") == "car"]
    an_hour = Counter(edge for car in cars for edge in car.find("route").get("edges").split())
    for edge, vph in {"second+east": 700, "first+west": 250, "first+north": 280, "west+first": 580}.items():
        assert an_hour[edge] / 10 == pytest.approx(vph, rel=0.06)
    assert all(float(car.get("depart")) % 60 <= 30 for car in cars if car.find("route").get("edges").startswith("west"))


def test_each_bus_can_carry_its_own_load(tmp_path):
    summary = simulate(load_corridor(TWO_SIGNALS, ["twin.bus_load_spread=0.8"]), "fixed", 1, tmp_path / "a")
    usual = simulate(load_corridor(TWO_SIGNALS), "fixed", 1, tmp_path / "b")
    assert summary.car_delay_s == usual.car_delay_s
    assert summary.person_hours.bus != pytest.approx(usual.person_hours.bus)


def test_several_arterials_run_side_by_side(tmp_path):
    two = "  - {id: a, signals: [first]}\n  - {id: b, signals: [second]}"
    corridor = load_corridor(edited(tmp_path, "  - {id: main, name: Main Street, signals: [first, second]}", two))
    pairwise, fixed = (simulate(corridor, name, 1, tmp_path / name) for name in ("pairwise", "fixed"))
    assert (pairwise.safety.violations, pairwise.safety.refused_plans) == ([], {})
    assert pairwise.bus_delay_s < fixed.bus_delay_s


def test_an_unknown_strategy_is_named_with_the_nearest(tmp_path):
    with pytest.raises(InputError, match="did you mean 'pairwise'"):
        simulate(load_corridor(TWO_SIGNALS), "parwise", 1, tmp_path)


@pytest.mark.parametrize("into_cycle_s", [0, 59])
def test_a_short_drive_is_whole_wherever_the_clock_is_in_the_cycle(tmp_path, monkeypatch, into_cycle_s):
    corridor, sent_s = load_corridor(str(TWO_SIGNALS), ["twin.duration_s=60"]), []
    now_s = 20_000_000 * corridor.signals[0].cycle_s + into_cycle_s
    monkeypatch.setattr(wiring, "time", SimpleNamespace(time=lambda: now_s))
    link = SimpleNamespace(exchange=lambda seconds: sent_s.append(seconds[0][1].time_s) or ())
    summary = drive.run_deployed(corridor, wiring.Deployed("horizon", link, real_time=True), 1, tmp_path, None)
    assert (sent_s, summary.duration_s) == (list(range(now_s, now_s + 60)), 60 + into_cycle_s)


def test_demand_follows_its_steps_and_buses_keep_their_times_and_dwells(tmp_path):
    steps = "twin.demand_steps=[{duration_s: 900, factor: 0.5}, {duration_s: 900, by_approach: {nb: 3}}]"
    prepare_scenario(load_corridor(BUS_OFFSET, [steps, "boundaries.*.upstream_signal=null"]), 1, tmp_path)
    vehicles = list(ET.parse(next(tmp_path.rglob("*.rou.xml"))).iter("vehicle"))
    cars = Counter(
        ("south" in v.find("route").get("edges"), int(float(v.get("depart")) // 900) % 2)
        for v in vehicles
        if v.get("type") == "car"
    )
    assert cars == pytest.approx({(False, 0): 275, (False, 1): 550, (True, 0): 50, (True, 1): 300}, rel=0.25)
    buses = [v for v in vehicles if v.get("type") == "bus"]
    assert all(abs(float(bus.get("depart")) % 180 - 45) < 4 * 8 for bus in buses)
    dwells_s = [float(bus.find("stop").get("duration")) for bus in buses]
    assert 20 <= min(dwells_s) < 25 < 35 < max(dwells_s) <= 40
