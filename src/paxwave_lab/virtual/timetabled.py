"""An agency whose buses keep to their timetable, each a little late, for rehearsing with a live feed."""

import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from paxwave.corridor.files import save_corridor
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.schedule import Run
from paxwave.v1.field_pb2 import BusPosition
from paxwave_lab.virtual.agency import PLANE, Agency, pinned

LONGEST_HEADWAY_S = 240
"""So that there is always a bus to see."""
LATEST_S, MOST_RIDERS = 60, 60


class Timetabled:
    """It writes `gtfs` into the folder, and `corridor.yaml`, which is pinned to the place of that schedule."""

    def __init__(self, corridor: Corridor, folder: Path) -> None:
        if corridor.sumo_config or not corridor.bus_routes:
            raise InputError(f"{corridor.name}: a virtual agency needs a drawn corridor that has `bus_routes`")
        for path in (path for path in (folder / "gtfs", folder / "corridor.yaml") if path.exists()):
            raise InputError(f"{path} is there already; give --out another folder")
        often = [
            route.model_copy(update={"headway_s": min(route.headway_s, LONGEST_HEADWAY_S), "run_by": "timetable"})
            for route in corridor.bus_routes
        ]
        self.agency, self._sensors = Agency(corridor.model_copy(update={"bus_routes": tuple(often)})), corridor.sensors
        self.agency.write_gtfs(folder / "gtfs")
        save_corridor(pinned(corridor), folder / "corridor.yaml")
        self._schedule = read_gtfs(folder / "gtfs")

    def publish(self, now_s: int) -> None:
        self.agency.publish(self._positions(now_s), now_s)

    def _positions(self, now_s: int) -> Iterator[BusPosition]:
        """Each bus's latest, at the period and age that the corridor's `sensors` give."""
        period_s, heard_s = self._sensors.bus_position_period_s, now_s - self._sensors.bus_position_age_s
        for run in self._schedule.runs_near(list(self._schedule.trips.values()), heard_s, LATEST_S + period_s):
            assert run.start_s is not None
            own = zlib.crc32(f"{run.trip.id} {run.start_s}".encode())
            fix_s = heard_s - (heard_s + own) % period_s
            if (elapsed_s := fix_s - run.start_s - own % LATEST_S) <= run.trip.duration_s:
                point = self._point(run, elapsed_s)
                yield BusPosition(
                    vehicle_id=f"{own % 1_000_000:06}",
                    route_id=run.trip.id,
                    fix_time_s=fix_s,
                    x_m=point.real,
                    y_m=point.imag,
                    load_persons=own // LATEST_S % MOST_RIDERS,
                    scheduled_start_s=run.start_s + self.agency.lead_s(run.trip.id),
                )

    def _point(self, run: Run, elapsed_s: float) -> complex:
        pattern = run.trip.pattern
        at_m = np.interp(run.trip.start_s + elapsed_s, run.trip.times_s.ravel(), pattern.stops_m.repeat(2))
        return PLANE.point(*self._schedule.plane.degrees(pattern.line.point(float(at_m))))
