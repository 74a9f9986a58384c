"""The command that makes a corridor file from a map."""

from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from paxwave.corridor.files import save_corridor
from paxwave.errors import InputError
from paxwave.files.writing import write_whole
from paxwave_cli import terminal
from paxwave_cli.corridor_commands import show_corridor
from paxwave_cli.options import Json


def import_osm(
    file: Annotated[Path, typer.Argument(help="An OpenStreetMap file: .osm, .osm.gz, .osm.bz2 or .pbf.")],
    street: Annotated[str, typer.Option(metavar="NAME", help="The street whose signals to take.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write corridor.yaml and map.html.")],
    start: Annotated[
        str | None, typer.Option("--from", metavar="NAME", help="Take only the part from this cross street...")
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="NAME", help="...to this one.")] = None,
    as_json: Json = False,
) -> None:
    """Make a corridor file from a map, with standard timing and volumes."""
    from paxwave_lab.sumo_tools import lacking_extra

    for module, name in {"sumolib": "SUMO", "osmium": "pyosmium"}.items():
        if find_spec(module) is None:
            raise lacking_extra(name)
    from paxwave_lab.osm.importer import import_osm
    from paxwave_lab.osm.picture import page

    if (start is None) != (end is None):
        raise InputError("give both --from and --to, or neither")
    with terminal.working(f"Importing {file}"):
        imported = import_osm(file, street, [name for name in (start, end) if name is not None])
        picture = page(imported)
    path = out / "corridor.yaml"
    out.mkdir(parents=True, exist_ok=True)
    write_whole(out / "map.html", picture.encode())
    before = path.read_bytes() if path.is_file() else None
    if before is not None:
        kept = next(each for number in count(1) if not (each := out / f"corridor.{number}.yaml").exists())
        write_whole(kept, before)
    save_corridor(imported.corridor, path)
    if before == path.read_bytes():
        kept.unlink()
    elif before is not None:
        terminal.warn(f"{path} was there already. It is kept as {kept}")
    show_corridor(imported.corridor, as_json)
    if not as_json:
        terminal.say("\n".join([*imported.corridor.notes, f"Wrote {path}. Look at {out / 'map.html'}. Next:"]))
        terminal.say(f"  paxwave import gtfs GTFS.zip --corridor {path}    # for buses")
        terminal.say(f"  paxwave compare {path} --strategies controller,horizon --seeds 3 --out {out / 'compare'}")
