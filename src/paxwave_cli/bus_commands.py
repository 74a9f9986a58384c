"""`paxwave buses`, which shows what is made of a transit feed."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, zone_named
from paxwave_cli import terminal
from paxwave_cli.options import FEED_HELP, Dates, Distrust, Json, Tides

if TYPE_CHECKING:
    from paxwave.field.transit import Transit
    from paxwave.transit.fleet import Fleet

SOURCE, LIVE = "FILE|URL", "Live feeds"
FETCH_PERIOD_S, FEWEST_FETCHES = 5, 10
"""An address is fetched often, so that the period that is measured is the feed's own."""


def _live_option(metavar: str, words: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=words, rich_help_panel=LIVE, **more)


def buses(
    gtfs: Annotated[Path | None, typer.Option(metavar="FEED", help=FEED_HELP)] = None,
    positions: Annotated[
        list[str] | None, typer.Option(metavar=SOURCE, help="GTFS-Realtime, SIRI Vehicle Monitoring or a CSV trace.")
    ] = None,
    trip_updates: Annotated[list[str] | None, typer.Option(metavar=SOURCE, help="GTFS-Realtime trip updates.")] = None,
    field: Annotated[Path | None, _live_option("FILE", "Test the `transit` of this field file.")] = None,
    duration: Annotated[int | None, _live_option("S", "By default, until the period is known, or 40 s.", min=1)] = None,
    key_env: Annotated[str | None, _live_option("NAME", "The environment variable that holds the key.")] = None,
    key_header: Annotated[str | None, _live_option("NAME", "The header that the key is sent in.")] = None,
    key_query: Annotated[str | None, _live_option("NAME", "The query parameter that the key is sent in.")] = None,
    tides: Tides = None,
    capacity: Annotated[
        float | None, typer.Option(min=1, max=1000, metavar="PERSONS", help="Of a bus at 100%. By default, 60.")
    ] = None,
    distrust: Distrust = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Of times that have none. By default, the agency's.")
    ] = None,
    date_order: Dates = None,
    as_json: Json = False,
) -> None:
    """Test a transit feed: each bus's trip, lateness and load, and the feed's coverage, age and period."""
    from paxwave.transit.health.facts import Expected
    from paxwave.transit.health.watch import FeedWatch
    from paxwave_cli import bus_report, bus_sources

    sources = {"positions": positions or [], "trip_updates": trip_updates or []}
    key = {"key_env": key_env, "key_header": key_header, "key_query": key_query}
    if field and (gtfs or positions or trip_updates or any(key.values())):
        raise InputError("--field names the schedule, the addresses and their keys, so give none of those with it")
    if not (field or positions or trip_updates):
        raise InputError("give --positions, --trip-updates or both, each as a file or an address; or --field FILE")
    period_s = max(1, min(FETCH_PERIOD_S, (duration or 3600) / FEWEST_FETCHES))
    transit = bus_sources.of_field(field) if field else bus_sources.of_options(sources, key, period_s)
    is_live = bool(transit.endpoints or transit.push)
    if not is_live and (duration or any(key.values())):
        raise InputError("--duration and the key's options go with an address, which starts with http:// or https://")
    distrusted = [*transit.distrust, *(distrust or ())]
    given = {"tides": tides, "capacity_persons": capacity, "time_zone": time_zone, "distrust": distrusted}
    transit = transit.model_copy(update={name: value for name, value in given.items() if value})
    zone = zone_named(transit.time_zone) if transit.time_zone else None
    watch = FeedWatch(_fleet(transit.gtfs if field else gtfs, transit, date_order), Expected.of(transit))
    schedule = watch.fleet.schedule
    zone = zone or (schedule.calendar.zone if schedule else None)
    if is_live:
        now_s, notes = bus_sources.watched(watch, transit, zone, duration)
    else:
        now_s, notes = bus_sources.read(watch, sources, zone, date_order)
    bus_report.show(watch, now_s, [*watch.fleet.notes, *notes], as_json)


def _fleet(gtfs: Path | None, transit: "Transit", order: DateOrder | None) -> "Fleet":
    from paxwave.transit.fleet import Fleet
    from paxwave.transit.gtfs import read_gtfs
    from paxwave.transit.loads import Loads
    from paxwave.transit.tides import PassengerCounts

    with terminal.working("Reading the schedule"):
        schedule = read_gtfs(gtfs, order=order) if gtfs else None
    zone = schedule.calendar.zone if schedule else None
    counts = PassengerCounts(transit.tides, zone, order) if transit.tides else None
    return Fleet(schedule, Loads(transit.capacity_persons, counts, transit.distrust))
