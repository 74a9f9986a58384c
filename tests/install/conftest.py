"""Paxwave as a stranger gets it: built, and installed in a clean environment outside the checkout."""

import os
import subprocess
import sys
import venv

import pytest

from support.corridors import ROOT


@pytest.fixture(scope="session")
def new_environment(tmp_path_factory):
    """Returns its `bin` folder."""

    def create(requirement):
        folder = tmp_path_factory.mktemp("environment")
        venv.create(folder)
        pip("--python", folder / "bin/python", "install", "--no-compile", requirement)
        return folder / "bin"

    return create


def pip(*words):
    environment = os.environ | {"PIP_CONSTRAINT": str(ROOT / "constraints.txt")}
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *words], env=environment, check=True)


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip("wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.iterdir())


@pytest.fixture(scope="session")
def from_wheel(new_environment, wheel):
    return new_environment(f"{wheel}[sim,j2735]")
