"""Compare Paxwave's measures of a log with atspm's, in each 15 minutes, and exit with 1 if any differs.

atspm needs an older DuckDB, so give the Python of an environment of its own: pip install atspm==2.6.1 "duckdb<2"
"""

import argparse
import csv
import json
import math
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from paxwave.hires.detectors import DetectorMap
from paxwave.hires.measures import measure_logs
from paxwave.hires.sums import Measures

Figures = dict[str, list[float]]
"""By the signal, the bin, the measure, and the phase or input."""
COLUMNS = {
    "split_failures": ("Split_Failure", "Green_Occupancy", "Red_Occupancy"),
    "platoon_ratio": ("Platoon_Ratio", "Arrival_Type", "Total_Actuations", "Green_Actuations", "Green_Seconds"),
    "ped_delay": ("Samples", "AvgPedDelay"),
}
COLOURS = {"1": "green", "8": "yellow", "10": "red"}
CALLS = {"TSP Call": "priority", "Preempt": "preemption"}
TOLERANCE = 1e-5
"""atspm works in single precision."""


def of_atspm(python: Path, log: Path, detectors: Path) -> Figures:
    figures, counts, calls_s = Figures(), Counter[str](), defaultdict[str, list[float]](list)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([python, Path(__file__).with_name("run_atspm.py"), log, detectors, folder, "csv"], check=True)

        def rows(name: str) -> Iterator[tuple[str, dict[str, str]]]:
            for row in csv.DictReader(Path(folder, f"{name}.csv").read_text().splitlines()):
                at = row.get("TimeStamp") or row["StartTime"]
                yield f"{row['DeviceId']} {at[:10]}T{at[11:13]}:{int(at[14:16]) // 15 * 15:02}", row

        for name, columns in COLUMNS.items():
            figures |= {f"{at} {name} {row['Phase']}": [float(row[c]) for c in columns] for at, row in rows(name)}
        for at, row in rows("yellow_red"):
            counts[f"{at} on_{COLOURS[row['Signal_State']]} {row['Phase']}"] += int(float(row["Count"]))
            if row["Signal_State"] != "1":
                counts[f"{at} from_red {row['Phase']} {float(row['Red_Offset']) + 0}"] += int(float(row["Count"]))
        for at, row in rows("timeline"):
            if row["EventClass"] == "TSP Adjustment":
                counts[f"{at} adjustments {row['EventValue']}"] += 1
            elif row["EventClass"] in CALLS and row["IsValid"] == "true":
                calls_s[f"{at} {CALLS[row['EventClass']]} {row['EventValue']}"].append(float(row["Duration"]))
    figures |= {key: [count] for key, count in counts.items()}
    return figures | {key: [len(each), sum(each) / len(each)] for key, each in calls_s.items()}


def of_paxwave(log: Path, detectors: Path) -> Figures:
    return {
        f"{name} {part['start'][:16]} {key}": values
        for name, signal in measure_logs([log], lambda _: None, DetectorMap(detectors))
        for part in signal["bins"]
        for key, values in _figures(part)
    }


def _figures(part: Measures) -> Iterator[tuple[str, list[float]]]:
    """atspm has no row for a count of zero, nor for a platoon ratio of zero."""
    for phase, each in part["occupancy"].items():
        yield f"split_failures {phase}", [part["split_failures"][phase], each["green"], each["red"]]
    for phase, each in part["platoon_ratio"].items():
        if each["ratio"]:
            keys = ("ratio", "arrival_type", "arrivals", "on_green", "green_s")
            yield f"platoon_ratio {phase}", [each[key] for key in keys]
    for phase, each in part["pedestrian_delay"].items():
        yield f"ped_delay {phase}", [each["waits"], each["mean_s"]]
    for phase, each in part["yellow_red_actuations"].items():
        yield from ((f"on_{colour} {phase}", [each[colour]]) for colour in COLOURS.values() if each[colour])
        yield from ((f"from_red {phase} {offset_s}", [count]) for offset_s, count in each["from_red_s"].items())
    for kind in CALLS.values():
        yield from ((f"{kind} {n}", [each["timed"], each["mean_s"]]) for n, each in part[kind].items() if each["timed"])
    for number, each in part["priority"].items():
        if adjustments := each["early_greens"] + each["extensions"]:
            yield f"adjustments {number}", [adjustments]


def differences(ours: Figures, theirs: Figures) -> list[str]:
    def agree(key: str) -> bool:
        pairs = zip(ours.get(key, ()), theirs.get(key, ()), strict=False)
        close = all(math.isclose(*pair, rel_tol=TOLERANCE, abs_tol=TOLERANCE) for pair in pairs)
        return close and key in ours and key in theirs

    return [
        f"{key}: Paxwave {ours.get(key)}, atspm {theirs.get(key)}" for key in sorted(ours | theirs) if not agree(key)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path, help="in atspm's layout")
    parser.add_argument("detectors", type=Path)
    parser.add_argument("--atspm", type=Path, metavar="PYTHON")
    parser.add_argument("--figures", type=Path, metavar="FILE", help="atspm's: written with --atspm, and else read")
    given = parser.parse_args()
    if not (given.atspm or given.figures):
        parser.error("give --atspm or --figures")
    theirs = of_atspm(given.atspm, given.log, given.detectors) if given.atspm else json.loads(given.figures.read_text())
    if given.atspm and given.figures:
        lines = (f"{json.dumps(key)}: {[round(value, 6) for value in theirs[key]]}" for key in sorted(theirs))
        given.figures.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    found = differences(of_paxwave(given.log, given.detectors), theirs)
    print(*found, f"{len(found)} differ, and atspm has {len(theirs)} rows.", sep="\n")
    sys.exit(bool(found))


if __name__ == "__main__":
    main()
