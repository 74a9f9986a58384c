"""The command that learns bus routes' running and dwell times from an archive of positions."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from paxwave_cli import terminal
from paxwave_cli.options import FEED_HELP, Dates, Json

if TYPE_CHECKING:
    from paxwave.corridor.bus_routes import BusRoute, Learned


def import_positions(
    archives: Annotated[
        list[Path], typer.Argument(metavar="ARCHIVE...", help="CSV traces, or folders of GTFS-Realtime or SIRI files.")
    ],
    gtfs: Annotated[Path, typer.Option(metavar="FEED", help=FEED_HELP)],
    corridor: Annotated[Path, typer.Option(metavar="FILE", help="The corridor file whose routes are to learn.")],
    date_order: Dates = None,
    as_json: Json = False,
) -> None:
    """Learn the bus routes' running and dwell times from past positions."""
    from paxwave.transit import route_learning

    path = corridor / "corridor.yaml" if corridor.is_dir() else corridor
    with terminal.working("Following the archive's buses"):
        found = route_learning.import_positions(archives, gtfs, path, date_order)
    if as_json:
        routes = [route.model_dump(mode="json", include={"id", "learned"}) for route in found.routes]
        print(
            json.dumps({"fixes": found.fixes, "left_out": found.left_out, "bus_routes": routes, "notes": found.notes})
        )
        return
    for route in found.routes:
        _show(route)
    terminal.say("In brackets is the number of buses that were timed. A figure with few stays near the route's own.")
    if any(stop.at_signal for route in found.routes for entry in route.learned for stop in entry.stops):
        terminal.say("* Buses wait for a signal there too, so their positions only set limits to the dwell.")
    left_out = ", ".join(f"{count:,} {rule}" for rule, count in found.left_out.items()) or "none"
    terminal.say(f"Of {found.fixes:,} positions near the corridor, these were left out: {left_out}.")
    terminal.say("\n".join([*found.notes, f"Wrote {path}."]))


def _show(route: "BusRoute") -> None:
    columns = [_figures(route, entry) for entry in route.learned]
    grid = terminal.table(route.id, *map(_heading, route.learned))
    for place in sorted({place for column in columns for place in column}):
        grid.add_row(place[-1], *(column.get(place, "-") for column in columns))
    terminal.out.print(grid)


def _heading(entry: "Learned") -> str:
    days = "Every day" if len(entry.days) == 7 else f"{entry.days[0].title()}-{entry.days[-1].title()}"
    return f"{days}\n{entry.hours}"


def _figures(route: "BusRoute", entry: "Learned") -> dict[tuple[float, bool, str], str]:
    """By place along the route. A stop comes before the stretch that starts at it."""
    names, found = {stop.at_m: stop.name for stop in route.stops}, {}
    for stop in entry.stops:
        name = (names[stop.at_m] or f"Stop at {stop.at_m:.0f} m") + " *" * stop.at_signal
        found[round(stop.at_m, 0), False, name] = f"{stop.dwell_s:.0f} s ({stop.buses})"
    for each in entry.stretches:
        name = "  Upstream" if each.from_m < 0 else f"  {each.from_m:.0f} to {each.to_m:.0f} m"
        found[each.from_m, True, name] = f"{each.speed_kph:.0f} km/h ({each.buses})"
    return found
