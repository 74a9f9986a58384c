"""The suite's generated networks, and the tuner."""

import subprocess
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest

from paxwave.control.horizon.tuning import COUNTED
from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.suite.generate import write_scenario
from paxwave_lab.suite.grid import Grid
from paxwave_lab.suite.members import TEST, TUNING, write_member
from paxwave_lab.suite.tuner import STEPS, improved


def test_no_network_is_in_both_sets():
    assert len(TUNING.keys() | TEST.keys()) == len({*TUNING.values(), *TEST.values()}) == 24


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
    assert (tuned.stop_s, tuned.queue_weight) == (0.8, 2.25)
    assert effects["stop_s"].change == pytest.approx(0.1 * np.log(1.5), abs=3 * effects["stop_s"].error)
    assert all(abs(effects[name].change) < 0.02 for name in STEPS.keys() - {"stop_s", "queue_weight"})


def test_the_tuner_refuses_too_few_runs():
    with pytest.raises(InputError, match="add seeds"):
        improved(COUNTED, 2, range(3), list)
