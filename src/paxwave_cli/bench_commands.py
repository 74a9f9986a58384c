"""Commands that measure the product."""

from pathlib import Path
from typing import Annotated

import typer

from paxwave.corridor.files import load_corridor
from paxwave_cli import terminal
from paxwave_cli.options import CorridorArgument, Json, Settings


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
    as_json: Json = False,
) -> None:
    """Run a made-up city in real time under horizon, against a new local Kafka and a process for each service."""
    from paxwave_lab.bench.city import bench_city

    with terminal.progress_bar(f"Running {signals} signals") as progress:
        result = bench_city(signals, duration, settle, optimizers, logs, progress)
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
    grid = terminal.table("Process", "Cores", "Memory (MiB)")
    for name, cost in result.costs.items():
        grid.add_row(name, f"{cost.cores:.2f}", f"{cost.memory_mib:.0f}")
    grid.add_row("The services together", f"{result.services_cores:.2f}", f"{result.services_memory_mib:.0f}")
    terminal.out.print(grid)
