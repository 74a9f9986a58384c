"""Time `paxwave measures` beside atspm on a log repeated end to end, and print the table of docs/field/measures.md.

atspm needs an older DuckDB, so give the Python of an environment of its own: pip install atspm "duckdb<2"
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median

ATSPM = Path(__file__).with_name("run_atspm.py")
TIMELINE = ("has_data", "timeline", "ped_delay")
"""What atspm needs for green times, pedestrian delay, priority and pre-emption."""
REPEAT = """
import sys
from paxwave.hires.parquet import connect
sample, copies, out = sys.argv[1:]
with connect() as db:
    db.execute("SET memory_limit = '8GB'; SET enable_progress_bar = false")
    db.execute("CREATE TABLE sample AS FROM read_parquet(?)", [sample])
    span = "date_diff('hour', min(TimeStamp), max(TimeStamp)) + 1"
    db.execute(f'''COPY (
        SELECT TimeStamp + to_hours(copy * (SELECT {span} FROM sample)) AS TimeStamp, DeviceId, EventId, Parameter
        FROM sample, range({copies}) AS copies(copy) ORDER BY ALL) TO '{out}' ''')
"""


def run(command: Sequence[str | Path], output: Path) -> tuple[float, float, float]:
    """Seconds of processor time, which other work hardly changes, seconds on the clock, and peak memory in MB."""
    with output.open("w") as file:
        began_s, child = time.monotonic(), subprocess.Popen(command, stdout=file)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command[0]} failed")
    peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return usage.ru_utime + usage.ru_stime, time.monotonic() - began_s, peak_mb


def timed(commands: Sequence[Sequence[str | Path]], folder: Path, runs: int) -> list[str]:
    """The commands take turns, so that a change in the machine's load falls on each alike."""
    rounds = [[run(command, folder / f"output-{n}") for n, command in enumerate(commands)] for _ in range(runs)]
    figures = [[median(column) for column in zip(*each, strict=True)] for each in zip(*rounds, strict=True)]
    cells = [f"{processor_s:.2f} s, {clock_s:.2f} s, {peak_mb:,.0f} MB" for processor_s, clock_s, peak_mb in figures]
    if len(figures) == 1:
        return [*cells, "", "", ""]
    ours, theirs, _ = figures
    return [*cells[:2], f"{theirs[0] / ours[0]:.1f}, {theirs[1] / ours[1]:.1f}", cells[2]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sample", type=Path, help="a folder with events.parquet and detectors.csv in atspm's layout")
    parser.add_argument("--atspm", type=Path, metavar="PYTHON", help="without it, only Paxwave is timed")
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10, 100])
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    detectors, paxwave = given.sample / "detectors.csv", Path(sys.executable).with_name("paxwave")
    print("Each cell has processor time, then time on the clock, then peak memory.\n")
    print("| Events | Format | Paxwave | atspm | atspm / Paxwave | atspm without its timeline |")
    print("|--:|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "output-0")
        # Both programs run from compiled bytecode, as they do once installed. The first run makes it.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(folder, "bytecode"))
        for copies in given.copies:
            for kind in ("CSV", "Parquet"):
                log = Path(folder, f"log.{kind.lower()}")
                # In a process of its own: a child's peak memory starts from its parent's.
                run([sys.executable, "-c", REPEAT, given.sample / "events.parquet", str(copies), log], output)
                commands: list[list[str | Path]] = [[paxwave, "measures", log, "--detectors", detectors, "--json"]]
                for left_out in ((), TIMELINE) if given.atspm else ():
                    commands.append([given.atspm, ATSPM, log, detectors, folder, "parquet", *left_out])
                if copies == given.copies[0]:
                    timed(commands, Path(folder), 1)
                cells = timed(commands, Path(folder), given.runs)
                with output.open() as file:
                    events = sum(signal["events"] for signal in json.load(file)["signals"].values())
                print(f"| {events:,} | {kind} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
