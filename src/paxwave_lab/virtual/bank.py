"""A corridor's virtual controllers, each with its agent on a loopback port."""

import logging
import random
import selectors
import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import tzinfo
from typing import Self

from paxwave.corridor.layout import Layout
from paxwave.day.clock import Clock, clock_of
from paxwave.errors import InputError
from paxwave_lab.cabinets import Show
from paxwave_lab.local.ports import LOOPBACK
from paxwave_lab.virtual.agent import Agent, Security
from paxwave_lab.virtual.firmware import OBLIGING, Firmware
from paxwave_lab.virtual.mib import Mib
from paxwave_lab.virtual.patterns import add_patterns
from paxwave_lab.virtual.program import programs
from paxwave_lab.virtual.rack import Rack
from paxwave_lab.virtual.unit import Unit

log = logging.getLogger(__name__)

LONGEST_DATAGRAM = 8192


class Bank(Rack):
    """The agents answer on a thread of their own inside `with`."""

    def __init__(
        self,
        layouts: Sequence[Layout],
        now_s: float,
        show: Show | None = None,
        loss: float = 0.0,
        seed: int = 0,
        backup_s: int = 5,
        security: Security = Security(),  # noqa: B008
        *,
        user_backup_s: int = 0,
        sample_s: int = 1,
        v03: bool = True,
        first_port: int = 0,
        firmware: Firmware = OBLIGING,
        zone: tzinfo | None = None,
        step: int = 1,
    ) -> None:
        """Signals with no `controller` are left out. With `first_port` 0 the system picks the ports.

        Their schedules go by the time in `zone`, or else by the corridor's clock. `step` is in ticks.
        """
        self.loss = loss
        """The share of datagrams lost each way. It may be changed at any time."""
        self.controllers: dict[str, Unit] = {}
        for program in programs(layouts):
            add_patterns(program, layouts[0].corridor, Clock(zone) if zone else clock_of(layouts[0].corridor))
            unit = Unit(program, now_s, backup_s, user_backup_s * v03, sample_s, firmware, zone, step)
            self.controllers[program.id] = unit
        self.agents = {name: Agent(Mib(unit, v03), security) for name, unit in self.controllers.items()}
        self.ports: dict[str, int] = {}
        super().__init__(self.controllers.values(), show)
        self._seed, self._first_port, self._open = seed, first_port, ExitStack()

    @property
    def sets(self) -> int:
        """The SET requests that have reached any controller, refused ones too."""
        return sum(unit.sets for unit in self.controllers.values())

    @contextmanager
    def listening(self) -> Iterator[selectors.DefaultSelector]:
        """In place of the thread, for a caller that will `answer` whenever the selector is ready."""
        with ExitStack() as opening:
            selector = opening.enter_context(selectors.DefaultSelector())
            for place, (name, agent) in enumerate(self.agents.items()):
                listener = opening.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                port = self._first_port and self._first_port + place
                try:
                    listener.bind((LOOPBACK, port))
                except (OSError, OverflowError) as error:
                    raise InputError(f"controller {name!r} cannot listen on UDP port {port}: {error}") from None
                listener.setblocking(False)
                self.ports[name] = listener.getsockname()[1]
                selector.register(
                    listener, selectors.EVENT_READ, (listener, agent, random.Random(f"{self._seed} {name}"))
                )
            yield selector

    def answer(self, selector: selectors.BaseSelector, wait_s: float | None = 0) -> bool:
        """One datagram on each port that has any. False once the bank is closing."""
        for key, _ in selector.select(wait_s):
            if key.data is None:
                return False
            try:
                self._answer(*key.data)
            except Exception:
                log.exception("a virtual controller could not answer a datagram")
        return True

    def __enter__(self) -> Self:
        with ExitStack() as opening:
            selector = opening.enter_context(self.listening())
            bell, rope = map(opening.enter_context, socket.socketpair())
            selector.register(bell, selectors.EVENT_READ)
            thread = threading.Thread(target=self._serve, args=(selector,), name="virtual-controllers", daemon=True)
            thread.start()
            opening.callback(thread.join)
            opening.callback(rope.send, b"\0")
            self._open = opening.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._open.close()

    def _serve(self, selector: selectors.BaseSelector) -> None:
        while self.answer(selector, None):
            pass

    def _answer(self, listener: socket.socket, agent: Agent, chance: random.Random) -> None:
        datagram, peer = listener.recvfrom(LONGEST_DATAGRAM)
        if self.loss and chance.random() < self.loss:
            return
        with self._lock:
            answer = agent.answer(datagram)
        if answer and chance.random() >= self.loss:
            listener.sendto(answer, peer)
