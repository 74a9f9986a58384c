"""The command tree, and how errors leave it."""

import sys

import typer

from paxwave.errors import InputError
from paxwave_cli import (
    bench_commands,
    corridor_commands,
    field_commands,
    gateway_commands,
    history_commands,
    log_commands,
    plan_commands,
    serve_commands,
    train_commands,
    transit_commands,
    twin_commands,
    user_commands,
    virtual_commands,
)

BAD_INPUT = 2
FIELD, OPERATING = "Controllers and feeds", "Running a city"

app = typer.Typer(
    help="Traffic signal control that minimises the delay of people, not vehicles.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
imports = typer.Typer(help="Make a corridor file from files you already have.", no_args_is_help=True)
exports = typer.Typer(help="Write a corridor's plans for other programs.", no_args_is_help=True)
bench = typer.Typer(help="Measure the solvers, the method and a whole city.", no_args_is_help=True)
gateway = typer.Typer(help="See and change how the gateway drives each signal.", no_args_is_help=True)

for command in (
    twin_commands.demo,
    twin_commands.live,
    corridor_commands.check,
    twin_commands.simulate,
    twin_commands.compare,
):
    app.command()(command)
app.command()(plan_commands.plan)
app.command()(train_commands.train)
app.command()(corridor_commands.schema)
imports.command("sumo")(corridor_commands.import_sumo)
imports.command("utdf")(corridor_commands.import_utdf)
imports.command("gtfs")(transit_commands.import_gtfs)
exports.command("utdf")(corridor_commands.export_utdf)
for study in (
    log_commands.measures,
    transit_commands.buses,
    field_commands.shadow,
    field_commands.controllers,
    virtual_commands.virtual,
):
    app.command(rich_help_panel=FIELD)(study)
bench.command()(bench_commands.solver)
bench.command()(bench_commands.plans)
bench.command()(bench_commands.known_arrivals)
bench.command()(bench_commands.city)
bench.command()(bench_commands.field)
bench.command()(bench_commands.arrivals)
bench.command()(bench_commands.console)
bench.command()(bench_commands.passages)
for operation in (
    serve_commands.serve,
    serve_commands.deploy,
    serve_commands.drive,
    history_commands.audit,
    history_commands.record,
    history_commands.replay,
    history_commands.dead_letters,
):
    app.command(rich_help_panel=OPERATING)(operation)
for call in (
    gateway_commands.status,
    gateway_commands.live,
    gateway_commands.shadow,
    gateway_commands.hold,
    gateway_commands.release,
):
    gateway.command()(call)
app.add_typer(gateway, name="gateway", rich_help_panel=OPERATING)
users = typer.Typer(help="Say who may sign in to the console.", no_args_is_help=True)
users.command()(user_commands.add)
users.command()(user_commands.remove)
users.command("list")(user_commands.list_users)
app.add_typer(users, name="user", rich_help_panel=OPERATING)
app.add_typer(imports, name="import")
app.add_typer(exports, name="export")
app.add_typer(bench, name="bench")


def main() -> None:
    try:
        app()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except OSError as error:
        if error.filename is None:
            raise
        print(f"{error.filename}: {error.strerror}", file=sys.stderr)
        sys.exit(BAD_INPUT)
