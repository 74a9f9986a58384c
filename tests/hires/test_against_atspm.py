"""The folder `atspm` holds what atspm 2.6.1 gave. With ATSPM_PYTHON set, it is run afresh and on more logs.

To write a stored file again, give scripts/compare_atspm.py both --atspm and --figures.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts/compare_atspm.py"
STORED = Path(__file__).with_name("atspm")
ATSPM = os.environ.get("ATSPM_PYTHON")


def compare(log, detectors, stored=None):
    source = ["--atspm", ATSPM] if ATSPM else ["--figures", STORED / stored]
    done = subprocess.run(
        [sys.executable, SCRIPT, log, detectors, *source], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert int(done.stdout.split()[-2]) > 90


def test_each_bin_of_the_oregon_log_equals_atspm(data):
    compare(data / "hires_odot_1136/events.parquet", data / "hires_odot_1136/detectors.csv", "oregon.json")


def test_each_bin_of_a_log_with_priority_preemption_and_lost_events_equals_atspm(tmp_path, busy, busy_map, write_log):
    compare(write_log(tmp_path / "busy.csv", busy(1)), busy_map, "busy.json")


@pytest.mark.skipif(not ATSPM, reason="ATSPM_PYTHON does not name a Python that has atspm")
@pytest.mark.parametrize("seed", [2, 3, 4])
def test_each_bin_of_two_days_equals_atspm(tmp_path, busy, busy_map, write_log, seed):
    compare(write_log(tmp_path / "busy.csv", busy(48, seed)), busy_map)
