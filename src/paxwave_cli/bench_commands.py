"""Commands that measure the product."""

import json
from pathlib import Path
from typing import Annotated

import typer

from paxwave.control.registry import check_field_strategy, strategy_named
from paxwave.corridor.files import load_corridor
from paxwave_cli import terminal
from paxwave_cli.options import CorridorArgument, Dates, FieldStrategy, Json, Settings


def solver(
    problems: Annotated[int, typer.Option(min=1, metavar="COUNT", help="Seeded pair problems to solve.")] = 200,
    as_json: Json = False,
) -> None:
    """Time the exact search beside HiGHS, and check that they agree."""
    from paxwave_lab.bench.solver import bench_solvers

    with terminal.progress_bar("Solving") as progress:
        result = bench_solvers(problems, progress)
    if as_json:
        print(result.model_dump_json())
        return
    terminal.say(
        f"{result.problems} pair problems, {result.splits_per_signal} splits a signal: {result.mismatches} mismatches"
    )
    grid = terminal.table("Solver", "Median (ms)")
    grid.add_row("Exact search", f"{1000 * result.exact_median_s:.2f}")
    grid.add_row("HiGHS", f"{1000 * result.highs_median_s:.2f}")
    grid.add_row("HiGHS, with building the model", f"{1000 * result.highs_with_build_median_s:.2f}")
    terminal.out.print(grid)
    terminal.say(f"HiGHS takes {result.speed_ratio:.0f} times as long.")


def plans(
    band_signals: Annotated[int, typer.Option(min=2, max=40, metavar="COUNT", help="Signals for bands.")] = 10,
    offset_signals: Annotated[int, typer.Option(min=1, max=100, metavar="COUNT", help="Signals for offsets.")] = 20,
    repeats: Annotated[int, typer.Option(min=1, metavar="COUNT", help="Times to solve each.")] = 3,
    as_json: Json = False,
) -> None:
    """Time robust bands and offsets on long arterials."""
    from paxwave_lab.bench.plans import bench_plans

    with terminal.progress_bar("Solving") as progress:
        result = bench_plans(band_signals, offset_signals, repeats, progress)
    if as_json:
        print(result.model_dump_json())
        return
    grid = terminal.table("Task", "Signals", "Cycle (s)", "Median (s)", "Cycles")
    for row in result.tasks:
        figures = f"{row.signals}", f"{row.cycle_s}", f"{row.median_s:.2f}", f"{row.median_s / row.cycle_s:.3f}"
        grid.add_row(row.task + " (cut short)" * (row.proven is False), *figures)
    terminal.out.print(grid)


def known_arrivals(
    corridor: CorridorArgument = "san-pablo",
    replications: Annotated[int, typer.Option(min=1, metavar="COUNT", help="Draws of the buses' times.")] = 10,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Run five cycles of pairwise control with every arrival known in advance."""
    checked = load_corridor(corridor, settings or ())
    from paxwave_lab.bench.known_arrivals import bench_known_arrivals

    with terminal.progress_bar("Replicating") as progress:
        result = bench_known_arrivals(checked, replications, progress)
    if as_json:
        print(result.model_dump_json())
        return
    grid = terminal.table("Person-hours", "Cars", "Buses", "Total")
    for name, hours in result.person_hours.items():
        grid.add_row(name, *(f"{value:.2f}" for value in (hours.car, hours.bus, hours.total)))
    grid.add_row(
        "pairwise against pairwise-vehicle", *map(terminal.change_text, result.person_against_vehicle.values())
    )
    terminal.out.print(grid)


def city(
    signals: Annotated[int, typer.Option(min=1, max=20_000, metavar="N", help="Ten to an arterial.")] = 500,
    duration: Annotated[int, typer.Option(min=10, metavar="S", help="How long to measure.")] = 60,
    settle: Annotated[int, typer.Option(min=0, metavar="S", help="How long to run before that.")] = 45,
    optimizers: Annotated[int, typer.Option(min=1, max=12, metavar="COUNT", help="Replicas of the optimizer.")] = 1,
    logs: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the services' logs here.")] = None,
    snmp: Annotated[bool, typer.Option("--snmp", help="Poll and drive virtual controllers over UDP.")] = False,
    as_json: Json = False,
) -> None:
    """Run a made-up city in real time under horizon, against a new local Kafka and a process for each service."""
    from paxwave_lab.bench.city import bench_city

    with terminal.progress_bar(f"Running {signals} signals") as progress:
        result = bench_city(signals, duration, settle, optimizers, logs, progress, snmp)
    if as_json:
        print(result.model_dump_json())
        return
    latencies_s = result.p50_latency_s, result.p99_latency_s, result.max_latency_s
    median, p99, worst = ("never" if value is None else f"{value:.3f} s" for value in latencies_s)
    terminal.say(f"{signals} signals, {result.events_per_signal_s:.1f} detector events a second each, for {duration} s")
    terminal.say(f"Sensor to command: median {median}, 99th percentile {p99}, worst {worst}")
    terminal.say(
        f"Missed deadlines: {result.missed_deadlines} of {result.deadlines}. Unsafe states: {result.violations}"
    )
    if snmp:
        polls, read_backs = result.polls_per_signal_s, result.read_backs_per_signal_s
        terminal.say(f"Each controller answered {polls:.2f} polls and {read_backs:.2f} read-backs a second")
    grid = terminal.table("Process", "Cores", "For a signal (ms a second)", "Memory (MiB)")
    rows = {name: (cost.cores, cost.ms_per_signal_s, cost.memory_mib) for name, cost in result.costs.items()}
    rows["The services together"] = result.services_cores, result.services_ms_per_signal_s, result.services_memory_mib
    for name, (cores, each_ms, memory_mib) in rows.items():
        label = "The simulated city" if name == "field" else name
        grid.add_row(label, f"{cores:.2f}", f"{each_ms:.2f}", f"{memory_mib:.0f}")
    terminal.out.print(grid)


def field(
    corridor: CorridorArgument = "san-pablo",
    strategy: FieldStrategy = "horizon",
    seeds: Annotated[int, typer.Option(min=1, max=100, metavar="COUNT")] = 1,
    loss: Annotated[float, typer.Option(min=0, max=0.9, metavar="SHARE", help="Of SNMP packets, each way.")] = 0,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Control the twin through virtual controllers over SNMP and a GTFS-Realtime server, beside the direct path."""
    from paxwave_lab.bench.field import bench_field

    check_field_strategy(strategy)
    checked = load_corridor(corridor, settings or ())
    with terminal.progress_bar("Running over sockets") as progress:
        result = bench_field(checked, strategy, seeds, loss, progress)
    if as_json:
        print(result.model_dump_json())
        return
    grid = terminal.table("Path", "Person delay", "Bus delay", "Unsafe states", "Refused plans")
    for name, each in (("Direct", result.direct), ("Over sockets", result.over_sockets)):
        delays = map(terminal.seconds, (each.person_delay_s, each.bus_delay_s))
        grid.add_row(name, *delays, str(each.violations), str(each.refused_plans))
    terminal.out.print(grid)


def arrivals(
    gtfs: Annotated[Path, typer.Option(metavar="FEED", help="The GTFS schedule.")],
    positions: Annotated[
        list[Path], typer.Option(metavar="FILE", help="A CSV trace, or a folder of GTFS-Realtime or SIRI files.")
    ],
    held_out_from: Annotated[
        str | None, typer.Option(metavar="TIME", help="Score only the trips that start from this date and time on.")
    ] = None,
    date_order: Dates = None,
    as_json: Json = False,
) -> None:
    """Score predicted arrivals at stops on past positions, beside two simple rules."""
    from paxwave.files.dates import unix_time_s
    from paxwave.transit.gtfs import read_gtfs
    from paxwave.transit.past_positions import read_fixes
    from paxwave_lab.bench.arrivals import Errors, bench_arrivals

    schedule = read_gtfs(gtfs, order=date_order)
    from_s = (
        unix_time_s(held_out_from, "--held-out-from", schedule.calendar.zone, date_order) if held_out_from else None
    )
    fixes, notes = read_fixes(positions, schedule, date_order)
    result = bench_arrivals(schedule, fixes, from_s)
    if as_json:
        print(json.dumps(result.model_dump(mode="json") | {"notes": notes}))
        return
    terminal.say(f"Mean absolute error, from the {result.in_service} of {result.fixes} fixes that were in service")
    grid = terminal.table("", "Predictions", "Schedule plus delay", "Constant speed", "Paxwave")
    rows: dict[str, Errors] = {f"Route {name}": each for name, each in result.by_route.items()}
    rows |= {f"Up to {s} s ahead": each for s, each in result.by_horizon_s.items()}
    for name, each in (rows | {"All": result.overall}).items():
        errors_s = each.baseline_s, each.constant_speed_s, each.paxwave_s
        grid.add_row(name, str(each.predictions), *map(terminal.seconds, errors_s))
    terminal.out.print(grid)
    terminal.say("\n".join([*notes, "Each trip is predicted from what other buses had done before it started."]))


def console(
    signals: Annotated[int, typer.Option(min=1, max=20_000, metavar="N", help="Ten to an arterial.")] = 2000,
    duration: Annotated[int, typer.Option(min=2, metavar="S", help="How long to measure.")] = 60,
    as_json: Json = False,
) -> None:
    """Time the console's pages while it reads a made-up city from a new local Kafka."""
    from paxwave_cli.services import deciding_roles
    from paxwave_lab.bench.console import bench_console

    with terminal.progress_bar(f"Watching {signals} signals") as progress:
        result = bench_console(signals, duration, deciding_roles(), progress)
    if as_json:
        print(result.model_dump_json())
        return
    terminal.say(
        f"{result.messages_per_s:.0f} messages a second: {result.cores:.2f} cores, {result.memory_mib:.0f} MiB"
    )
    terminal.say(", ".join(f"{name} page {took_s:.3f} s" for name, took_s in result.median_page_s.items()))
    terminal.say(f"The slowest took {result.slowest_page_s:.3f} s. Behind on {result.silent_pages} of {duration}.")


def passages(
    corridor: CorridorArgument = "san-pablo",
    strategy: FieldStrategy = "horizon",
    seeds: Annotated[int, typer.Option(min=1, max=100, metavar="COUNT")] = 10,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Set the console's signal delay and savings for buses beside SUMO's own figures."""
    strategy_named(strategy)
    checked = load_corridor(corridor, settings or ())
    from paxwave_lab.bench.passages import bench_passages

    with terminal.progress_bar(f"Simulating {2 * seeds} runs") as progress:
        result = bench_passages(checked, strategy, seeds, progress)
    if as_json:
        print(result.model_dump_json())
        return
    grid = terminal.table("At a signal", "Passages", "Console", "SUMO", "Mean absolute error")
    for name, each in (("Delay, measured", result.measured), ("Delay, estimated", result.estimated)):
        if each:
            figures_s = each.console_s, each.sumo_s, each.mean_absolute_error_s
            grid.add_row(name, str(each.passages), *map(terminal.seconds, figures_s))
    for name, saved_s in (("Saved, measured", result.saved_measured_s), ("Saved, estimated", result.saved_estimated_s)):
        grid.add_row(name, "", terminal.seconds(saved_s), terminal.seconds(result.saved_sumo_s))
    terminal.out.print(grid)
