"""Measure how near imported counts and logs bring the twin to a street whose demand it was never told.

    python scripts/check_calibration.py hidden san-pablo --out out/hidden
    python scripts/check_calibration.py oregon --out out/oregon

`hidden` changes a drawn corridor's volumes in secret, runs that as the street on two days, and writes what a counting
firm would. The first day is imported into the unchanged corridor, and the second is only compared with.
`oregon` imports one hour of the real log in PAXWAVE_DATA, and compares the twin with its other hour.
"""

import argparse
import csv
import gzip
import json
import os
import random
import subprocess
import sys
import xml.etree.ElementTree as ET
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from statistics import fmean
from typing import Any

from paxwave.corridor.day_parts import Volumes
from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.corridor.model import Corridor, Pin
from paxwave.corridor.signal import Turn
from paxwave.counts.approaches import direction_of, drawn_bearings
from paxwave.counts.model import LETTERS
from paxwave.day.volumes import Key, Traffic, own_vph, with_traffic
from paxwave_lab.batch import in_parallel
from paxwave_lab.twin.roads import Roads
from paxwave_lab.twin.run import simulate

DAYS = datetime(2024, 4, 16, 16), datetime(2024, 4, 17, 16)
HOURS, QUARTERS = "16:00-17:15", (0.85, 0.95, 1.05, 1.0, 0.9)
"""The counted time, and each quarter's share of the volumes. The first quarter fills the twin's roads."""
WAYS, MOVEMENTS = (0.55, 1.15), (0.6, 1.4)
"""Each direction of travel, and then each turn, has its volume multiplied by an even draw from these ranges."""
STREET_SEEDS = 101, 102


def hidden(source: str, out: Path, secret: int, seeds: int) -> None:
    corridor = load_corridor(source, ["sensors.layout=typical"])
    pins = corridor.pins or (Pin(signal=corridor.signals[0].id, latitude=37.85, longitude=-122.29),)
    corridor = corridor.model_copy(update={"pins": pins, "time_zone": corridor.time_zone or "America/Los_Angeles"})
    street, tasks = secret_street(corridor, secret), []
    for start, seed in zip(DAYS, STREET_SEEDS, strict=True):
        twin = street.twin.model_copy(update={"start": start - timedelta(minutes=15), "duration_s": 5400})
        tasks.append((street.model_copy(update={"twin": twin}), seed, out / f"street-{start.day}"))
    in_parallel(run_street, tasks)
    first, second = (write_counts(corridor, start, out / f"street-{start.day}") for start in DAYS)
    save_corridor(corridor, path := out / "corridor.yaml")
    field = out / f"street-{DAYS[1].day}"
    flags = ["--day", "wed", "--hours", HOURS, "--counts", second, "--log", field / "events.csv"]
    flags += ["--positions", field / "positions.csv"] * bool(corridor.bus_routes)
    report("Before the import", path, out / "before", seeds, *flags)
    paxwave("import", "counts", first, "--corridor", path)
    report("After it", path, out / "after", seeds, *flags)


def secret_street(corridor: Corridor, secret: int) -> Corridor:
    draw, bearings = random.Random(secret), drawn_bearings(corridor)
    ways = [draw.uniform(*WAYS) for _ in range(4)]
    vph = {
        (name, turn): own
        * ways[round(bearings[name] / 90) % 4]
        * (1 if turn == "through" else draw.uniform(*MOVEMENTS))
        for (name, turn), own in own_vph(corridor).items()
    }
    volumes = Volumes(hours="15:45-17:15", factors=(QUARTERS[0], *QUARTERS))
    return with_traffic(corridor, Traffic(vph, 1, frozenset())).model_copy(update={"volumes": (volumes,)})


def run_street(street: Corridor, seed: int, out: Path, progress: Any) -> None:
    simulate(street, "controller", seed, out, progress, field_data=out)


def write_counts(corridor: Corridor, start: datetime, folder: Path) -> Path:
    """A UTDF volume file of the vehicles that SUMO saw cross each stop line."""
    roads, bearings, counts = Roads(corridor), drawn_bearings(corridor), Counter[tuple[int, Key]]()
    turns: dict[tuple[str, str], tuple[str, Turn]] = {
        (roads.edges(upstream, signal_id)[-1], roads.edges(signal_id, each.to or "")[0]): (approach.id, each.turn)
        for (upstream, signal_id), approach in roads.approaches.items()
        for group in approach.lane_groups
        for each in group.movements
    }
    for route in ET.parse(folder / "vehroutes.xml").iter("route"):
        edges = route.attrib["edges"].split()
        for edge, following, exit_s in zip(edges, edges[1:], route.get("exitTimes", "").split(), strict=False):
            if (edge, following) in turns:
                counts[int(float(exit_s) // 900) - 4 * start.hour, turns[edge, following]] += 1
    names = {
        (approach.id, turn): (signal.id, f"{direction_of(approach, bearings)}{letter}")
        for signal in corridor.signals
        for approach in signal.approaches
        for turn, letter in LETTERS.items()
        if (approach.id, turn) in turns.values()
    }
    keys, columns = {name: key for key, name in names.items()}, sorted({column for _, column in names.values()})
    lines = ["Turning Movement Count", "15 Minute Counts", ",".join(["DATE", "TIME", "INTID", *columns])]
    for signal in corridor.signals:
        for quarter in range(len(QUARTERS)):
            at = start + timedelta(minutes=15 * quarter)
            cells = (str(counts[quarter, keys[signal.id, c]]) if (signal.id, c) in keys else "*" for c in columns)
            lines.append(",".join([f"{at:%m/%d/%Y}", f'="{at:%H%M}"', signal.id, *cells]))
    (path := folder.with_suffix(".csv")).write_text("\n".join(lines) + "\n")
    return path


def oregon(out: Path, seeds: int) -> None:
    """The likeness's volumes came from this log, so they are all replaced by one figure first."""
    data = Path(os.environ.get("PAXWAVE_DATA", "../shared/data")) / "hires_odot_1136"
    likeness = load_corridor(Path(__file__).with_name("corridors") / "oregon-1136.yaml")
    corridor = with_traffic(likeness, Traffic(dict.fromkeys(own_vph(likeness), 250.0), 1, frozenset()))
    save_corridor(corridor, path := out / "corridor.yaml")
    with (
        gzip.open(data / "events.csv.gz", "rt") as log,
        (moved := out / "first-hour.csv").open("w", newline="") as part,
    ):
        header, *rows = csv.reader(log)
        # The first hour is written again as the second, so that the twin is told nothing of the real second hour.
        first = [row for row in rows if " 12:" in row[0]]
        csv.writer(part).writerows([header, *first, *([row[0].replace(" 12:", " 13:"), *row[1:]] for row in first)])
    table = ["--detectors", data / "detectors.csv"]
    flags = ["--day", "2024-04-15", "--hours", "12:45-14:00", "--log", data / "events.csv.gz", *table]
    report("Before the import", path, out / "before", seeds, *flags)
    paxwave("import", "logs", moved, "--corridor", path, *table)
    report("After it", path, out / "after", seeds, *flags)


def report(title: str, path: Path, out: Path, seeds: int, *flags: object) -> None:
    words = ("compare", path, "--strategies", "controller", "--seeds", seeds, "--out", out, "--json", *flags)
    fit = json.loads(paxwave(*words))["calibration"]
    gehs = [flow["geh"] for flow in fit["flows"]]
    under = f"{sum(each < 5 for each in gehs)} of {len(gehs)} ({fit['share_under_5']:.0%})"
    print(f"{title}: GEH under 5 on {under}; mean {fmean(gehs):.1f}, largest {max(gehs):.1f}")
    if errors_s := [abs(green["twin_s_an_hour"] - green["field_s_an_hour"]) for green in fit["greens"]]:
        print(f"  Green of {len(errors_s)} phases: mean error {fmean(errors_s):.0f} s an hour, largest {max(errors_s)}")
    for bus in fit["buses"]:
        street = f"{bus['field_mean_s']:.0f} s in {bus['field_trips']} trips"
        print(f"  Bus {bus['route']}: street {street}, twin {bus['twin_mean_s']:.0f} s")


def paxwave(*words: object) -> str:
    done = subprocess.run([sys.executable, "-m", "paxwave_cli", *map(str, words)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("test", choices=("hidden", "oregon"))
    parser.add_argument("corridor", nargs="?", default="san-pablo")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--secret", type=int, default=1, help="The seed of the hidden demand.")
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    if arguments.test == "hidden":
        hidden(arguments.corridor, arguments.out, arguments.secret, arguments.seeds)
    else:
        oregon(arguments.out, arguments.seeds)
