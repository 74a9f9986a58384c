"""Bus positions as a table, as an agency's own AVL system exports them."""

import re
from collections.abc import Iterable
from functools import partial
from zoneinfo import ZoneInfo

from google.transit.gtfs_realtime_pb2 import VehiclePosition

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, date_order_of, unix_time_s
from paxwave.files.exported import exported_records
from paxwave.files.ids import loose, unfloated
from paxwave.files.table import Record, key_of
from paxwave.transit.geometry import check_degrees
from paxwave.transit.left_out import LeftOut
from paxwave.transit.reports import Fix, Snapshot, bearing_of, present_s

REQUIRED = {
    "vehicle_id": ("vehicle", "bus", "bus_id"),
    "timestamp": ("time", "event_timestamp", "datetime", "date_time"),
    "latitude": ("lat",),
    "longitude": ("lon", "lng", "long"),
}
OPTIONAL = {
    "date": (),
    "trip_id": ("trip_id_scheduled", "trip"),
    "route_id": ("route",),
    "block_id": ("block",),
    "assignment_id": (),
    "assignment_type": (),
    "direction_id": (),
    "current_stop_sequence": ("scheduled_stop_sequence",),
    "bearing": ("heading",),
    "load": ("load_persons", "passengers", "passenger_count"),
    "occupancy_percentage": (),
    "occupancy_status": (),
}
STATUSES = {key_of(name): number for name, number in VehiclePosition.OccupancyStatus.items()}
MOST_PERSONS = 2000
_ROUNDED = re.compile(r"\d[.,]?\d{0,6}[eE]\+\d+")
"""A spreadsheet saves a Unix time as 1.78E+09, which could be any day of several months."""


def from_table(lines: Iterable[str], name: str, zone: ZoneInfo | None, order: DateOrder | None = None) -> Snapshot:
    """Times with no zone are in `zone`, the agency's. A row or cell that cannot be read is left out, with a note."""
    left_out, unreadable = LeftOut("Left out of the positions: ", "rows or cells"), dict[str, None]()

    def leave_out(row: Record, cause: InputError) -> None:
        left_out.row(row, cause)
        unreadable[unfloated(row.tidied()["vehicle_id"])] = None

    rows = list(exported_records(lines, name, REQUIRED, OPTIONAL, lambda error: leave_out(error.row, error)))
    order = order or date_order_of(map(_moment, rows))
    fixes, latest_s = list[Fix](), dict[str, float]()
    for row in rows:
        try:
            time_s = unix_time_s(_moment(row), row.where, zone, order, latest_s.get(row["vehicle_id"]))
            fixes.append(_fix(row, time_s, left_out))
            latest_s[row["vehicle_id"]] = time_s
        except InputError as error:
            leave_out(row, error)
    if not fixes:
        raise left_out.first_error or InputError(f"{name}: there are no positions under the header")
    fixes.sort(key=lambda fix: fix.time_s)
    time_s = present_s(fix.time_s for fix in fixes)
    return Snapshot(time_s, fixes, notes=left_out.notes(), unreadable=list(filter(None, unreadable)))


def _moment(row: Record) -> str:
    text = row["timestamp"]
    if row["date"] and ":" in text[:3]:
        return f"{unfloated(row['date'])} {text}"
    return text if _ROUNDED.fullmatch(text) else unfloated(text)


def _fix(row: Record, time_s: float, left_out: LeftOut) -> Fix:
    if not row["vehicle_id"]:
        raise InputError(f"{row.where}: the vehicle's id is empty")
    latitude, longitude = row.optional_number("latitude"), row.optional_number("longitude")
    check_degrees(latitude or 0, longitude or 0, row.where)
    placed = latitude is not None and longitude is not None and (latitude or longitude)
    assigned, number = (
        {key_of(row["assignment_type"]): row["assignment_id"]},
        partial(left_out.cell, row, read=row.number),
    )
    status = STATUSES.get(key_of(row["occupancy_status"]))
    return Fix(
        vehicle_id=unfloated(row["vehicle_id"]),
        time_s=time_s,
        latitude=latitude if placed else None,
        longitude=longitude if placed else None,
        bearing=bearing_of(number("bearing")),
        trip_id=row["trip_id"] or assigned.get("tripid", ""),
        route_id=row["route_id"] or assigned.get("routeid", ""),
        block_id=row["block_id"] or assigned.get("blockid", ""),
        direction_id=loose(row["direction_id"]),
        stop_sequence=left_out.cell(row, "current_stop_sequence", row.whole),
        occupancy_status=left_out.cell(row, "occupancy_status", row.whole) if status is None else status,
        occupancy_percentage=number("occupancy_percentage"),
        load_persons=number("load"),
    )
