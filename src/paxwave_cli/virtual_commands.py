"""The command that runs a corridor's virtual controllers."""

import json
import signal
import sys
import threading
import time
from typing import Annotated

import typer

from paxwave.corridor.files import load_corridor
from paxwave.corridor.settings import Twin
from paxwave.errors import InputError
from paxwave.files.dates import zone_named
from paxwave_cli import terminal
from paxwave_cli.options import CorridorArgument, Json, Settings

TICK_S = 0.1


def virtual(
    corridor: CorridorArgument,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The first controller's UDP port. By default, any.")
    ] = 0,
    backup: Annotated[
        int, typer.Option(min=0, max=65535, metavar="S", help="The back-up time; 0 switches it off.")
    ] = 5,
    settings: Settings = None,
    as_json: Json = False,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Of the controllers' clocks. By default, the corridor's.")
    ] = None,
    awkward: Annotated[
        bool, typer.Option("--awkward", help="Where the standard leaves a choice, make the less convenient one.")
    ] = False,
) -> None:
    """Run a corridor's controllers in real time, with SNMP on loopback, until stopped."""
    from paxwave.corridor.layout import layouts
    from paxwave_lab.local.ports import LOOPBACK
    from paxwave_lab.virtual.bank import Bank
    from paxwave_lab.virtual.firmware import AWKWARD, OBLIGING

    checked = load_corridor(corridor, settings or ())
    time_zone, checked = time_zone or checked.time_zone, checked.model_copy(update={"twin": Twin()})
    bank = Bank(
        layouts(checked),
        time.time(),
        backup_s=backup,
        first_port=port,
        firmware=AWKWARD if awkward else OBLIGING,
        zone=zone_named(time_zone) if time_zone else None,
    )
    if not bank.controllers:
        raise InputError(f"{corridor}: no signal has a `controller`; add one, or import the corridor from Synchro")
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with bank:
        signals = {name: [each.id for each in unit.program.signals] for name, unit in bank.controllers.items()}
        if as_json:
            rows = [
                {"id": name, "host": LOOPBACK, "port": bank.ports[name], "signals": signals[name]} for name in signals
            ]
            print(json.dumps({"controllers": rows}))
        else:
            grid = terminal.table("Controller", "Signals", "UDP address", text_columns=3)
            for name in signals:
                grid.add_row(name, ", ".join(signals[name]), f"{LOOPBACK}:{bank.ports[name]}")
            terminal.out.print(grid)
            terminal.say("SNMP v1 and v2c. Community `public` reads and `private` writes. Ctrl-C stops.")
        sys.stdout.flush()
        reported = dict.fromkeys(bank.monitors, 0)
        while not stop.is_set():
            time.sleep(TICK_S - time.time() % TICK_S)
            bank.advance(time.time())
            for name, monitor in bank.monitors.items():
                for violation in monitor.violations[reported[name] :]:
                    print(f"Unsafe: {violation}", file=sys.stderr)
                reported[name] = len(monitor.violations)
