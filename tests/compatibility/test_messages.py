"""Messages of release 1 are still understood, and the build refuses a contract that would break them."""

import io
import json
import pkgutil
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.protobuf.json_format import MessageToDict

from paxwave.runtime.embedded import EmbeddedCity
from paxwave.runtime.recording import read_recording
from paxwave.runtime.specs import Specs
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.traffic_pb2 import Forecast, TrafficSecond
from paxwave_gateway.role import GatewayRole
from paxwave_gateway.switchboard import Switchboard
from paxwave_optimizer.role import OptimizerRole
from support.corridors import ROOT
from support.tools import from_conda

RELEASE_1 = "81e5363"
BIN = Path(sys.executable).parent
IMAGE = "tests/fixtures/release-1/proto.binpb"


def test_every_field_of_every_message_reads_as_it_was_written(stored):
    samples = [json.loads(line) for line in (stored / "messages/every-type.jsonl").read_text().splitlines()]
    for sample in samples:
        message = pkgutil.resolve_name(sample["type"]).FromString(bytes.fromhex(sample["hex"]))
        assert MessageToDict(message, preserving_proto_field_name=True) == sample["fields"], sample["type"]
    files = FileDescriptorSet.FromString((ROOT / IMAGE).read_bytes()).file
    declared = {message.name for file in files for message in file.message_type}
    assert {sample["type"].rpartition(".")[2] for sample in samples} == declared


def test_today_s_optimizer_and_gateway_act_on_what_release_1_s_ingest_and_predictor_sent(stored):
    specs = Specs()
    specs.add(next(read_recording(stored / "day.recording")))
    city = EmbeddedCity([OptimizerRole(), GatewayRole(Switchboard(), "embedded", 1, lambda arterial_id: True)], specs)
    city.publish(TrafficSecond.FromString((stored / "messages/traffic-second.binpb").read_bytes()))
    output = city.publish(Forecast.FromString((stored / "messages/forecast.binpb").read_bytes()))
    (commands,) = (each for each in output if isinstance(each, Commands))
    assert [each.signal_id for each in commands.shadow_commands] == ["first", "second"]


def test_the_image_is_the_contract_of_release_1(tmp_path):
    git = shutil.which("git") or pytest.skip("there is no git")
    done = subprocess.run([git, "archive", RELEASE_1, "proto", "buf.yaml"], cwd=ROOT, capture_output=True)
    if done.returncode:
        pytest.skip("this copy of the project does not have release 1's commit")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        for member in (member for member in archive if member.isfile()):
            (tmp_path / member.name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    build = [from_conda("buf"), "build", "--exclude-source-info", "-o", "-"]
    built = subprocess.run(build, cwd=tmp_path, capture_output=True, check=True).stdout
    assert FileDescriptorSet.FromString(built) == FileDescriptorSet.FromString((ROOT / IMAGE).read_bytes())


def make(folder, *words):
    command = ["make", "-o", ".venv/.installed", f"BIN={BIN}", f"BUF={from_conda('buf')}", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("now", "complaint"),
    [
        ("int64 expires_s = 4; int64 added_s = 99;", None),
        ("", "was deleted"),
        ("int64 expires_s = 99;", "was deleted"),
        ("double expires_s = 4;", "changed type"),
        ("int64 ends_s = 4;", "changed name"),
    ],
)
def test_the_build_catches_a_breaking_change_with_no_git_history(tmp_path, now, complaint):
    plan = shutil.copytree(ROOT / "proto", tmp_path / "proto") / "paxwave/v1/plan.proto"
    (tmp_path / IMAGE).parent.mkdir(parents=True)
    for name in ("Makefile", "buf.yaml", IMAGE):
        shutil.copy(ROOT / name, tmp_path / name)
    plan.write_text(plan.read_text().replace("int64 expires_s = 4;", now))
    done = make(tmp_path, "check-breaking")
    assert (done.returncode != 0) == bool(complaint), done.stdout + done.stderr
    assert (complaint or "buf breaking") in done.stdout


def test_lint_includes_the_check():
    assert f"buf breaking --against {IMAGE}" in make(ROOT, "--dry-run", "lint").stdout
