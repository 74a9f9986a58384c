"""The services, each as its own `paxwave serve` process."""

import os
import signal
import subprocess
import sys
import time
import urllib.request
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from paxwave.errors import InputError
from paxwave.runtime.settings import Settings, variable
from paxwave_lab.local.broker import Broker
from paxwave_lab.local.ports import LOOPBACK, free_port

STREAMS = ("ingest", "tracker", "predictor", "optimizer", "gateway")
PAXWAVE = (sys.executable, "-m", "paxwave_cli")
READY_S, STOP_S = 180, 15
UNSECURED: dict[str, Any] = {
    name: field.default
    for name, field in Settings.model_fields.items()
    if name.startswith(("kafka_", "tls_", "console_")) and name != "console_port"
}
"""For a stack of its own: whatever the environment says of a real city does not apply."""

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def http_get(port: int, path: str) -> str:
    with _direct.open(f"http://{LOOPBACK}:{port}{path}", timeout=10) as response:
        return str(response.read().decode())


class Replica:
    def __init__(self, name: str, command: Sequence[str], environment: Mapping[str, str], log: Path) -> None:
        self.name, self.log = name, log
        self.command, self.environment = list(command), dict(environment)
        self.http_port = int(environment[variable("http_port")])
        log.write_bytes(b"")
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command, env=self.environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    def await_ready(self) -> None:
        end_s = time.monotonic() + READY_S
        while self.process.poll() is None and time.monotonic() < end_s:
            try:
                http_get(self.http_port, "/readyz")
            except OSError:
                time.sleep(0.2)
            else:
                return
        raise InputError(f"{self.name} did not get ready:\n{self.log.read_text(errors='replace')[-3000:]}")


class Stack:
    """With topics of its own, so that it can share a broker."""

    def __init__(self, folder: Path, variables: Mapping[str, str] = {}, **settings: Any) -> None:
        """`settings` are the fields of `Settings`; `variables` are further environment variables."""
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.replicas, self._variables = folder, list[Replica](), variables
        ports = {"gateway_port": free_port(), "solver_port": free_port(), "console_port": free_port()}
        own = {"topic_prefix": f"paxwave-{uuid.uuid4().hex[:8]}", "grpc_host": LOOPBACK, "http_host": LOOPBACK}
        own["console_host"] = LOOPBACK
        self._settings: dict[str, Any] = own | ports | {"gateway": None, "solvers": ()} | settings
        self.settings = Settings(**self._settings)

    def environment(self, **settings: Any) -> dict[str, str]:
        """For a command that is to work with this stack."""
        merged = self._settings | {"http_port": free_port()} | settings
        return {**os.environ, **self._variables, **{variable(name): _text(value) for name, value in merged.items()}}

    def start(self, name: str, *words: str, program: Sequence[str] = PAXWAVE, **settings: Any) -> Replica:
        return self.launch(name, [*program, "serve", name, *words], self.environment(**settings))

    def launch(self, name: str, command: Sequence[str], environment: Mapping[str, str]) -> Replica:
        self.replicas.append(Replica(name, command, environment, self.folder / f"{name}-{len(self.replicas)}.log"))
        return self.replicas[-1]

    def start_all(self, names: Iterable[str] = STREAMS) -> None:
        for replica in [self.start(name) for name in names]:
            replica.await_ready()

    def close(self) -> None:
        for replica in self.replicas:
            replica.process.send_signal(signal.SIGCONT)
            replica.process.terminate()
        end_s = time.monotonic() + STOP_S
        for replica in self.replicas:
            try:
                replica.process.wait(max(0.0, end_s - time.monotonic()))
            except subprocess.TimeoutExpired:
                replica.process.kill()
                replica.process.wait()


@contextmanager
def stack_with_broker(folder: Path, data: Path, **settings: Any) -> Iterator[tuple[Stack, Broker]]:
    """A new broker with its topics in `data`, and no service started yet. Their logs go to `folder`."""
    with ExitStack() as stops:
        broker = Broker(data)
        stops.callback(broker.kill)
        broker.start()
        own: dict[str, Any] = {"brokers": (broker.address,)}
        stack = Stack(folder, **UNSECURED | own | settings)
        stops.callback(stack.close)
        yield stack, broker


def _text(value: object) -> str:
    return ",".join(value) if isinstance(value, tuple) else "" if value is None else str(value)
