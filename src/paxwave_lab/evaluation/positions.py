"""Bus positions from files: an agency's own with its GTFS feed, or a table in the corridor's coordinates."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from pathlib import Path
from zoneinfo import ZoneInfo

from paxwave.corridor.layout import Layout
from paxwave.errors import InputError
from paxwave.files.dates import AmbiguousDateError, DateOrder, date_order_of, moment_of, unix_time_s
from paxwave.files.table import Record, records
from paxwave.files.text import MIB, read_lines
from paxwave.hires.formats import files_in
from paxwave.hires.unread import UnreadRows
from paxwave.transit import traces
from paxwave.transit.left_out import first_notes
from paxwave.transit.loads import Loads
from paxwave.transit.pins import on_plane
from paxwave.transit.reports import Fix, Snapshot
from paxwave.transit.schedule import Schedule
from paxwave.transit.snapshots import read_snapshot
from paxwave.v1.field_pb2 import BusPosition
from paxwave_feeds.buses import CorridorBuses

LARGEST_BYTES = 64 * MIB
NEAR_M = 2000
"""Positions further than this from every signal are dropped as they are read, so a whole fleet takes little memory."""
COLUMNS = {name: traces.REQUIRED[name] for name in ("vehicle_id", "timestamp")}
COLUMNS |= {"route_id": traces.OPTIONAL["route_id"], "x_m": (), "y_m": ()}


def files_of(paths: Iterable[Path]) -> list[Path]:
    return [file for path in paths for file in (files_in(path) if path.is_dir() else [path])]


def placed_by_schedule(
    layout: Layout,
    schedule: Schedule,
    loads: Loads,
    paths: Iterable[Path],
    order: DateOrder | None,
    note: Callable[[str], None] = lambda _: None,
) -> Iterator[BusPosition]:
    """As the feeds place them on the street."""
    turn, shift = on_plane(layout.corridor, schedule.plane)
    signals = [turn * complex(signal.x_m, signal.y_m) + shift for signal in layout.signals]

    def is_near(fix: Fix) -> bool:
        if fix.latitude is None or fix.longitude is None:
            return False
        point = schedule.plane.point(fix.latitude, fix.longitude)
        return any(abs(point - signal) < NEAR_M for signal in signals)

    fixes, notes = list[Fix](), list(loads.notes)
    for snapshot in (read_snapshot(path, schedule.calendar.zone, order) for path in files_of(paths)):
        fixes += filter(is_near, snapshot.fixes)
        notes += snapshot.notes
    for each in first_notes(notes):
        note(each)
    fixes.sort(key=lambda fix: fix.time_s)
    buses = CorridorBuses(layout.corridor, [layout], schedule, loads)
    for time_s, own in groupby(fixes, lambda fix: int(fix.time_s) + 1):
        buses.take(Snapshot(time_s, list(own)), time_s)
        yield from buses.at(time_s)[0].positions


def in_corridor_coordinates(
    layout: Layout, paths: Iterable[Path], zone: ZoneInfo, order: DateOrder | None, note: Callable[[str], None]
) -> Iterator[BusPosition]:
    """As the twin writes them. Each row names one of the corridor's own routes."""
    for path in files_of(paths):
        unread, latest_s, route_ids = UnreadRows(path), dict[str, float](), set[str]()
        try:
            rows = list(
                records(
                    read_lines(path, LARGEST_BYTES), str(path), COLUMNS, {"load": traces.OPTIONAL["load"]}, unread.add
                )
            )
        except InputError as error:
            raise InputError(f"{error}\nFor positions in latitude and longitude, give --gtfs FEED.") from None
        own_order = order or date_order_of(row["timestamp"] for row in rows)
        for row in rows:
            try:
                position = _position(row, zone, own_order, latest_s.get(row["vehicle_id"]))
            except AmbiguousDateError:
                raise
            except InputError as error:
                unread.add(error)
                continue
            latest_s[position.vehicle_id] = position.fix_time_s
            unread.rows_read += 1
            route_ids.add(position.route_id)
            yield position
        unread.finish(note)
        if strange := sorted(route_ids - {route.id for route in layout.corridor.bus_routes}):
            note(f"{path.name} has routes that the corridor lacks, such as {strange[0]!r}. They are left out.")


def _position(row: Record, zone: ZoneInfo, order: DateOrder | None, before_s: float | None) -> BusPosition:
    """A twin with no `twin.start` dates its run in 1970, which `unix_time_s` takes for an unset clock."""
    moment = moment_of(row["timestamp"], row.where, order)
    time_s = moment.timestamp() if moment.tzinfo else unix_time_s(row["timestamp"], row.where, zone, order, before_s)
    x_m, y_m, load = (row.optional_number(name) for name in ("x_m", "y_m", "load"))
    if not row["vehicle_id"] or x_m is None or y_m is None:
        raise InputError(f"{row.where}: it needs a vehicle_id, x_m and y_m")
    if not 0 <= (load or 0) <= traces.MOST_PERSONS:
        raise InputError(f"{row.where}: a load is from 0 to {traces.MOST_PERSONS}; leave it empty if unknown")
    return BusPosition(
        vehicle_id=row["vehicle_id"], route_id=row["route_id"], fix_time_s=time_s, x_m=x_m, y_m=y_m, load_persons=load
    )
