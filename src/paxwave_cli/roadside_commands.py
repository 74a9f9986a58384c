"""Commands for roadside units, which talk to vehicles by radio."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from paxwave.errors import InputError
from paxwave_cli import terminal
from paxwave_cli.options import CorridorArgument, Json

if TYPE_CHECKING:
    from paxwave.corridor.model import Corridor
    from paxwave.corridor.signal import Signal
    from paxwave.j2735.lanes import Lane

LAST_REFERENCE = 65535
NOT_A_SURVEY = (
    "The geometry is the model's, and is not a survey. Check it against the street before a unit broadcasts it."
)


def export_map(
    corridor: CorridorArgument,
    signal: Annotated[str, typer.Option(metavar="ID", help="The signal to describe.")],
    intersection: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=LAST_REFERENCE, help="Its number. By default, its controller's id."),
    ] = None,
    region: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=LAST_REFERENCE, help="The road regulator's number.")
    ] = None,
    revision: Annotated[int, typer.Option(metavar="N", min=0, max=127, help="Raise it when the map changes.")] = 0,
    pin: Annotated[
        list[str] | None, typer.Option(metavar="SIGNAL=LAT,LON", help="Where a signal is, if the file does not say.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the message there, as hex.")] = None,
    binary: Annotated[bool, typer.Option("--binary", help="Write bytes to --out, and not hex.")] = False,
    as_json: Json = False,
) -> None:
    """Describe a signal's lanes as an SAE J2735 MAP message."""
    from paxwave.files.writing import write_whole
    from paxwave.j2735.answers import reference
    from paxwave.j2735.frames import LARGEST_BYTES, Kind, definitions, encode
    from paxwave.j2735.map_data import map_data, readable
    from paxwave.j2735.placing import Placed

    definitions()
    if binary and not out:
        raise InputError("--binary needs --out FILE")
    pinned, chosen = _pinned(corridor, signal, pin or [])
    placed, lanes = Placed(pinned, chosen), _lanes(pinned, chosen)
    number = _own_number(chosen) if intersection is None else intersection
    value = map_data(chosen.name or chosen.id, reference(region, number), revision, placed, lanes)
    frame = encode(value, Kind.MapData)
    warnings = [NOT_A_SURVEY]
    if len(pinned.pins) == 1:
        warnings.append("With one pin, the corridor's y axis is taken to point north. A second pin would turn it.")
    if len(frame) > LARGEST_BYTES:
        warnings.append(f"It takes {len(frame)} bytes, and a radio message holds at most {LARGEST_BYTES}.")
    if out:
        write_whole(out, frame if binary else f"{frame.hex()}\n".encode())
    if as_json:
        names = {lane.number: lane.name for lane in lanes}
        print(json.dumps({"hex": frame.hex(), "lanes": names, "map": readable(value), "warnings": warnings}))
        return
    _show(lanes)
    terminal.say(f"Intersection {number} is at {placed.degrees[0]:.6f}, {placed.degrees[1]:.6f}.")
    terminal.show_warnings(warnings)
    print(f"Wrote {len(frame)} bytes to {out}" if out else frame.hex())


def relay(
    to: Annotated[str, typer.Option(metavar="URL", help="The feeds service, such as https://paxwave.example:8443.")],
    token_env: Annotated[str, typer.Option(metavar="NAME", help="The environment variable with the unit's token.")],
    unit: Annotated[str, typer.Option(metavar="IP", help="The unit's address. No other sender is heard.")],
    host: Annotated[str, typer.Option(metavar="IP", help="The address that the unit forwards to.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=1, max=65535, help="The UDP port that it forwards to.")] = 1517,
    unit_port: Annotated[int, typer.Option(metavar="N", min=1, max=65535, help="For immediate forward.")] = 1516,
    channel: Annotated[int, typer.Option(metavar="N", min=0, max=255, help="The radio channel for answers.")] = 183,
    ca_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The authority that signed the service's certificate.")
    ] = None,
) -> None:
    """Run in a cabinet: pass a roadside unit's requests to Paxwave, and have the unit broadcast the answers."""
    import asyncio
    import logging
    import os
    from contextlib import suppress

    from paxwave_feeds.roadside.relay import Relay

    if not (token := os.environ.get(token_env, "").strip()):
        raise InputError(f"--token-env names the environment variable {token_env}, which is not set")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    with suppress(KeyboardInterrupt):
        asyncio.run(Relay(to, token, ca_file, (unit, unit_port), channel).run(host, port))


def _pinned(source: str, signal_id: str, typed_pins: list[str]) -> tuple["Corridor", "Signal"]:
    from paxwave.corridor.files import load_corridor
    from paxwave.corridor.mistake import suggestion
    from paxwave.transit.importer import pin_of

    corridor = load_corridor(source)
    signals = {signal.id: signal for signal in corridor.signals}
    pins = {pin.signal: pin for pin in (*corridor.pins, *map(pin_of, typed_pins))}
    for name in (name for name in (signal_id, *pins) if name not in signals):
        raise InputError(f"{corridor.name} has no signal {name!r}{suggestion(name, signals)}")
    if not signals[signal_id].approaches:
        raise InputError(f"signal {signal_id!r} has no approaches, so there are no lanes to describe")
    if not pins:
        raise InputError(
            f"{corridor.name} has no place on the earth yet. Give --pin {signal_id}=LATITUDE,LONGITUDE, "
            "and the same for another signal that is far from it"
        )
    return corridor.model_copy(update={"pins": tuple(pins.values())}), signals[signal_id]


def _lanes(corridor: "Corridor", signal: "Signal") -> list["Lane"]:
    if corridor.sumo_config:
        from paxwave_lab.sumo_map import ImportedSignal

        return ImportedSignal(Path(corridor.sumo_config), signal).lanes()
    from paxwave.j2735.drawn import DrawnSignal

    return DrawnSignal(corridor, signal).lanes()


def _own_number(signal: "Signal") -> int:
    name = signal.controller.id if signal.controller else ""
    if not (name.isascii() and name.isdigit() and int(name) <= LAST_REFERENCE):
        raise InputError(f"give --intersection N, the number from 0 to {LAST_REFERENCE} that your agency uses for it")
    return int(name)


def _show(lanes: list["Lane"]) -> None:
    grid = terminal.table("Lane", "Use", "Name", "Approach", "Leads to (signal group)", text_columns=5)
    for lane in lanes:
        ways = (
            f"{each.movement.turn} to {each.to_lane} ({each.signal_group})"
            if each.movement
            else f"({each.signal_group})"
            for each in lane.connections
        )
        grid.add_row(str(lane.number), lane.use, lane.name, str(lane.approach or ""), ", ".join(ways))
    terminal.out.print(grid)
