"""Commands that run the twin."""

import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from paxwave.control.registry import STRATEGIES, check_field_strategy
from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave_cli import terminal
from paxwave_cli.count_commands import Approaches, Directions, Signals, matched_counts
from paxwave_cli.options import CorridorArgument, Dates, FieldStrategy, Json, Settings
from paxwave_cli.period import DayOption, HoursOption, load_period

DEMO_STRATEGIES = "controller,fixed,tsp,horizon"
DEMO_SEEDS = 3
DEMO_LAYOUT = "sensors.layout=typical"
LARGEST_SEED = 2**31 - 1
NAMES = ", ".join(STRATEGIES)


def _street_option(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, rich_help_panel="To set the twin beside the street")


def simulate(
    corridor: CorridorArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The run folder to write.")],
    strategy: Annotated[str, typer.Option(metavar="NAME", help=f"One of: {NAMES}.")] = "horizon",
    seed: Annotated[int, typer.Option(min=0, max=LARGEST_SEED, metavar="N", help="SUMO's seed.")] = 1,
    settings: Settings = None,
    day: DayOption = None,
    hours: HoursOption = None,
    field_data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write event logs, a detector table and bus positions.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run a corridor in SUMO under one strategy."""
    checked = load_period(corridor, settings or (), day, hours)
    from paxwave_lab.twin.run import simulate

    with terminal.progress_bar(f"Simulating {strategy}") as progress:
        summary = simulate(checked, strategy, seed, out, progress, field_data)
    terminal.show_summary(summary, out, as_json)


def compare(
    corridor: CorridorArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the report and the run folders.")],
    strategies: Annotated[str, typer.Option(metavar="A,B", help=f"From: {NAMES}.")] = "controller,horizon",
    seeds: Annotated[int, typer.Option(min=1, max=1000, metavar="COUNT", help="Seeds for each strategy.")] = 5,
    first_seed: Annotated[int, typer.Option(min=0, max=LARGEST_SEED - 1000, metavar="N", help="The first seed.")] = 1,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="By default controller, or the first strategy if that is not among them."),
    ] = None,
    settings: Settings = None,
    day: DayOption = None,
    hours: HoursOption = None,
    counts: Annotated[
        list[Path] | None, _street_option("FILE", "Turning counts, to set beside the twin's flows.")
    ] = None,
    log: Annotated[list[Path] | None, _street_option("LOG", "Event logs, for flows and green times.")] = None,
    detectors: Annotated[Path | None, _street_option("MAP", "The logs' detector table.")] = None,
    positions: Annotated[list[Path] | None, _street_option("FILE", "Bus positions, for travel times.")] = None,
    gtfs: Annotated[Path | None, _street_option("FEED", "For positions that name only their trips.")] = None,
    signal_ids: Signals = None,
    approach: Approaches = None,
    directions: Directions = None,
    date_order: Dates = None,
    as_json: Json = False,
) -> None:
    """Run several strategies on the same seeds, and write a report."""
    checked = load_period(corridor, settings or (), day, hours)
    names = list(dict.fromkeys(name.strip() for name in strategies.split(",") if name.strip()))
    if not names:
        raise InputError(f"--strategies names no strategy. Choose from: {NAMES}")
    if (detectors and not log) or (gtfs and not positions):
        raise InputError("--detectors needs --log" if detectors and not log else "--gtfs needs --positions")
    from paxwave_lab.calibration.logs import add_logs
    from paxwave_lab.calibration.positions import add_positions
    from paxwave_lab.calibration.street import Street, add_counts
    from paxwave_lab.experiment import compare

    street = Street()
    with terminal.working("Reading the street's data"):
        if counts:
            flags = signal_ids, approach, None, date_order, directions
            add_counts(street, matched_counts(checked, counts, *flags, street.notes))
        if log:
            alone = next((name for name in signal_ids or () if "=" not in name), None)
            add_logs(street, checked, log, detectors, date_order, alone)
        if positions:
            add_positions(street, checked, positions, gtfs, date_order)
    with terminal.progress_bar(f"Simulating {len({*names, baseline or names[0]}) * seeds} runs") as progress:
        comparison = compare(checked, names, range(first_seed, first_seed + seeds), out, progress, baseline, street)
    if as_json:
        print(comparison.model_dump_json())
        return
    terminal.show_comparison(comparison)
    if fit := comparison.calibration:
        heading = f"\nThe twin under {fit.strategy}, beside {'; '.join(fit.sources)}. {fit.period}"
        terminal.say("\n  ".join([heading, *fit.findings, *fit.advice, *fit.notes]))
    terminal.say(f"Report: {out / 'report.html'}")


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the report.")] = Path("out/demo"),
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Compare strategies on the bundled San Pablo Avenue example, with typical detectors."""
    compare("san-pablo", out, DEMO_STRATEGIES, DEMO_SEEDS, settings=[DEMO_LAYOUT, *(settings or ())], as_json=as_json)
    if not as_json:
        terminal.say("Open it in a browser. Next, watch the signals run: paxwave live")


def live(
    corridor: CorridorArgument = "san-pablo",
    strategy: FieldStrategy = "horizon",
    port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="N", envvar="PAXWAVE_CONSOLE_PORT", help="The console's.")
    ] = 8470,
    warm_up: Annotated[
        int, typer.Option(min=60, max=7200, metavar="S", help="Traffic to run first, in shadow and at full speed.")
    ] = 600,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the logs go.")] = Path("out/live"),
    settings: Settings = None,
) -> None:
    """Run the twin, the services and the console in real time, until Ctrl-C."""
    check_field_strategy(strategy)
    checked = load_corridor(corridor, settings or ())
    from paxwave_lab.twin.live import run_live

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as warming:

        def announce(address: str) -> None:
            warming.close()
            terminal.say(f"The console is at {address}\nThe twin's signals are live. Ctrl-C stops.")

        progress = warming.enter_context(terminal.progress_bar("Warming up the twin"))
        terminal.show_summary(run_live(checked, strategy, port, warm_up, out, progress, announce), out / "run", False)
