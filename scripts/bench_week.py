"""Run seven simulated days across a clock change, and print the memory and the disk in use after each."""

import argparse
import tempfile
from datetime import datetime
from pathlib import Path

from paxwave.runtime.specs import DAY_S
from paxwave_cli.services import deciding_roles
from paxwave_lab.bench.week import CLOCKS_GO_BACK_S, ZONE, readings

HEADINGS = ("Memory (MB)", "Python's blocks", "Audit files", "Audit (MB)", "Snapshots (kB)", "Fall-backs", "Faults")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--audit-megabytes", type=int, default=100, help="the limit of the audit log")
    asked = parser.parse_args()
    start_s = CLOCKS_GO_BACK_S - asked.days * DAY_S // 2
    times_s = range(start_s, start_s + asked.days * DAY_S + 1, DAY_S)
    print(f"{'Local time':20}", *HEADINGS, sep="  ")
    with tempfile.TemporaryDirectory() as folder:
        for time_s, *figures in readings(deciding_roles(), Path(folder), times_s, asked.audit_megabytes * 10**6):
            cells = (f"{round(figure, 1):>{len(heading)}}" for figure, heading in zip(figures, HEADINGS, strict=True))
            print(f"{datetime.fromtimestamp(time_s, ZONE):%a %d %b %H:%M %Z}", *cells, sep="  ", flush=True)


if __name__ == "__main__":
    main()
