"""The command that trains the neural predictors."""

import json
from pathlib import Path
from typing import Annotated

import typer

from paxwave.control.registry import strategy_named
from paxwave.corridor.files import corridor_path, load_corridor
from paxwave.errors import InputError
from paxwave.files.writing import write_whole
from paxwave_cli import terminal
from paxwave_cli.options import Json, Settings
from paxwave_cli.recordings import from_file

FIRST_SEED = 1001
"""Far from the seeds that `compare` starts with, so that a model is not judged on the runs it learnt from."""
WORDS = {
    "queue_veh": "Queue, vehicles",
    "arrivals_5s_veh": "Arrivals in 5 s, vehicles",
    "bus_time_to_queue_s": "Bus time to queue, s",
    "by_lane_group": "the others",
    "by_lane": "horizon",
}


def train(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The model to write, as JSON.")],
    corridor: Annotated[str | None, typer.Argument(metavar="[CORRIDOR]", help="Train on runs of its twin.")] = None,
    recordings: Annotated[
        list[Path] | None, typer.Option("--recording", metavar="FILE", help="Or on these, from `paxwave record`.")
    ] = None,
    runs: Annotated[int, typer.Option(min=2, max=100, metavar="COUNT", help="Twin runs, with those held out.")] = 8,
    strategy: Annotated[str, typer.Option(metavar="NAME", help="What controls the twin's signals.")] = "actuated",
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Train neural predictors of queues and of buses, and test them beside the analytic ones."""
    if bool(corridor) == bool(recordings) or (recordings and settings):
        raise InputError("give either a corridor, with any --set, or one or more of --recording FILE")
    inputs = recordings or [corridor_path(corridor or "")]
    if out.is_dir() or any(out.resolve() == path.resolve() for path in inputs):
        raise InputError(f"{out} is a folder or one of the inputs. Name the model file to write, such as model.json")
    strategy_named(strategy)
    checked = load_corridor(corridor, settings or ()) if corridor else None
    out.parent.mkdir(parents=True, exist_ok=True)
    from paxwave_cli.services import role_of
    from paxwave_lab.training.fitting import fit, held_out

    if checked:
        from paxwave_lab.batch import in_parallel
        from paxwave_lab.training.witness import twin_samples

        with terminal.progress_bar(f"Simulating {runs} runs") as progress:
            tasks = [(checked, strategy, seed) for seed in range(FIRST_SEED, FIRST_SEED + runs)]
            samples = in_parallel(twin_samples, tasks, progress)
    else:
        from paxwave_lab.training.hindsight import recorded_samples

        roles = [role_of("ingest"), role_of("tracker")]
        with terminal.working("Reading the recordings"):
            samples = [list(recorded_samples(from_file(path), roles)) for path in recordings or ()]
    with terminal.working("Training"):
        model, errors = fit(*held_out(samples))
    write_whole(out, model.model_dump_json().encode())
    if as_json:
        print(json.dumps({"model": str(out), "errors": [error._asdict() for error in errors]}))
        return
    table = terminal.table("Root mean square error", "For", "Unseen samples", "Analytic", "Neural", text_columns=2)
    for error in errors:
        figures = (f"{error.samples}", f"{error.analytic:.2f}", f"{error.neural:.2f}")
        table.add_row(WORDS[error.quantity], WORDS[error.predictor], *figures)
    terminal.out.print(table)
    if any(error.neural >= error.analytic for error in errors):
        terminal.say("Where a network is no better than the analytic predictor, train it on more traffic.")
    if model.by_lane_group.bus is None:
        terminal.say("Too few buses passed to train on, so their forecasts stay analytic.")
    terminal.say(f"Wrote {out}. Any strategy uses it with: --set control.predictor={out}")
