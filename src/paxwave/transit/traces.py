"""Bus positions as a table, as an agency's own AVL system exports them."""

from collections.abc import Iterable
from zoneinfo import ZoneInfo

from google.transit.gtfs_realtime_pb2 import VehiclePosition

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, date_order_of, unix_time_s
from paxwave.files.table import Record, key_of, records
from paxwave.transit.geometry import check_degrees
from paxwave.transit.reports import Fix, Snapshot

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
    "bearing": ("heading",),
    "load": ("load_persons", "passengers", "passenger_count"),
    "occupancy_percentage": (),
    "occupancy_status": (),
}
STATUSES = {key_of(name): number for name, number in VehiclePosition.OccupancyStatus.items()}
MOST_PERSONS = 2000


def from_table(lines: Iterable[str], name: str, zone: ZoneInfo | None, order: DateOrder | None = None) -> Snapshot:
    """Times with no zone are in `zone`, the agency's."""
    rows = list(records(lines, name, REQUIRED, OPTIONAL))
    if not rows:
        raise InputError(f"{name}: there are no positions under the header")
    order = order or date_order_of(map(_moment, rows))
    fixes: list[Fix] = []
    latest_s: dict[str, float] = {}
    for row in rows:
        time_s = unix_time_s(_moment(row), row.where, zone, order, latest_s.get(row["vehicle_id"]))
        latest_s[row["vehicle_id"]] = time_s
        fixes.append(_fix(row, time_s))
    fixes.sort(key=lambda fix: fix.time_s)
    return Snapshot(fixes[-1].time_s, fixes)


def _moment(row: Record) -> str:
    text = row["timestamp"]
    return f"{row['date']} {text}" if row["date"] and ":" in text[:3] else text


def _fix(row: Record, time_s: float) -> Fix:
    if not row["vehicle_id"]:
        raise InputError(f"{row.where}: the vehicle's id is empty")
    latitude, longitude = row.optional_number("latitude"), row.optional_number("longitude")
    check_degrees(latitude or 0, longitude or 0, row.where)
    placed = latitude is not None and longitude is not None and (latitude or longitude)
    assigned = {key_of(row["assignment_type"]): row["assignment_id"]}
    load, percentage = row.optional_number("load"), row.optional_number("occupancy_percentage")
    if not all(0 <= (value or 0) <= MOST_PERSONS for value in (load, percentage)):
        raise InputError(f"{row.where}: a load or a percentage is from 0 to {MOST_PERSONS}; leave it empty if unknown")
    status = STATUSES.get(key_of(row["occupancy_status"]))
    return Fix(
        vehicle_id=row["vehicle_id"],
        time_s=time_s,
        latitude=latitude if placed else None,
        longitude=longitude if placed else None,
        bearing=row.optional_number("bearing") or None,
        trip_id=row["trip_id"] or assigned.get("tripid", ""),
        route_id=row["route_id"] or assigned.get("routeid", ""),
        block_id=row["block_id"] or assigned.get("blockid", ""),
        direction_id=row["direction_id"],
        occupancy_status=row.whole("occupancy_status") if status is None and row["occupancy_status"] else status,
        occupancy_percentage=percentage,
        load_persons=load,
    )
