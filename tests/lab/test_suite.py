"""The suite's generated networks, and the tuner."""

import subprocess
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest

from paxwave.control.horizon.lasting import LONGEST_S, learned_weights
from paxwave.control.horizon.tuning import COUNTED
from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.suite.generate import write_scenario
from paxwave_lab.suite.grid import Grid
from paxwave_lab.suite.lasting import UNTAUGHT, Samples, explained_share, fit, lasted_s, observe
from paxwave_lab.suite.members import TEST, TUNING, write_member
from paxwave_lab.suite.tuner import STEPS, improved


def test_no_network_is_in_both_sets():
    assert len(TUNING.keys() | TEST.keys()) == len({*TUNING.values(), *TEST.values()}) == 28


def test_a_real_street_names_its_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"UTDF\.csv does not exist: set PAXWAVE_DATA"):
        write_member("grand-avenue", tmp_path, tmp_path)


def test_a_grid_is_imported_with_the_signals_lanes_and_buses_that_it_was_given(tmp_path):
    grid = Grid((200, 150), (120,), one_way="main", bus_lanes=True, bay_m=50, stops="near")
    import_sumo(write_scenario(grid, tmp_path / "made"), tmp_path / "imported", 10, "free")
    corridor = load_corridor(tmp_path / "imported")
    approaches = [approach for signal in corridor.signals for approach in signal.approaches]
    assert (len(corridor.signals), len(approaches), len(corridor.bus_routes)) == (6, 18, 2)
    assert sum(group.bus_only for approach in approaches for group in approach.lane_groups) == 6


@pytest.mark.parametrize(("load", "gets_in"), [(0.5, True), (1.3, False)])
def test_the_load_says_whether_the_fixed_plan_copes_in_sumo(load, gets_in, tmp_path):
    config, figures = write_scenario(Grid((300,), load=load, main_lanes=1), tmp_path / "made"), tmp_path / "figures.xml"
    sumo = Path(sys.executable).with_name("sumo")
    subprocess.run([sumo, "-c", config, "--statistic-output", figures], check=True, capture_output=True)
    assert (int(ET.parse(figures).find("vehicles").get("waiting")) < 5) == gets_in


def test_the_tuner_finds_the_constants_that_matter_through_noise_and_jams():
    draw = np.random.default_rng(1)

    def measure(trials):
        """Networks differ far more than any constant matters."""
        effects = np.array([(t.tuning.stop_s / t.tuning.queue_weight) ** 0.1 * (1 + t.network) for t in trials])
        return effects * draw.lognormal(0, 0.02, len(trials)) * np.where(draw.random(len(trials)) < 0.02, 5, 1)

    tuned, effects = improved(COUNTED, 12, range(8), measure)
    assert (tuned.stop_s, tuned.queue_weight) == pytest.approx((COUNTED.stop_s / 1.5, COUNTED.queue_weight * 1.5), 0.01)
    assert effects["stop_s"].change == pytest.approx(0.1 * np.log(1.5), abs=3 * effects["stop_s"].error)
    assert all(abs(effects[name].change) < 0.02 for name in STEPS.keys() - {"stop_s", "queue_weight"})


def test_the_tuner_refuses_too_few_runs():
    with pytest.raises(InputError, match="add seeds"):
        improved(COUNTED, 2, range(3), list)


def test_a_queue_lasts_from_the_horizon_until_it_clears_and_not_if_it_clears_before():
    queue_veh = np.r_[np.full(200, 5.0), np.zeros(40), np.full(60, 5.0), np.zeros(100)][:, None]
    found = lasted_s(queue_veh, 80)[:, 0]
    assert found[20] == pytest.approx(LONGEST_S * (1 - np.exp(-100 / LONGEST_S)), abs=2.5)
    assert found[170] < 0.01


def test_the_fit_finds_the_weights_that_made_the_queues_last():
    draw, weights = np.random.default_rng(1), np.array([-3, 1, 0.5, 0, 0, -1, 0, 0.3])
    features = np.c_[np.ones(40_000), draw.uniform(0, 2, (40_000, 7))]
    runs = [Samples(features, LONGEST_S * (draw.random(40_000) < 1 / (1 + np.exp(-features @ weights))))]
    assert fit(runs) == pytest.approx(weights, abs=0.15)
    assert explained_share(runs, weights) > 0 > explained_share(runs, UNTAUGHT)


@pytest.mark.slow
def test_the_stored_weights_foresee_the_queues_of_a_network_that_they_have_not_seen(tmp_path):
    config = write_scenario(Grid((250,), load=1.0, main_lanes=1), tmp_path / "made")
    import_sumo(config, tmp_path / "imported", 10, "free")
    runs = [observe(load_corridor(tmp_path / "imported"), 1, learned_weights())]
    assert explained_share(runs, learned_weights()) > 0, "better than the run's own mean, which hindsight alone knows"
