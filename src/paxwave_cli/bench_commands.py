"""Commands that measure the product."""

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
