"""Others' scenarios, and the independent scorer beside them. Skipped where they are absent."""

import json
import subprocess
import sys

import pytest

from paxwave.corridor.files import load_corridor
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.twin.run import simulate

pytestmark = pytest.mark.slow


def referee(data, script, *words):
    path = data.parent / "referee" / script
    if not path.is_file():
        pytest.skip("the referee's scripts are absent")
    done = subprocess.run([sys.executable, path, *map(str, words)], capture_output=True, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.parametrize(
    ("name", "cycles_s", "has_stops"),
    [
        ("ingolstadt7", [90] * 7, False),
        ("esslingen", [89, 90, 90, 90, 90], True),
        ("chattanooga", [100] * 5 + [118], False),
        ("bologna_acosta", [84, 90, 90, 99, 105, 117, 120], True),
    ],
)
@pytest.mark.parametrize("strategy", ["pairwise", "horizon"])
def test_each_scenario_runs_within_the_rules(data, tmp_path, strategy, name, cycles_s, has_stops):
    corridor = import_sumo(data / "scenarios" / name / f"{name}.sumocfg", tmp_path, min_green_s=6)
    assert sorted(signal.cycle_s for signal in corridor.signals) == cycles_s
    assert any(route.stops for route in corridor.bus_routes) == has_stops
    summary = simulate(load_corridor(tmp_path, ["twin.duration_s=600"]), strategy, 101, tmp_path / "run")
    assert (summary.safety.violations, summary.safety.refused_plans, summary.safety.fall_backs) == ([], {}, 0)
    score = referee(data, "score.py", data / "scenarios" / name, tmp_path / "run")
    assert score["shortest_green"] >= 6
    assert score["shortest_yellow"] >= 3
    assert score["greens_without_yellow"] == 0
    ours = summary.vehicles, summary.car_delay_s, summary.bus_delay_s, summary.person_delay_s
    assert ours == pytest.approx((score["vehicles"], score["car"], score["bus"], score["person"]))


def test_fixed_equals_the_shipped_plan_and_pairwise_is_a_quarter_below_it(data, tmp_path):
    config = data / "scenarios/ingolstadt7/ingolstadt7.sumocfg"
    corridor = import_sumo(config, tmp_path)
    fixed, pairwise = (simulate(corridor, name, 101, tmp_path / name) for name in ("fixed", "pairwise"))
    assert fixed.person_delay_s == pytest.approx(referee(data, "peers.py", config, "shipped", 101)["person"], abs=0.01)
    assert pairwise.person_delay_s <= 0.75 * fixed.person_delay_s


def test_horizon_keeps_its_lead_over_the_best_peer_under_the_race_rules(data, tmp_path):
    config = data / "scenarios/ingolstadt7/ingolstadt7.sumocfg"
    summary = simulate(import_sumo(config, tmp_path, 10, "free"), "horizon", 101, tmp_path / "run")
    score, peer = (
        referee(data, "score.py", config.parent, tmp_path / "run"),
        referee(data, "peers.py", config, "occ_mp", 101),
    )
    assert (summary.safety.violations, summary.safety.refused_plans, summary.teleports) == ([], {}, 0)
    assert score["shortest_green"] >= 10
    assert score["person"] < 0.95 * peer["person"]
    assert score["bus"] < peer["bus"]
