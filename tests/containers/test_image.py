"""The image by itself, with no network and a read-only file system."""

import json

from support.corridors import ROOT
from support.image import LIMITS, podman


def run(*words):
    confined = ("--rm", "--pull=never", "--network=none", "--read-only", "--cap-drop=all", *LIMITS)
    return podman("run", *confined, *words)


def test_it_has_every_library_but_the_twin_s(image):
    script = f"--volume={ROOT}/tests/support/plain_install.py:/check.py:ro"
    line = "cp -R /opt/paxwave/kernels /tmp && python /check.py"
    found = json.loads(run(script, "--entrypoint=sh", image, "-c", line))
    assert found["missing"] == ["libsumo", "osmium", "sumo", "sumolib"]
    assert found["modules"] > 500


def test_it_runs_a_command_as_no_root(image):
    assert len(json.loads(run(image, "check", "san-pablo", "--json"))["signals"]) == 4
    assert run("--entrypoint=id", image, "-u").strip() == "10001"
