"""A made-up agency. Route 7 runs east along the made-up Synchro model's Main Street, and a shuttle runs a loop."""

import csv
import io
import math
import zipfile
from datetime import datetime
from zoneinfo import ZoneInfo

from google.transit.gtfs_realtime_pb2 import FeedMessage

ZONE = ZoneInfo("America/Los_Angeles")
STOPS_M = {"west": -1000, "a": -100, "b": 500, "c": 1100, "east": 2000}
LOOP_M = [(0, 2000), (0, 3000), (500, 3000), (500, 3500), (0, 3500), (0, 3000), (0, 2000)]
"""Out and back on one street, with a loop at the end."""


def degrees(east_m, north_m=0):
    """On a sphere, which is near enough and owes nothing to the product."""
    return 37.8 + north_m / 110_993, -122.3 + east_m / (111_460 * math.cos(math.radians(37.8)))


def at(text, fold=0):
    return datetime.fromisoformat(text).replace(tzinfo=ZONE, fold=fold).timestamp()


def clock(time_s):
    return f"{time_s // 3600}:{time_s // 60 % 60:02}:{time_s % 60:02}"


def tables():
    """The timetable is 5 m/s, and stop b has no time."""
    feed = {
        "agency": [["agency_name", "agency_timezone"], ["Línea", "America/Los_Angeles"]],
        "calendar": [
            "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date".split(),  # noqa: SIM905
            ["daily", *[1] * 7, 20220101, 20221231],
        ],
        "calendar_dates": [["service_id", "date", "exception_type"], ["daily", 20220704, 2]],
        "routes": [["route_id", "route_short_name"], ["r7", "7"], ["loop", "Loop"]],
        "stops": [["stop_id", "stop_name", "stop_lat", "stop_lon"]],
        "trips": [["route_id", "service_id", "trip_id", "block_id", "shape_id"], ["loop", "daily", "shuttle", "", "o"]],
        "stop_times": [["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]],
        "shapes": [["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"]],
        "frequencies": [["trip_id", "start_time", "end_time", "headway_secs"], ["shuttle", "6:00:00", "22:00:00", 600]],
    }
    feed["stops"] += [[name, f"Peña {name}", *degrees(east_m, -8)] for name, east_m in STOPS_M.items()]
    for shape, points in {"e": [(-1000, 0), (2000, 0)], "w": [(2000, 0), (-1000, 0)], "o": LOOP_M}.items():
        feed["shapes"] += [[shape, *degrees(*point), 10 * place] for place, point in enumerate(points)]
    starts = {"0030": 1800, "0800": 28800, "0820": 30000, "0840": 31200, "2355": 86100, "w0815": 29700}
    for trip, start_s in starts.items():
        order = list(STOPS_M)[:: -1 if trip[0] == "w" else 1]
        feed["trips"].append(["r7", "daily", trip, "b1" * (trip in ("0800", "w0815")), "w" if trip[0] == "w" else "e"])
        for place, stop in enumerate(order):
            due = "" if stop == "b" else clock(start_s + abs(STOPS_M[stop] - STOPS_M[order[0]]) // 5)
            feed["stop_times"].append([trip, due, due, stop, 2 * place + 1])
    for place, point in enumerate([(0, 2000), (0, 2500), (500, 3250), (0, 2500), (0, 2000)]):
        feed["stops"].append([f"o{place}", "", *degrees(*point)])
        feed["stop_times"].append(["shuttle", *[clock(21600 + 200 * place)] * 2, f"o{place}", place])
    return feed


def zipped(folder, feed=None, inside="", encoding="utf-8", delimiter=",", cell=str, above=(), name=str):
    with zipfile.ZipFile(folder / "gtfs.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for table, rows in (feed or tables()).items():
            text = io.StringIO()
            csv.writer(text, delimiter=delimiter).writerows([*above, *([cell(v) for v in row] for row in rows)])
            packed.writestr(inside + name(f"{table}.txt"), text.getvalue().encode(encoding))
    return folder / "gtfs.zip"


def message(time_s, *entities):
    feed = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": round(time_s)})
    for number, entity in enumerate(entities):
        feed.entity.add(id=str(number), **entity)
    return feed


def vehicle(east_m, trip_id="0800", name="bus", **more):
    latitude, longitude = degrees(east_m)
    position = {"latitude": latitude, "longitude": longitude}
    return {"vehicle": {"vehicle": {"id": name}, "trip": {"trip_id": trip_id}, "position": position, **more}}
