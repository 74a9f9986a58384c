"""Every command in the manual's code blocks, run as a new user would run it, with long work cut short.

test_installing.py runs the demo whole, and compiles its kernels from nothing.
test_on_kubernetes.py runs those for a cluster. Those of `docker` need an engine, and are not run.
"""

import csv
import json
import re
import shlex
import shutil
import time
from contextlib import closing

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.runtime.recording import Recorder
from paxwave.runtime.specs import cut
from paxwave_lab.local.ports import free_port
from support.corridors import ROOT
from support.counts import figures, utdf_rows
from support.kernels import lend_kernels
from support.manual import PAGES, blocks, cluster_lines, lines
from support.maps import main_street
from support.rehearsal import rehearsed
from support.shell import Shell
from support.synchro import model, written
from support.transit import at, degrees, message, vehicle, zipped

FOLLOWS = {"docs/deployment.md": ["docs/runbook.md"]}
"""Pages that use what another left running."""
ONLY_PRINTED = ("lint", "test", "race")
"""How the targets start that CI runs by themselves, and one that takes an hour."""
SHORTER = {
    r"--(seeds|replications) \d+": r"--\1 2",
    r"--duration \d+": "--duration 10",
    r"--signals \d+": "--signals 10",
    r"--set twin.duration_s=\d+": "",
    r"--at 5m": "--at 5s",
    r"^paxwave (demo|simulate|compare|bench passages|bench field) ?": r"\g<0> --set twin.duration_s=240 ",
    r"^paxwave train san-pablo": r"\g<0> --runs 2 --set twin.duration_s=900",
    r"^paxwave bench solver": r"\g<0> --problems 3",
    r"^paxwave bench city": r"\g<0> --settle 2",
}
SAYS = {
    "paxwave buses --gtfs agency/gtfs": r"Coverage: ([1-9]\d*) of the \1 .*schedule: 100%.*comes every 10 s",
    "paxwave shadow agency/": r"s and [1-9]\d* buses.*up to [1-9]\d* were followed",
}
"""What the manual says that a command prints."""
MORNING_S = round(at("2022-06-01T08:00"))


@pytest.fixture(scope="module")
def own_files(from_wheel, tmp_path_factory):
    """What the manual takes a user to have, all made up."""
    folder = tmp_path_factory.mktemp("own")
    lend_kernels(from_wheel)
    written(folder, model()), zipped(folder), main_street().written(folder)
    with (folder / "counts.csv").open("w", newline="") as file:
        csv.writer(file).writerows(utdf_rows(figures(), signal="2"))
    (folder / "vehicles.pb").write_bytes(message(MORNING_S + 240, vehicle(100)).SerializeToString())
    update = {"trip_update": {"trip": {"trip_id": "0800"}, "delay": 20}}
    (folder / "trips.pb").write_bytes(message(MORNING_S + 240, update).SerializeToString())
    fixes = ("bus,0800,{},{},{}\n".format(MORNING_S + s, *degrees(4.5 * s - 1000)) for s in range(0, 660, 15))
    (folder / "trace.csv").write_text("vehicle_id,trip_id,timestamp,latitude,longitude\n" + "".join(fixes))
    shutil.copytree(ROOT / "scripts/corridors", folder / "scripts/corridors")
    (folder / "logs").mkdir()
    cycle = [(0, 1, 2), (0, 1, 6), (9, 82, 3), (10, 81, 3), (30, 7, 2), (30, 7, 6), (36, 1, 4), (54, 7, 4)]
    for start in ("2022-06-01 08", "2024-04-15 16"):
        rows = (f"{start}:{m:02}:{s:02},1,{code},{which}\n" for m in range(3) for s, code, which in cycle)
        (folder / f"logs/{start[:10]}.csv").write_text("TimeStamp,DeviceId,EventId,Parameter\n" + "".join(rows))
    (folder / "detectors.csv").write_text("DeviceId,Phase,Parameter,Function\n1,2,3,Advance\n")
    avenue = load_corridor("san-pablo")
    messages = rehearsed(avenue, list(cut(avenue, "actuated")), 900)
    for day in ("monday", "tuesday"):
        with closing(Recorder(folder / day)) as recorder:
            recorder.write(messages)
    with closing(Shell(from_wheel, folder)) as shell:
        shell.run("paxwave simulate san-pablo --strategy fixed --set twin.duration_s=300 --out scenarios/city")
        shell.run("cp scenarios/city/corridor.sumocfg scenarios/city/city.sumocfg && cp scenarios/city/* .")
        for line in blocks("docs/tutorial.md", "sh")[1].splitlines()[:2]:
            shell.run(line)
    return folder


@pytest.fixture
def shell(from_wheel, own_files, tmp_path):
    with closing(Shell(from_wheel, shutil.copytree(own_files, tmp_path / "user"))) as opened:
        opened.environment |= {"PAXWAVE_DATA": str(opened.folder), "NAME": "city"}
        yield opened
        opened.close()
        opened.run("paxwave kafka stop")


def street_to_read(shell):
    """The imported corridor's controllers, and its field file."""
    shell.run("export COMMUNITY=private")
    _, log = shell.start("paxwave virtual city --json", "controllers")
    controllers = [
        {key: each[key] for key in ("id", "host", "port")} | {"write": "timing"}
        for each in json.loads(log.read_text())["controllers"]
    ]
    field = {"version": 1, "snmp": {"version": "2c", "community_env": "COMMUNITY"}, "controllers": controllers}
    (shell.folder / "field.yaml").write_text(json.dumps(field))
    (shell.folder / "logs/2024-04-15.csv").unlink()


@pytest.mark.parametrize("first", [page for page in PAGES if blocks(page, "sh") and page != "docs/runbook.md"])
def test_its_commands_run(shell, first):
    kafka_port, snmp_port, feed_port = free_port(), free_port(), free_port()

    def on_own_ports(text):
        text = text.replace("16109", str(feed_port))
        text = re.sub(r"\b1610(\d)\b", lambda found: str(snmp_port + int(found[1])), text)
        return text.replace(":9092", f":{kafka_port}").replace("kafka start", f"kafka start --port {kafka_port}")

    if first == "docs/field.md":
        street_to_read(shell)
    for page in (first, *FOLLOWS.get(first, ())):
        time.sleep(15 * (page != first))
        for name, text in (
            found.groups() for each in blocks(page, "yaml") if (found := re.match(r"# (\S+)\n(.*)", each, re.S))
        ):
            (shell.folder / name).write_text(on_own_ports(text))
        for line in lines(page):
            program, *rest = shlex.split(line, comments=True)
            if program == "make":
                printed = "--just-print" * rest[0].startswith(ONLY_PRINTED)
                shell.run(f"make -C {ROOT} {printed} FLAGS='--set twin.duration_s=240' {rest[0]}")
            elif program != "docker" and line not in cluster_lines():
                for pattern, shorter in SHORTER.items():
                    line = re.sub(pattern, shorter, line)
                said = shell.run(on_own_ports(line))
                for start, pattern in SAYS.items():
                    assert not line.startswith(start) or re.search(pattern, said, re.S), said
