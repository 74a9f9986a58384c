"""Commands that make and check corridor files."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from paxwave.corridor.assumed import assumed_words
from paxwave.corridor.capacity import overloads
from paxwave.corridor.coverage import coverages
from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.corridor.vehicle_classes import DEFAULT_CLASS
from paxwave.day.overview import day_warnings, overview
from paxwave.day.words import hours_typed
from paxwave.errors import InputError
from paxwave.files.dates import zone_named
from paxwave.files.writing import write_whole
from paxwave_cli import terminal
from paxwave_cli.options import CorridorArgument, Json, Settings


class Sequence(StrEnum):
    fixed = "fixed"
    skip = "skip"
    free = "free"


def check(corridor: CorridorArgument, settings: Settings = None, as_json: Json = False) -> None:
    """Check a corridor file, and list what it holds."""
    checked = load_corridor(corridor, settings or ())
    show_corridor(checked, as_json)
    if not as_json:
        terminal.show_coverage(checked)
        warned = _warnings(checked)
        terminal.say("The file can be used, but read the warnings above." if warned else "No mistakes found.")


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
    sequence: Annotated[
        Sequence | None,
        typer.Option(
            help="The order in which stages may run. By default skip for a NEMA program, and otherwise fixed."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Make a corridor file from a SUMO scenario. The scenario itself is not changed."""
    from paxwave_lab.importing.scenario import import_sumo

    with terminal.working(f"Importing {sumocfg}"):
        corridor = import_sumo(sumocfg, out, min_green, sequence.value if sequence else None)
    _show_import(corridor, out, as_json)


def import_utdf(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A combined UTDF file, or one for each part of the day.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write corridor.yaml.")],
    street: Annotated[str | None, typer.Option(metavar="NAME", help="Take only this street's signals.")] = None,
    when: Annotated[
        list[str] | None, typer.Option(metavar="HOURS", help="For each file in turn, such as 'mon-fri 06:00-09:00'.")
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The street's, such as America/Phoenix.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Make a corridor file from a Synchro model, and list what could not be carried over."""
    from paxwave.utdf.importer import import_utdf
    from paxwave.utdf.periods import WEEKDAYS, import_periods

    hours, zone = (
        [hours_typed(text, "--when", WEEKDAYS) for text in when or ()],
        time_zone and zone_named(time_zone).key,
    )
    with terminal.working(f"Importing {', '.join(map(str, files))}"):
        corridor = import_periods(files, hours, street) if hours or files[1:] else import_utdf(files[0], street)
    corridor = corridor.model_copy(update={"time_zone": zone})
    out.mkdir(parents=True, exist_ok=True)
    save_corridor(corridor, out / "corridor.yaml")
    _show_import(corridor, out, as_json)


def export_utdf(
    corridor: CorridorArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The UTDF file to write.")],
    base: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The model to put the plans in. Without it, timing alone.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Write the corridor's own cycles, splits and offsets for Synchro."""
    from paxwave.utdf.document import Document
    from paxwave.utdf.export import exported

    checked = load_corridor(corridor, settings or ())
    if base and out.exists() and out.samefile(base):
        raise InputError(f"{out}: this is the base file; give --out another name")
    write_whole(out, exported(checked, Document.read(base) if base else None).encode("cp1252", "replace"))
    terminal.say(f"Wrote the plans of {len(checked.signals)} signals to {out}")


def _show_import(corridor: Corridor, out: Path, as_json: bool) -> None:
    show_corridor(corridor, as_json)
    if not as_json:
        path = out / "corridor.yaml"
        terminal.say("\n".join([*corridor.notes, f"Wrote {path}. Next:"]))
        if not corridor.bus_routes and not corridor.sumo_config:
            ends = corridor.arterials[0].signals[0], corridor.arterials[0].signals[-1]
            pins = "".join(f" --pin {name}=LAT,LON" for name in dict.fromkeys(ends) if not corridor.pins)
            terminal.say(f"  paxwave import gtfs GTFS.zip --corridor {path}{pins}    # for buses")
        terminal.say(f"  paxwave compare {path} --strategies controller,horizon --seeds 3 --out {out / 'compare'}")


def _plan(signal: Signal) -> dict[str, object] | None:
    """As the agency states it."""
    if not (controller := signal.controller):
        return None
    return {
        "id": controller.id,
        "cycle_s": controller.cycle_s,
        "offset_s": (controller.reference or controller).offset_s,
        "splits_s": {phase.number: phase.split_s for phase in controller.phases},
    }


def _warnings(corridor: Corridor) -> list[str]:
    return [*filter(None, [assumed_words(corridor)]), *day_warnings(corridor), *map(str, overloads(corridor))]


def show_corridor(corridor: Corridor, as_json: bool) -> None:
    arterial_of = {name: arterial.id for arterial in corridor.arterials for name in arterial.signals}
    signals = [
        {
            "id": signal.id,
            "arterial": arterial_of[signal.id],
            "cycle_s": signal.cycle_s,
            "offset_s": signal.offset_s,
            "stages": len(signal.stages),
            "lane_groups": sum(len(approach.lane_groups) for approach in signal.approaches),
            "volume_vph": round(sum(approach.volume_vph for approach in signal.approaches)),
        }
        for signal in corridor.signals
    ]
    routes = [
        {"id": route.id, "headway_s": route.headway_s, "stops": len(route.stops)} for route in corridor.bus_routes
    ]
    warnings = _warnings(corridor)
    if as_json:
        arterials = [{"id": arterial.id, "signals": arterial.signals} for arterial in corridor.arterials]
        covered = coverages(corridor)
        signals = [
            row | {"controller": _plan(signal), "detectors": covered[signal.id].document(), "assumed": signal.assumed}
            for row, signal in zip(signals, corridor.signals, strict=True)
        ]
        parts = {"signals": signals, "arterials": arterials, "bus_routes": routes, "notes": corridor.notes}
        parts |= corridor.model_dump(mode="json", include={"time_zone", "timing_plans"})
        doubts = {"warnings": warnings, "over_capacity": [each._asdict() for each in overloads(corridor)]}
        print(json.dumps({"name": corridor.name, **parts, **doubts}))
        return
    buses = [3600 / route.headway_s for route in corridor.bus_routes if route.vehicle_class == DEFAULT_CLASS]
    counts = f"{len(signals)} signals, {len(buses)} bus routes with {sum(buses):.0f} buses an hour"
    for kind in (kind for kind in corridor.classes.values() if kind.id != DEFAULT_CLASS):
        if own := [3600 / route.headway_s for route in corridor.bus_routes if route.vehicle_class == kind.id]:
            counts += f", {len(own)} {kind.noun} routes with {sum(own):.0f} an hour"
    terminal.say(f"{corridor.name}: {counts}")
    grid = terminal.table(
        "Signal", "Arterial", "Cycle (s)", "Offset (s)", "Stages", "Lane groups", "Cars/h", text_columns=2
    )
    for row in signals:
        grid.add_row(*(text if len(text) <= 24 else text[:23] + "…" for text in map(str, row.values())))
    terminal.out.print(grid)
    for line in overview(corridor):
        terminal.say(line)
    terminal.show_warnings(warnings)
