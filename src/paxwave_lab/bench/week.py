"""Run the embedded services for days on end, faster than real time, and see whether anything grows."""

import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import psutil

from paxwave.corridor.model import Corridor
from paxwave.runtime.role import Role
from paxwave.runtime.specs import cut
from paxwave_lab.bench.unattended import Unattended
from paxwave_lab.city.field import City

ZONE = ZoneInfo("America/Los_Angeles")
CLOCKS_GO_BACK_S = int(datetime(2025, 11, 2, 1, fold=1, tzinfo=ZONE).timestamp())


class Reading(NamedTuple):
    time_s: int
    resident_mb: float
    python_blocks: int
    """The pieces of memory that Python has in use. A small leak shows here long before the system sees it."""
    audit_files: int
    audit_mb: float
    snapshot_kb: float
    fall_backs: int
    """Since the start, as are the faults."""
    faults: int


def readings(roles: Sequence[Role], folder: Path, times_s: range, most_bytes: int) -> Iterator[Reading]:
    """It starts at the first of the times, and takes a reading at each of the others."""
    corridor = crossroads()
    city = City(corridor, 1, times_s[0])
    cabinets = city.streets[0].cabinets
    with closing(Unattended(city, list(cut(corridor, "horizon")), roles, folder, most_bytes)) as services:
        for time_s in times_s[1:]:
            services.run(time_s - city.now_s)
            gc.collect()
            audit_bytes = [path.stat().st_size for path in folder.glob("*.recording")]
            yield Reading(
                time_s,
                psutil.Process().memory_info().rss / 1e6,
                sys.getallocatedblocks(),
                len(audit_bytes),
                sum(audit_bytes) / 1e6,
                sum(path.stat().st_size for path in folder.glob("snapshots/*")) / 1e3,
                cabinets.fall_backs,
                len(cabinets.faults) + len(city.violations),
            )


def crossroads() -> Corridor:
    """One signal with a bus route, and with plans and volumes by the time of day."""

    def approach(way: str, ends: tuple[str, str], group: str, volume_vph: int) -> dict[str, Any]:
        through = {"turn": "through", "to": ends[1], "group": group, "volume_vph": volume_vph}
        return {"id": way, "upstream": ends[0], "lane_groups": [{"id": way, "movements": [through]}]}

    def plan(name: str, when: dict[str, Any], main_s: int, side_s: int) -> dict[str, Any]:
        return {"id": name, "when": [when], "signals": {"oak": {"greens_s": {"main": main_s, "side": side_s}}}}

    places = {"west": (-300, 0), "east": (300, 0), "south": (0, -200), "north": (0, 200)}
    signal = {
        "id": "oak",
        "x_m": 0,
        "y_m": 0,
        "cycle_s": 60,
        "coordinated_stage": "main",
        "groups": [{"id": "main", "min_green_s": 10}, {"id": "side", "min_green_s": 8}],
        "stages": [
            {"id": "main", "groups": ["main"], "green_s": 32},
            {"id": "side", "groups": ["side"], "green_s": 20},
        ],
        "approaches": [
            approach("eb", ("west", "east"), "main", 500),
            approach("wb", ("east", "west"), "main", 350),
            approach("nb", ("south", "north"), "side", 250),
        ],
    }
    weekdays = ["mon", "tue", "wed", "thu", "fri"]
    return Corridor.model_validate(
        {
            "version": 1,
            "name": "Crossroads",
            "time_zone": ZONE.key,
            "arterials": [{"id": "main", "signals": ["oak"]}],
            "boundaries": [{"id": name, "x_m": x_m, "y_m": y_m} for name, (x_m, y_m) in places.items()],
            "signals": [signal],
            "bus_routes": [{"id": "5", "via": ["west", "oak", "east"], "headway_s": 600}],
            "volumes": [{"hours": "21:00-06:00", "factors": [0.5]}],
            "timing_plans": [
                plan("night", {"hours": "01:30-05:00"}, 23, 14),
                plan("peak", {"days": weekdays, "hours": "07:00-09:00"}, 45, 25),
            ],
        }
    )
