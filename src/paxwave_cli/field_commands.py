"""Commands that read a city's controllers and feeds, and write nothing to them."""

import asyncio
import json
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from paxwave.control.registry import check_field_strategy
from paxwave.corridor.coverage import coverages
from paxwave.corridor.files import corridor_path, examples, load_corridor, update_corridor
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, zone_named
from paxwave.runtime.specs import Specs, cut
from paxwave_cli import terminal
from paxwave_cli.options import (
    CorridorArgument,
    Dates,
    Distrust,
    FieldStrategy,
    Json,
    Positions,
    Settings,
    Tides,
    TripUpdates,
)

if TYPE_CHECKING:
    from paxwave.field.transit import Transit
    from paxwave.runtime.bus import FieldSecond
    from paxwave_cli.shadow import Shadow

FIELD_HELP = "The field file, which says where the controllers and feeds are."
MOST_NOTES = 25


def controllers(
    corridor: CorridorArgument,
    field: Annotated[Path, typer.Option(metavar="FILE", help=FIELD_HELP)],
    strategy: FieldStrategy = "horizon",
    read_timing: Annotated[
        bool, typer.Option("--read-timing", help="Instead, read each controller's timing into the corridor file.")
    ] = False,
    confirm_phases: Annotated[
        list[str] | None,
        typer.Option(metavar="SIGNAL", help="With --read-timing: you have checked what this signal's phases serve."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Read each controller, and list its warnings and what would keep it from going live. Exits 1 for the latter."""
    from paxwave.field.file import load_field
    from paxwave_gateway.ntcip.actuator import Actuator, merged

    check_field_strategy(strategy)
    if read_timing:
        _read_timing(corridor, field, confirm_phases or [], as_json)
        return
    if confirm_phases:
        raise InputError("--confirm-phases goes with --read-timing")
    specs, found, warnings = Specs(), dict[str, list[str]](), dict[str, list[str]]()
    checked = load_corridor(corridor)
    for spec in cut(checked, strategy):
        specs.add(spec)
    actuator = Actuator(load_field(field), specs, lambda arterial_id: False)

    async def read() -> None:
        with closing(actuator.manager):
            for layout in filter(None, (revision.layout for revision in specs.latest().values())):
                found.update(await actuator.problems(layout, strategy, list(layout.timings)))
                warnings.update(await actuator.warnings(layout, strategy, list(layout.timings)))

    with terminal.working("Reading the controllers"):
        asyncio.run(read())
    if as_json:
        covered = coverages(checked)
        rows = [
            {"id": name, "problems": problems, "warnings": warnings[name], "detectors": covered[name].document()}
            for name, problems in found.items()
        ]
        print(json.dumps({"signals": rows}))
    else:
        for name, problems in found.items():
            terminal.say("\n".join(f"{name}: {problem}" for problem in problems or ["ready"]))
        terminal.show_coverage(checked)
        for warning in merged(warnings):
            terminal.say(f"Warning for {warning}")
    if any(found.values()):
        raise typer.Exit(1)


def _read_timing(source: str, field: Path, confirmed: list[str], as_json: bool) -> None:
    """Exits 1 if any signal was left alone."""
    from paxwave.field.file import load_field
    from paxwave.survey.controllers import check_confirmed, read_databases, with_timing, with_zone

    path, before = corridor_path(source), load_corridor(source)
    if path in examples().values():
        raise InputError(f"{source} is a bundled example, which is not written to; copy {path} first")
    check_confirmed(before, confirmed)
    with terminal.working("Reading the controllers"):
        field_file = load_field(field)
        after, readings = with_timing(before, asyncio.run(read_databases(field_file, before)), confirmed)
        after, notes = with_zone(after, field_file.zone)
        update_corridor(path, after)
    if as_json:
        print(json.dumps({"signals": [asdict(reading) for reading in readings], "notes": notes}))
    for each in () if as_json else readings:
        outcome = (
            f"left alone, because {each.left_alone}" if each.left_alone else "read" if each.changes else "unchanged"
        )
        terminal.say("\n  ".join([f"{each.id}: {outcome}", *each.changes, *each.notes]))
        if each.to_confirm:
            ask = "  Its timing is still marked as assumed, because a controller does not say what its phases serve."
            again = f"If the cabinet's drawing agrees, add --confirm-phases {each.id}. The corridor has:"
            terminal.say("\n    ".join([f"{ask} {again}", *each.to_confirm]))
    if not as_json:
        terminal.say("\n".join([*notes, f"Wrote {path}." if after != before else f"{path} is unchanged."]))
    if any(reading.left_alone for reading in readings):
        raise typer.Exit(1)


def shadow(
    corridor: CorridorArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the plans and the recording go.")],
    field: Annotated[Path | None, typer.Option(metavar="FILE", help=f"Run on live feeds. {FIELD_HELP}")] = None,
    duration: Annotated[int | None, typer.Option(min=1, metavar="S", help="By default, until Ctrl-C.")] = None,
    log: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Run on these event logs, or folders.")] = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The logs'. By default, the GTFS feed's.")
    ] = None,
    gtfs: Annotated[Path | None, typer.Option(metavar="FEED", help="The schedule of the recorded buses.")] = None,
    positions: Positions = None,
    trip_updates: TripUpdates = None,
    tides: Tides = None,
    distrust: Distrust = None,
    date_order: Dates = None,
    strategy: FieldStrategy = "horizon",
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Plan on real or recorded feeds, and write down each plan with its reason. No controller is written to."""
    from paxwave.field.transit import Transit
    from paxwave_cli.shadow import Shadow

    check_field_strategy(strategy)
    checked = load_corridor(corridor, settings or ())
    if bool(field) == bool(log) or (field and (gtfs or positions or trip_updates or tides or distrust)):
        raise InputError("give either --field FILE for live feeds, or --log FILE and any bus files for recorded ones")
    if (positions or trip_updates or tides or distrust) and not gtfs:
        raise InputError("buses need their schedule: give --gtfs FEED")
    with closing(Shadow(checked, strategy, out)) as run:
        if field:
            _live(checked, strategy, field, duration, run)
        else:
            buses = [*(trip_updates or ()), *(positions or ())]
            given = {"tides": tides or (), "distrust": distrust or ()}  # `Loads` names a source that it does not know
            transit = Transit(gtfs=gtfs).model_copy(update=given) if gtfs else None
            with terminal.working("Reading the logs"):
                recorded = _recorded(checked, log or [], time_zone, date_order, transit, buses)
            for seconds in terminal.counting("Seconds planned", recorded):
                run.take(seconds)
    run.show(as_json)


def _recorded(
    corridor: Corridor,
    logs: list[Path],
    zone: str | None,
    order: DateOrder | None,
    transit: "Transit | None",
    buses: list[Path],
) -> Iterable[list["FieldSecond"]]:
    from paxwave.hires.logs import read_events
    from paxwave.transit.snapshots import read_snapshot
    from paxwave_feeds.recorded import played
    from paxwave_feeds.service import Feeds

    if not zone and not transit:
        raise InputError("logs have no time zone of their own: give --time-zone, such as America/Los_Angeles")
    feeds = Feeds(corridor, transit)
    feeds.reports.zone = logs_zone = zone_named(zone) if zone else feeds.zone
    snapshots = [read_snapshot(path, feeds.zone, order) for path in buses]
    notes = [note for snapshot in snapshots for note in snapshot.notes]
    for note in notes[:MOST_NOTES] + [f"There are {len(notes) - MOST_NOTES} more notes."] * (len(notes) > MOST_NOTES):
        terminal.warn(note)
    return played(feeds, read_events(logs, logs_zone, order, note=terminal.warn), snapshots, terminal.warn)


def _live(corridor: Corridor, strategy: str, path: Path, duration_s: int | None, run: "Shadow") -> None:
    from paxwave.field.file import load_field
    from paxwave.runtime.settings import load_settings
    from paxwave_cli.services import deciding_roles
    from paxwave_feeds.live import LiveFeeds
    from paxwave_feeds.service import Feeds
    from paxwave_lab.city.warm_up import warm_up

    field = load_field(path)
    live = LiveFeeds(Feeds(corridor, field.transit, field.arterials, field.zone), field, load_settings())
    warm_up(deciding_roles(), strategy, corridor)

    async def send(seconds: list["FieldSecond"], due_s: float) -> None:
        await asyncio.to_thread(run.take, seconds)

    terminal.err.print("Running in shadow. Ctrl-C stops.")
    with suppress(KeyboardInterrupt, TimeoutError):
        asyncio.run(asyncio.wait_for(live.run(send, asyncio.Event()), duration_s))
