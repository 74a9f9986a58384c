"""`paxwave buses`, which shows what is made of a transit feed."""

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from paxwave.errors import InputError
from paxwave_cli import terminal
from paxwave_cli.options import FEED_HELP, Dates, Json, Positions, Tides, TripUpdates

if TYPE_CHECKING:
    from paxwave.transit.fleet import Bus, Fleet


def buses(
    gtfs: Annotated[Path | None, typer.Option(metavar="FEED", help=FEED_HELP)] = None,
    positions: Positions = None,
    trip_updates: TripUpdates = None,
    tides: Tides = None,
    capacity: Annotated[float, typer.Option(min=1, max=1000, metavar="PERSONS", help="Of a bus at 100%.")] = 60,
    date_order: Dates = None,
    as_json: Json = False,
) -> None:
    """Show what the tracker makes of a feed: each bus's trip, lateness and load."""
    from paxwave.transit.fleet import Fleet
    from paxwave.transit.gtfs import read_gtfs
    from paxwave.transit.loads import Loads
    from paxwave.transit.snapshots import read_snapshot
    from paxwave.transit.tides import PassengerCounts

    if not positions and not trip_updates:
        raise InputError("give --positions FILE, --trip-updates FILE or both")
    with terminal.working("Reading the schedule"):
        schedule = read_gtfs(gtfs, order=date_order) if gtfs else None
    zone = schedule.calendar.zone if schedule else None
    fleet = Fleet(schedule, Loads(capacity, PassengerCounts(tides, zone, date_order) if tides else None))
    updates, fixes = (
        [read_snapshot(path, zone, date_order) for path in paths or ()] for paths in (trip_updates, positions)
    )
    for snapshot in (*sorted(updates, key=lambda each: each.time_s), *sorted(fixes, key=lambda each: each.time_s)):
        fleet.take(snapshot)
    now_s = max(snapshot.time_s for snapshot in fixes or updates)
    rows = [_row(bus, fleet, now_s) for bus in (*fleet.buses.values(), *fleet.unplaced())]
    notes = schedule.notes if schedule else []
    if as_json:
        print(json.dumps({"time_s": now_s, "buses": rows, "notes": notes}))
        return
    grid = terminal.table("Bus", "Route", "Trip", "State", "Late (s)", "Load", "Age (s)", text_columns=4)
    for row in rows:
        names = (row[key] or "-" for key in ("vehicle_id", "route_id", "trip_id"))
        numbers = ("-" if row[key] is None else f"{row[key]:.0f}" for key in ("lateness_s", "load", "age_s"))
        grid.add_row(*names, row["state"].replace("_", " "), *numbers)
    terminal.out.print(grid)
    for note in notes:
        terminal.say(note)
    states = Counter(row["state"].replace("_", " ") for row in rows)
    terminal.say(f"{len(rows)} buses: {', '.join(f'{count} {state}' for state, count in states.most_common())}")


def _row(bus: "Bus", fleet: "Fleet", now_s: float) -> dict[str, Any]:
    fix, match, progress = bus.fix, bus.match, bus.progress if bus.match else None
    trip = match.run.trip if match else bus.run.trip if bus.run else None
    stop = match.pattern.next_stop(match.at_m) if match else None
    return {
        "vehicle_id": fix.vehicle_id or None,
        "route_id": trip.pattern.route_id if trip else fix.route_id or None,
        "trip_id": fix.trip_id or (bus.run.trip.id if bus.run else None),
        "service_date": bus.run.day.isoformat() if bus.run else None,
        "state": bus.state_at(now_s).value,
        "age_s": now_s - fix.time_s,
        "distance_m": round(match.at_m, 1) if match else None,
        "lateness_s": round(bus.lateness.seconds, 1) if bus.lateness else None,
        "lateness_source": bus.lateness.source if bus.lateness else None,
        "headway_s": round(progress.headway_s, 1) if progress and progress.headway_s else None,
        "load": round(bus.load.persons, 1) if bus.load else None,
        "load_source": bus.load.source if bus.load else None,
        "next_stop_id": match.pattern.stops[stop].id if match and stop is not None else None,
        "next_stop_s": round(float(fleet.arrivals.times_s(progress)[stop]), 1) if progress else None,
    }
