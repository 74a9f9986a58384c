"""A transit agency for the twin's buses: a GTFS schedule, and a GTFS-Realtime feed over HTTP on loopback."""

import csv
import math
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

from aiohttp import web
from google.transit.gtfs_realtime_pb2 import FeedMessage

from paxwave.corridor.drawing import completed
from paxwave.corridor.model import Corridor, Pin
from paxwave.runtime.http import listening
from paxwave.transit.calendar import DAY_S, WEEKDAYS
from paxwave.transit.geometry import Line, Plane
from paxwave.v1.field_pb2 import BusPosition
from paxwave_lab.local.ports import LOOPBACK, free_port
from paxwave_tracker.route import Route

PLANE = Plane(45.0, -30.0)
"""In the open sea, so that it is nobody's street."""
CAPACITY_PERSONS = 100
BEYOND_M = 800
"""Each route starts and ends this far outside the corridor."""
LISTED_S = 30


def pinned(corridor: Corridor) -> Corridor:
    places = ((signal.id, *PLANE.degrees(complex(signal.x_m, signal.y_m))) for signal in corridor.signals)
    pins = tuple(Pin(signal=name, latitude=latitude, longitude=longitude) for name, latitude, longitude in places)
    return corridor.model_copy(update={"pins": pins})


def _clock(time_s: float) -> str:
    whole_s = round(time_s)
    return f"{whole_s // 3600:02}:{whole_s // 60 % 60:02}:{whole_s % 60:02}"


class Agency:
    def __init__(self, corridor: Corridor) -> None:
        self._routes = {route.id: Route(route) for route in completed(corridor).bus_routes}
        self._fixes: dict[str, BusPosition] = {}
        self._time_s = 0

    def write_gtfs(self, folder: Path) -> None:
        """Each route is one trip, which runs at its headway all day."""
        tables: dict[str, list[Sequence[object]]] = {
            "agency": [("agency_name", "agency_timezone"), ("Twin", "UTC")],
            "calendar": [("service_id", *WEEKDAYS, "start_date", "end_date"), ("all", *[1] * 7, 20000101, 20991231)],
            "routes": [("route_id",)],
            "trips": [("route_id", "service_id", "trip_id", "shape_id")],
            "frequencies": [("trip_id", "start_time", "end_time", "headway_secs", "exact_times")],
            "shapes": [("shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")],
            "stops": [("stop_id", "stop_lat", "stop_lon")],
            "stop_times": [("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time")],
        }
        for name, route in self._routes.items():
            line, gtfs_route, lead_s = _extended(route), route.spec.gtfs_route or name, _lead_s(route)
            tables["routes"].append((gtfs_route,))
            tables["trips"].append((gtfs_route, "all", name, name))
            exact = int(route.spec.run_by == "timetable")
            tables["frequencies"].append((name, _clock(0), _clock(DAY_S), round(route.spec.headway_s), exact))
            tables["shapes"] += [(name, at, *PLANE.degrees(point)) for at, point in enumerate(line.points)]
            calls = [(0.0, 0.0, 0.0), (line.length_m, *[2 * lead_s + route.scheduled_s(route.length_m)] * 2)]
            for stop in route.spec.stops:
                leaves_s = lead_s + route.scheduled_s(stop.at_m)
                calls.append((BEYOND_M + stop.at_m, leaves_s - stop.dwell_s, leaves_s))
            for at, (at_m, arrives_s, leaves_s) in enumerate(sorted(calls)):
                tables["stops"].append((f"{name}.{at}", *PLANE.degrees(line.point(at_m))))
                tables["stop_times"].append((name, at, f"{name}.{at}", _clock(arrives_s), _clock(leaves_s)))
        folder.mkdir(parents=True, exist_ok=True)
        for table, rows in tables.items():
            with (folder / f"{table}.txt").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(rows)

    def publish(self, positions: Iterable[BusPosition], time_s: int) -> None:
        listed = {name: fix for name, fix in self._fixes.items() if time_s - fix.fix_time_s < LISTED_S}
        self._fixes, self._time_s = listed | {position.vehicle_id: position for position in positions}, time_s

    def lead_s(self, route_id: str) -> float:
        """From the start of a trip until its bus enters the corridor."""
        return _lead_s(self._routes[route_id])

    def feed(self) -> bytes:
        feed = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": self._time_s})
        for name, fix in self._fixes.items():
            start_s = (fix.scheduled_start_s - self.lead_s(fix.route_id)) % DAY_S
            latitude, longitude = PLANE.degrees(complex(fix.x_m, fix.y_m))
            percentage = round(100 * fix.load_persons / CAPACITY_PERSONS) if fix.HasField("load_persons") else None
            vehicle = {
                "vehicle": {"id": name},
                "trip": {"trip_id": fix.route_id, "start_time": _clock(start_s)},
                "position": {"latitude": latitude, "longitude": longitude},
                "timestamp": math.floor(fix.fix_time_s),
                "occupancy_percentage": percentage,
            }
            feed.entity.add(id=name, vehicle=vehicle)
        return bytes(feed.SerializeToString())

    @asynccontextmanager
    async def serving(self, port: int = 0) -> AsyncIterator[str]:
        """Gives the address of the positions."""

        async def positions(request: web.Request) -> web.Response:
            return web.Response(body=self.feed(), content_type="application/x-protobuf")

        app = web.Application()
        app.add_routes([web.get("/positions", positions)])
        async with listening(app, LOOPBACK, port := port or free_port(), "--port"):
            yield f"http://{LOOPBACK}:{port}/positions"


def _lead_s(route: Route) -> float:
    return BEYOND_M / (route.spec.speed_kph / 3.6)


def _extended(route: Route) -> Line:
    points = [complex(*point) for point in route.spec.shape_m]
    before, after = (end + BEYOND_M * (end - near) / abs(end - near) for end, near in (points[:2], points[:-3:-1]))
    return Line([before, *points, after])
