"""Commands that make and check corridor files."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from paxwave.corridor.files import load_corridor
from paxwave.corridor.model import Corridor
from paxwave_cli import terminal
from paxwave_cli.options import CorridorArgument, Json, Settings


class Sequence(StrEnum):
    fixed = "fixed"
    skip = "skip"
    free = "free"


def check(corridor: CorridorArgument, settings: Settings = None, as_json: Json = False) -> None:
    """Check a corridor file, and list what it holds."""
    checked = load_corridor(corridor, settings or ())
    _show(checked, as_json)
    if not as_json:
        terminal.say("No mistakes found.")


def schema() -> None:
    """Print the JSON Schema of the corridor file."""
    print(json.dumps(Corridor.model_json_schema(), indent=1))


def import_sumo(
    sumocfg: Annotated[Path, typer.Argument(help="The scenario's .sumocfg file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write corridor.yaml.")],
    min_green: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=60,
            metavar="S",
            help="Every group's minimum green. By default its shortest in the program, up to 10.",
        ),
    ] = None,
    sequence: Annotated[Sequence, typer.Option(help="The order in which stages may run.")] = Sequence.fixed,
    as_json: Json = False,
) -> None:
    """Make a corridor file from a SUMO scenario. The scenario itself is not changed."""
    from paxwave_lab.importing.scenario import import_sumo

    corridor = import_sumo(sumocfg, out, min_green, sequence.value)
    _show(corridor, as_json)
    if not as_json:
        path = out / "corridor.yaml"
        terminal.say("\n".join([*corridor.notes, f"Wrote {path}. Next:"]))
        terminal.say(f"  paxwave compare {path} --strategies fixed,horizon --seeds 3 --out {out / 'compare'}")


def _show(corridor: Corridor, as_json: bool) -> None:
    arterial_of = {name: arterial.id for arterial in corridor.arterials for name in arterial.signals}
    signals = [
        {
            "id": signal.id,
            "arterial": arterial_of[signal.id],
            "cycle_s": signal.cycle_s,
            "offset_s": signal.offset_s,
            "stages": len(signal.stages),
            "lane_groups": sum(len(approach.lane_groups) for approach in signal.approaches),
            "volume_vph": round(sum(group.volume_vph for a in signal.approaches for group in a.lane_groups)),
        }
        for signal in corridor.signals
    ]
    routes = [
        {"id": route.id, "headway_s": route.headway_s, "stops": len(route.stops)} for route in corridor.bus_routes
    ]
    if as_json:
        arterials = [{"id": arterial.id, "signals": arterial.signals} for arterial in corridor.arterials]
        print(json.dumps({"name": corridor.name, "signals": signals, "arterials": arterials, "bus_routes": routes}))
        return
    buses = sum(3600 / route.headway_s for route in corridor.bus_routes)
    terminal.say(f"{corridor.name}: {len(signals)} signals, {len(routes)} bus routes with {buses:.0f} buses an hour")
    grid = terminal.table(
        "Signal", "Arterial", "Cycle (s)", "Offset (s)", "Stages", "Lane groups", "Cars/h", text_columns=2
    )
    for row in signals:
        grid.add_row(*(text if len(text) <= 24 else text[:23] + "…" for text in map(str, row.values())))
    terminal.out.print(grid)
