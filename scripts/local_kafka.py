"""`make kafka` and `make kafka-stop`: a broker on loopback that runs in the background, with its data in out/kafka."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

from paxwave.errors import InputError
from paxwave_lab.local.broker import Broker

PORT = 9092
FOLDER = Path("out/kafka").resolve()
PID_FILE = FOLDER / "pid"


def running() -> psutil.Process | None:
    """Only the broker that was started from this folder: its process id may since have gone to another."""
    with suppress(FileNotFoundError, ValueError, psutil.Error):
        process = psutil.Process(int(PID_FILE.read_text()))
        if str(FOLDER / "server.properties") in process.cmdline():
            return process
    return None


def start() -> None:
    broker = Broker(FOLDER, PORT)
    if not running():
        broker.start(detached=True)
        assert broker.process
        PID_FILE.write_text(str(broker.process.pid))
    print(f"Kafka is running; `make kafka-stop` stops it. To use it:\n  export PAXWAVE_BROKERS={broker.address}")


def stop() -> None:
    if process := running():
        process.terminate()
        process.wait(60)
    print("Kafka is stopped. Its data is in out/kafka.")


try:
    stop() if sys.argv[1:] == ["stop"] else start()
except InputError as error:
    sys.exit(str(error))
