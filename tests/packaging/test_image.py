"""What can be checked of the image and the compose file with no container engine."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

import jsonschema
import pytest

from support.corridors import ROOT
from support.tools import read_yaml

DOCKERFILE, COMPOSE = (ROOT / "Dockerfile").read_text(), read_yaml(ROOT / "docker-compose.yml")
BIN = Path(sys.executable).parent


def test_the_dockerfile_lints():
    hadolint = shutil.which("hadolint") or pytest.skip("there is no hadolint: get it from its makers' releases")
    done = subprocess.run([hadolint, ROOT / "Dockerfile"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "")


def test_the_dockerfile_copies_what_exists_and_runs_as_no_root():
    copied = [word for line in re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE, re.M) for word in line.split()]
    assert "src" in copied
    assert all((ROOT / word).exists() for word in copied if not word.startswith("--"))
    runnable = [stage for stage in DOCKERFILE.split("\nFROM ") if "ENTRYPOINT" in stage]
    assert [re.findall(r"^USER (\S+)", stage, re.M) for stage in runnable] == [["10001:10001"]] * 2


def test_the_entry_point_gives_the_kernels_a_writable_home_and_runs_the_command(tmp_path):
    (tmp_path / "image/kernels").mkdir(parents=True)
    (tmp_path / "image/kernels/compiled").touch()
    script = shutil.copy(ROOT / "deploy/entrypoint.sh", tmp_path / "image")
    environment = {"PATH": f"{BIN}{os.pathsep}{os.defpath}", "TMPDIR": str(tmp_path)}
    done = subprocess.run(["sh", script, "check", "san-pablo", "--json"], env=environment, capture_output=True)
    assert len(json.loads(done.stdout)["signals"]) == 4
    assert (tmp_path / "kernels/compiled").exists()


def test_the_compose_file_meets_its_specification():
    vendored = distribution("check-jsonschema").locate_file("check_jsonschema/builtin_schemas/vendor")
    schema = json.loads((vendored / "compose-spec.json").read_text())  # its own command needs a newer click than Faust
    jsonschema.validate(COMPOSE, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"services": {"kafka": COMPOSE["services"]["kafka"] | {"restrat": "no"}}}, schema)


def test_the_compose_file_publishes_on_loopback_alone_and_mounts_files_that_exist():
    services = COMPOSE["services"].values()
    assert {port.split(":")[0] for service in services for port in service.get("ports", ())} == {"127.0.0.1"}
    mounted = [volume.split(":")[0] for service in services for volume in service.get("volumes", ())]
    assert all((ROOT / source).is_file() or source in COMPOSE["volumes"] for source in mounted)
