"""Commands that run a broker on loopback."""

from pathlib import Path
from typing import Annotated

import typer

from paxwave_cli import terminal

Data = Annotated[Path, typer.Option(metavar="DIR", help="Where its topics are kept.")]
DATA = Path("out/kafka")


def start(data: Data = DATA, port: Annotated[int, typer.Option(min=1, max=65535, metavar="N")] = 9092) -> None:
    """Start a broker in the background. It needs Java 17, and Maven the first time."""
    from paxwave_lab.local.background import start_broker

    with terminal.working("Starting Kafka. The first time, Maven fetches it"):
        address = start_broker(data, port)
    terminal.say(f"Kafka is running, until `paxwave kafka stop`. To use it:\n  export PAXWAVE_BROKERS={address}")


def stop(data: Data = DATA) -> None:
    """Stop the broker that `start` left running. Its topics are kept."""
    from paxwave_lab.local.background import stop_broker

    terminal.say(f"Kafka is stopped. Its data is in {data}." if stop_broker(data) else f"No Kafka runs from {data}.")
