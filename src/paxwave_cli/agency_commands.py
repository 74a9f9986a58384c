"""The command that runs a virtual transit agency."""

import asyncio
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from paxwave.corridor.files import load_corridor
from paxwave_cli import terminal
from paxwave_cli.options import CorridorArgument, Settings


def agency(
    corridor: CorridorArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the schedule and a pinned copy of the corridor go.")],
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="The feed's port. By default, any.")] = 0,
    settings: Settings = None,
) -> None:
    """Publish made-up buses on a corridor's routes, as a live GTFS-Realtime feed on loopback, until stopped."""
    from paxwave_lab.virtual.timetabled import Timetabled

    buses = Timetabled(load_corridor(corridor, settings or ()), out)

    async def serve() -> None:
        buses.publish(int(time.time()))
        async with buses.agency.serving(port) as address:
            terminal.say(f"Wrote {out / 'gtfs'} and {out / 'corridor.yaml'}.\nPositions: {address}\nCtrl-C stops.")
            sys.stdout.flush()
            while True:
                await asyncio.sleep(1 - time.time() % 1)
                buses.publish(int(time.time()))

    with suppress(KeyboardInterrupt):
        asyncio.run(serve())
