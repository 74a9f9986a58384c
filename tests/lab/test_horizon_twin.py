"""`horizon` in SUMO, and the twin's pedestrians and faults."""

import cmath
import xml.etree.ElementTree as ET
from collections import Counter
from statistics import fmean

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.signals.timing import Timing
from paxwave.v1.traffic_pb2 import DETECTOR_HEALTH_GOOD, TrafficSecond
from paxwave_lab.twin import run as twin
from paxwave_lab.twin.avl import Fleet
from paxwave_lab.twin.faults import Faults
from paxwave_lab.twin.run import simulate
from paxwave_predictor import choice
from paxwave_predictor.by_lane.service import LanePredictor
from support.corridors import TWO_SIGNALS


def run(folder, strategy, *settings, corridor=TWO_SIGNALS, seed=101):
    summary = simulate(load_corridor(corridor, settings), strategy, seed, folder)
    assert (summary.safety.violations, summary.safety.refused_plans, summary.safety.fall_backs) == ([], {}, 0)
    return summary


@pytest.mark.slow
def test_the_gain_over_actuated_control_and_transit_priority_is_kept(tmp_path):
    runs = {
        name: [run(tmp_path, name, "twin.duration_s=1800", "signals.*.sequence=free", seed=seed) for seed in (101, 102)]
        for name in ("actuated", "tsp", "horizon")
    }
    person_s = {name: fmean(summary.person_delay_s for summary in own) for name, own in runs.items()}
    bus_s = {name: fmean(summary.bus_delay_s for summary in own) for name, own in runs.items()}
    assert person_s["horizon"] < min(0.8 * person_s["actuated"], 0.9 * person_s["tsp"])
    assert bus_s["horizon"] < min(0.65 * bus_s["actuated"], bus_s["tsp"])


@pytest.mark.slow
def test_the_same_seed_gives_the_same_run(tmp_path):
    assert run(tmp_path, "horizon") == run(tmp_path, "horizon")


@pytest.mark.slow
def test_without_bus_data_cars_still_gain(tmp_path, monkeypatch):
    monkeypatch.setattr(Fleet, "positions", lambda *_: [])
    horizon, actuated = (run(tmp_path, name, "twin.duration_s=1800") for name in ("horizon", "actuated"))
    assert horizon.car_delay_s < actuated.car_delay_s


@pytest.mark.slow
def test_failed_loops_are_noticed_and_no_sound_one_is_blamed(tmp_path, monkeypatch):
    made, last = [], []

    class Kept(Faults):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            made.append(self)

    class Watched(LanePredictor):
        def handlers(self):
            own = super().handlers()
            return own | {TrafficSecond: lambda second: last.append(second) or own[TrafficSecond](second)}

    monkeypatch.setattr(twin, "Faults", Kept)
    monkeypatch.setattr(choice, "LanePredictor", Watched)
    run(tmp_path, "horizon", "twin.failed_detectors=0.3", "twin.duration_s=1200")
    blamed = {detector.detector_id for detector in last[-1].detectors if detector.health != DETECTOR_HEALTH_GOOD}
    kinds = made[0].kinds
    assert Counter(kinds.values()) == {"silent": 2, "stuck on": 2, "chattering": 1}
    # A bus lane's loop sees too little traffic for its silence to tell.
    assert blamed == {name for name, kind in kinds.items() if kind != "silent" or not name.startswith("first-eb-bus")}


def test_a_background_cycle_is_kept_in_every_cycle(tmp_path):
    run(tmp_path, "horizon", "control.horizon.background_cycle=true", "signals.*.sequence=free")
    rows = [row.attrib for row in ET.parse(tmp_path / "signals.xml").iter("tlsState")]
    for signal in load_corridor(TWO_SIGNALS).signals:
        own = [(float(row["time"]), row["state"]) for row in rows if row["id"] == signal.id]
        middle_s = signal.offset_s + Timing(signal).own_greens_s[0] // 2
        for time_s in range(middle_s + 60, 600, 60):
            # The first link is eastbound through traffic.
            assert max(row for row in own if row[0] <= time_s)[1][0] == "G"


@pytest.mark.slow
def test_at_full_pull_the_common_rhythm_brings_the_signals_into_step_when_nothing_outside_does(tmp_path, monkeypatch):
    """This street's cycle has a price, which would leave so light a pull that the seed decided."""
    monkeypatch.setattr("paxwave.control.horizon.rhythm.BREAK_EVEN", 0)

    def steadiness(common_rhythm):
        """The mean over the signals: 1 if the first link's greens all start at one point of the 80 s cycle."""
        street = "sensors.layout=stop_bar", "boundaries.*.upstream_signal=null", "twin.duration_s=1500"
        run(tmp_path, "horizon", *street, f"control.horizon.common_rhythm={common_rhythm}", corridor="san-pablo")
        shown, starts = {}, {}
        for row in ET.parse(tmp_path / "signals.xml").iter("tlsState"):
            name, green = row.get("id"), row.get("state")[0] in "Gg"
            if green and not shown.get(name, True):
                starts.setdefault(name, []).append(cmath.exp(2j * cmath.pi * float(row.get("time")) / 80))
            shown[name] = green
        return fmean(abs(sum(turns)) / len(turns) for turns in starts.values())

    assert steadiness("true") > max(0.5, 2 * steadiness("false"))


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["fixed", "actuated", "pairwise", "horizon"])
def test_pedestrians_call_their_walks_and_cross(tmp_path, strategy):
    summary = run(tmp_path, strategy, "twin.pedestrians=true", "twin.duration_s=400", corridor="san-pablo")
    walks = [walk.attrib for walk in ET.parse(tmp_path / "tripinfo.xml").iter("walk")]
    assert summary.pedestrians == len(walks) == pytest.approx(480 * 400 / 3600, rel=0.35)
    assert summary.pedestrian_wait_s == pytest.approx(fmean(float(walk["waitingTime"]) for walk in walks))
    assert 10 < summary.pedestrian_wait_s < 60
    assert all(float(walk["arrival"]) > 0 for walk in walks if 0 <= float(walk["depart"]) < 200)


@pytest.mark.slow
def test_demand_can_be_scaled(tmp_path):
    whole, half = (run(tmp_path, "fixed", f"twin.demand_scale={scale}") for scale in (1, 0.5))
    assert half.vehicles == pytest.approx(whole.vehicles / 2, abs=2)
