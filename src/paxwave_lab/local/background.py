"""A broker that outlives the command that started it."""

from contextlib import suppress
from pathlib import Path

import psutil

from paxwave_lab.local.broker import Broker

STOP_S = 60


def start_broker(folder: Path, port: int) -> str:
    """Its address. One that is running from this folder is left as it is."""
    if not _running(folder):
        broker = Broker(folder, port)
        try:
            broker.start(detached=True)
        except KeyboardInterrupt:
            broker.kill()
            raise
        assert broker.process
        (folder / "pid").write_text(str(broker.process.pid))
        (folder / "address").write_text(broker.address)
    return (folder / "address").read_text()


def stop_broker(folder: Path) -> bool:
    """Whether one was running."""
    if process := _running(folder):
        process.terminate()
        process.wait(STOP_S)
    return process is not None


def _running(folder: Path) -> psutil.Process | None:
    """Only the broker that was started from this folder: its process id may since have gone to another."""
    with suppress(FileNotFoundError, ValueError, psutil.Error):
        process = psutil.Process(int((folder / "pid").read_text()))
        if str(folder.resolve() / "server.properties") in process.cmdline():
            return process
    return None
