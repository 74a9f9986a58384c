"""Print the processor time that polling and driving a controller take, beside release 1's, for docs/benchmarks.md.

Each release runs `measure` in a process of its own. Its virtual controllers are in another, so they are not counted.
The releases take turns, ten simulated seconds at a time, so that a busy machine slows both alike.
"""

import argparse
import asyncio
import io
import json
import multiprocessing
import os
import random
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import closing
from multiprocessing.connection import Connection
from pathlib import Path

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.field.file import FieldFile
from paxwave.runtime.specs import Specs, cut
from paxwave.v1.field_pb2 import Commands, ControllerReport, StageCommand
from paxwave_feeds.polling import Poller
from paxwave_gateway.ntcip.actuator import Actuator
from paxwave_lab.virtual.agent import Security
from paxwave_lab.virtual.bank import Bank

ROOT, RELEASE_1 = Path(__file__).parents[1], "81e5363"
START_S, DURATION_S, STAGE_S, POLLS_PER_S = 1_767_614_400, 60, 20, 5
"""A minute holds one of each reading that is made once a minute."""
TURN_S = 10
VEHICLES_PER_S, PULSE_S = 3, 0.35
"""Over each controller's detectors together, so that most polls show a change."""
SECRETS = {"COMMUNITY": "private", "AUTH_KEY": "bench-auth-key", "PRIVACY_KEY": "bench-privacy-key"}
SNMP: dict[str, dict[str, object]] = {
    "1": {"community_env": "COMMUNITY"},
    "2c": {"version": "2c", "community_env": "COMMUNITY"},
    "3": {"version": 3, "user": "bench", "auth_key_env": "AUTH_KEY", "privacy_key_env": "PRIVACY_KEY"},
}


def run_controllers(clock: Connection, version: str, volumes: bool) -> None:
    """Send their ports, and then move them on to each time that comes."""
    user, draw = "bench" if version == "3" else None, random.Random(1)
    security = Security("public", SECRETS["COMMUNITY"], user, SECRETS["AUTH_KEY"], SECRETS["PRIVACY_KEY"])
    with Bank(layouts(load_corridor("san-pablo")), START_S - STAGE_S, security=security) as bank:
        for unit in bank.controllers.values():
            unit.detectors.period_s, report = int(volumes), ControllerReport()
            for _ in range(VEHICLES_PER_S * (STAGE_S + DURATION_S)):
                loop, at_s = draw.choice(list(unit.program.channels)), START_S + draw.uniform(-STAGE_S, DURATION_S)
                report.detector_events.add(detector_id=loop, time_s=at_s, on=True)
                report.detector_events.add(detector_id=loop, time_s=at_s + PULSE_S, on=False)
            bank.detect(report)
        clock.send(bank.ports)
        while now_s := clock.recv():
            bank.advance(now_s)
            clock.send(None)


async def measure(clock: Connection, version: str) -> None:
    """Run a turn for each line of input, and print the milliseconds so far for a poll and for a driven second."""
    corridor, specs = load_corridor("san-pablo"), Specs()
    specs.add(spec := next(cut(corridor, "horizon")))
    entries = [
        {"id": name, "host": "127.0.0.1", "port": port, "write": "timing"} for name, port in clock.recv().items()
    ]
    field = FieldFile.model_validate({"version": 1, "snmp": SNMP[version] | {"timeout_s": 2}, "controllers": entries})
    actuator, polling_s, driving_s = Actuator(field, specs, lambda arterial_id: True), 0.0, 0.0
    with closing(actuator.manager) as manager:
        pollers = [Poller(manager.clients[s.controller.id], [s.controller]) for s in corridor.signals if s.controller]
        for now_s in range(START_S - STAGE_S, START_S + DURATION_S):
            if now_s % TURN_S == 0:
                sys.stdin.readline()
            if now_s == START_S:
                polling_s = driving_s = 0.0
            told = [
                StageCommand(signal_id=signal.id, stage_id=signal.stages[now_s // STAGE_S % len(signal.stages)].id)
                for signal in corridor.signals
            ]
            before_s = time.process_time()
            actuator.take(Commands(arterial_id=spec.arterial_id, time_s=now_s, commands=told))
            await actuator.step(now_s)
            driving_s += time.process_time() - before_s
            for obstacle in filter(None, (actuator.obstacle(signal.id) for signal in corridor.signals)):
                raise SystemExit(f"a signal was not driven: {obstacle}")
            for at_s in (now_s + (poll + 1) / POLLS_PER_S for poll in range(POLLS_PER_S)):
                clock.send(at_s)
                clock.recv()
                before_s = time.process_time()
                await asyncio.gather(*(poller.poll(at_s) for poller in pollers))
                polling_s += time.process_time() - before_s
            if (now_s + 1) % TURN_S == 0:
                share = 1000 / DURATION_S / len(pollers)
                print(json.dumps([share * polling_s / POLLS_PER_S, share * driving_s]), flush=True)


def measure_here(version: str, volumes: bool) -> None:
    ours, theirs = multiprocessing.Pipe()
    multiprocessing.Process(target=run_controllers, args=(theirs, version, volumes), daemon=True).start()
    theirs.close()
    asyncio.run(measure(ours, version))


def started(tree: Path, *words: str) -> subprocess.Popen[bytes]:
    paths = {"PYTHONPATH": os.pathsep.join(str(tree / name) for name in ("src", "services"))}
    command = [sys.executable, __file__, "--measure", *words]
    return subprocess.Popen(command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | paths)


def next_turn(run: subprocess.Popen[bytes]) -> list[float]:
    assert run.stdin and run.stdout
    run.stdin.write(b"\n")
    return list(json.loads(run.stdout.readline() or sys.exit("a measurement failed")))


def compare(versions: list[str]) -> None:
    """Release 1 never read volumes, so its one figure stands beside both of today's."""
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE_1, "src", "services"])
    print("| SNMP | Work | Release 1 | Today | Times cheaper |\n|---|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as old, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(old, filter="data")
        for version in versions:
            with (
                started(Path(old), version) as before,
                started(ROOT, version) as today,
                started(ROOT, version, "--volumes") as counting,
            ):
                turns = [
                    list(map(next_turn, (before, today, counting))) for _ in range(0, STAGE_S + DURATION_S, TURN_S)
                ]
            (old_poll, old_second), (poll, second), (counting_poll, _) = turns[-1]
            for work, old_ms, new_ms in (
                ("A poll", old_poll, poll),
                ("A poll, with volumes each second", old_poll, counting_poll),
                ("A second of driving", old_second, second),
            ):
                print(f"| {version} | {work} | {old_ms:.1f} ms | {new_ms:.3f} ms | {old_ms / new_ms:.0f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--version", action="append", choices=SNMP, help="of SNMP; by default, all")
    parser.add_argument("--measure", choices=SNMP, help=argparse.SUPPRESS)
    parser.add_argument("--volumes", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        os.environ.update(SECRETS)
        measure_here(arguments.measure, arguments.volumes)
    else:
        compare(arguments.version or list(SNMP))
