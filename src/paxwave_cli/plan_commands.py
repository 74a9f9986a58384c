"""The command that works out a fixed plan."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from paxwave.corridor.files import corridor_path, load_corridor
from paxwave.errors import InputError
from paxwave_cli import terminal
from paxwave_cli.options import CorridorArgument, Json, Settings


class Method(StrEnum):
    OFFSETS = "offsets"
    BANDS = "bands"
    RELIABLE = "reliable"


def plan(
    corridor: CorridorArgument,
    method: Annotated[Method, typer.Option(help="Bus-aware offsets, robust bands, or reliable clearance.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The corridor file to write. The sheets go beside it.")],
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Work out a fixed plan, with a timing sheet and a time-space diagram."""
    checked = load_corridor(corridor, settings or ())
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name the corridor file to write, such as {out / 'plan.yaml'}")
    if out.exists() and out.samefile(corridor_path(corridor)):
        raise InputError(f"{out}: the plan would replace the corridor that it is made from. Choose another --out")
    from paxwave.planning.methods import plan
    from paxwave_lab.sheets.files import write_plan
    from paxwave_optimizer.deadlines import countdown

    with terminal.progress_bar(f"Planning {len(checked.signals)} signals") as progress:
        planned = plan(checked, method.value, countdown, progress)
    files, signals = write_plan(planned, out), planned.corridor.signals
    if as_json:
        timings = [
            {
                "id": signal.id,
                "cycle_s": signal.cycle_s,
                "offset_s": signal.offset_s,
                "greens_s": {stage.id: stage.green_s for stage in signal.stages},
                "reliability": found.reliability if (found := planned.reliabilities.get(signal.id)) else None,
            }
            for signal in signals
        ]
        paths = {kind: str(path) for kind, path in files.items()}
        print(json.dumps({"method": method, "files": paths, "signals": timings, "warnings": planned.warnings}))
        return
    table = terminal.table("Signal", "Cycle, s", "Offset, s", "Greens, s")
    for signal in signals:
        greens = ", ".join(f"{stage.id} {stage.green_s}" for stage in signal.stages)
        table.add_row(signal.name or signal.id, str(signal.cycle_s), str(signal.offset_s), greens)
    terminal.out.print(table)
    for line in (*planned.warnings, f"Timing sheet: {files['timing.html']}"):
        terminal.say(line)
    terminal.say(f"Try it: paxwave simulate {out} --strategy fixed --out {out.with_suffix('')}-run")
