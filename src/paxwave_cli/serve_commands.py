"""Commands that run the services and give them a corridor."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from paxwave.control.registry import check_field_strategy
from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave.runtime.settings import load_settings
from paxwave.runtime.specs import RENEWAL_HOUR_UTC, cut
from paxwave_cli import terminal
from paxwave_cli.options import CorridorArgument, FieldStrategy, Json, Operator, Settings, operator_name
from paxwave_cli.times import clock


class Service(StrEnum):
    feeds = "feeds"
    ingest = "ingest"
    tracker = "tracker"
    predictor = "predictor"
    optimizer = "optimizer"
    solver = "solver"
    gateway = "gateway"
    console = "console"
    all = "all"


def serve(
    service: Annotated[Service, typer.Argument(help="`all` runs every service in this process.")],
    corridor: Annotated[
        str | None, typer.Option(metavar="FILE", help="For the feeds, and for `all` with no broker.")
    ] = None,
    field: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For the feeds and the gateway: where the controllers are.")
    ] = None,
    strategy: FieldStrategy = "horizon",
    audit: Annotated[Path, typer.Option(metavar="DIR", help="With no broker: where the log goes.")] = Path("out/audit"),
) -> None:
    """Run a service: on Kafka if PAXWAVE_BROKERS is set, else all of them on the embedded bus."""
    from paxwave.runtime import process
    from paxwave_cli.services import DECIDING, embedded_parts, kafka_parts

    settings = load_settings()
    if settings.brokers or service is Service.solver:
        every = [*DECIDING, "gateway", "console", *["feeds"] * bool(field)]
        parts = kafka_parts(every if service is Service.all else [service.value], settings, corridor, field)
    elif service is Service.all and corridor:
        check_field_strategy(strategy)
        parts = embedded_parts(settings, corridor, strategy, audit, field)
    else:
        raise InputError(
            "set PAXWAVE_BROKERS=HOST:PORT, or run every service and the console without Kafka: "
            "paxwave serve all --corridor FILE"
        )
    if not process.run(service.value, settings, parts):
        raise typer.Exit(1)


def deploy(
    corridor: CorridorArgument,
    strategy: FieldStrategy = "horizon",
    live: Annotated[bool, typer.Option("--live", help="Turn every signal live too. Meant for a twin.")] = False,
    renewal_hour: Annotated[
        int, typer.Option(min=0, max=23, metavar="H", help="The quiet hour, in UTC, in which the services are renewed.")
    ] = RENEWAL_HOUR_UTC,
    forget: Annotated[bool, typer.Option("--forget", help="Discard what has been learned of its traffic.")] = False,
    operator: Operator = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Check a corridor, and roll it out to the running services. New signals start in shadow."""
    check_field_strategy(strategy)
    arterials = list(cut(load_corridor(corridor, settings or ()), strategy, renewal_hour))
    for spec in arterials:
        spec.forgets = forget
    from paxwave.runtime.kafka.cluster import Cluster
    from paxwave.runtime.kafka.rollout import roll_out

    changes = roll_out(Cluster(load_settings(), create=True), arterials, operator_name(operator), live)
    if as_json:
        print(json.dumps({"arterials": [change._asdict() for change in changes]}))
        return
    grid = terminal.table("Arterial", "Is", "From", text_columns=3)
    for name, what, from_s in changes:
        grid.add_row(name, what, clock(from_s) if from_s else "")
    terminal.out.print(grid)
    if not live and any(change.what == "new" for change in changes):
        terminal.say("New signals are in shadow. Turn them live in the console, or with `paxwave gateway live`.")


def drive(
    corridor: CorridorArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The run folder to write.")] = Path("out/drive"),
    seed: Annotated[int, typer.Option(min=0, max=2**31 - 1, metavar="N", help="SUMO's seed.")] = 1,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Let the twin stand in for a city, in real time, before services that are already running."""
    checked = load_corridor(corridor, settings or ())
    from paxwave_lab.twin.drive import drive

    with terminal.progress_bar("Driving") as progress:
        summary = drive(checked, load_settings(), seed, out, progress)
    terminal.show_summary(summary, out, as_json)
