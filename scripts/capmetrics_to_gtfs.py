"""Turn a CapMetrics extract (schedule.csv.gz, stops.csv, vehicle_positions.csv.gz) into a GTFS folder.

The extract has no shapes or stop sequence, so stops are put in the order of their times.
"""

import csv
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from paxwave.files.table import records
from paxwave.files.text import read_lines
from paxwave.transit.calendar import WEEKDAYS, checked_clock_s


def convert(extract: Path, out: Path) -> None:
    def write(table: str, header: str, rows: Iterable[Iterable[object]]) -> None:
        with (out / f"{table}.txt").open("w", newline="") as file:
            csv.writer(file).writerows([header.split(","), *rows])

    positions, schedule = extract / "vehicle_positions.csv.gz", extract / "schedule.csv.gz"
    routes = {
        row["trip_id"]: row["route_id"]
        for row in records(read_lines(positions), positions.name, ("trip_id", "route_id"))
    }
    calls = defaultdict(set)
    for row in records(read_lines(schedule), schedule.name, ("trip_id", "arrival_time", "stop_id")):
        calls[row["trip_id"]].add(
            (checked_clock_s(row["arrival_time"], row.where), row["arrival_time"], row["stop_id"])
        )
    out.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(extract / "stops.csv", out / "stops.txt")
    write("agency", "agency_timezone", [["America/Chicago"]])
    write("calendar", f"service_id,{','.join(WEEKDAYS)},start_date,end_date", [["all", *[1] * 7, 20160101, 20171231]])
    write("routes", "route_id", [[name] for name in sorted(set(routes.values()))])
    write("trips", "trip_id,route_id,service_id", [[trip, routes[trip], "all"] for trip in calls])
    times = [[trip, at, *call[1:]] for trip in calls for at, call in enumerate(sorted(calls[trip]))]
    write("stop_times", "trip_id,stop_sequence,arrival_time,stop_id", times)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(f"usage: {sys.argv[0]} EXTRACT OUT")
    convert(Path(sys.argv[1]), Path(sys.argv[2]))
