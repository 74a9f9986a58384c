import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support.corridors import ROOT

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of others' data, which is not part of the project."""
    folder = Path(os.environ.get("PAXWAVE_DATA", ROOT.parent / "shared/data")).resolve()
    if not (folder / "scenarios").is_dir():
        pytest.skip("the real scenarios are absent: set PAXWAVE_DATA")
    return folder


@pytest.fixture(scope="session")
def paxwave():
    """Run the installed command."""

    def run(*words):
        command = [str(Path(sys.executable).with_name("paxwave")), *map(str, words)]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    return run
