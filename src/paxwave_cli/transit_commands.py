"""Commands that read transit feeds."""

import json
from pathlib import Path
from typing import Annotated

import typer

from paxwave.files.dates import date_of, hours_s
from paxwave_cli import terminal
from paxwave_cli.options import FEED_HELP, Dates, Json


def import_gtfs(
    feed: Annotated[Path, typer.Argument(help=FEED_HELP)],
    corridor: Annotated[Path, typer.Option(metavar="FILE", help="The corridor file to add the routes to.")],
    pin: Annotated[
        list[str] | None, typer.Option(metavar="SIGNAL=LAT,LON", help="Where a signal is. Give two, far apart.")
    ] = None,
    date: Annotated[str | None, typer.Option(metavar="DAY", help="For the headways. By default, the busiest.")] = None,
    hours: Annotated[str | None, typer.Option(metavar="FROM-TO", help="By default, the busiest hour.")] = None,
    date_order: Dates = None,
    as_json: Json = False,
) -> None:
    """Add the bus routes and stops that use a corridor."""
    from paxwave.transit.importer import import_gtfs, pin_of

    path, pins = corridor / "corridor.yaml" if corridor.is_dir() else corridor, [pin_of(text) for text in pin or ()]
    day = date_of(date, "--date", date_order) if date else None
    with terminal.working(f"Reading {feed}"):
        changed, notes = import_gtfs(feed, path, pins, day, hours_s(hours) if hours else None, date_order)
    routes = [route for route in changed.bus_routes if route.gtfs_route]
    if as_json:
        print(
            json.dumps(
                {
                    "bus_routes": [route.model_dump(mode="json", exclude_defaults=True) for route in routes],
                    "time_zone": changed.time_zone,
                    "notes": notes,
                }
            )
        )
        return
    grid = terminal.table("Route", "Signals", "Stops", "Buses an hour", "Buses a week")
    for route in routes:
        weekly = sum(len(each.days) * round(each.length_s / each.headway_s) for each in route.service)
        counts = len(route.via) - 2, len(route.stops), f"{3600 / route.headway_s:.1f}", weekly
        grid.add_row(route.id, *map(str, counts))
    terminal.out.print(grid)
    terminal.say("\n".join([*notes, f"Wrote {path}. Next:"]))
    terminal.say(f"  paxwave compare {path} --strategies controller,horizon --seeds 3 --out {path.parent / 'compare'}")
