"""Where a controller is. Looking up its name may take seconds, and nothing else waits for that."""

import asyncio
import math
import socket
import threading
import time
from concurrent.futures import Future
from contextlib import suppress

from paxwave.field.snmp.udp import Peer

LOOK_AGAIN_S = 10


class Address:
    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port
        self.family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.peer: Peer | None = None
        self._lookup: Future[None] | None = None
        self._looked_s = -math.inf
        with suppress(OSError, ValueError):
            self._resolve(socket.AI_NUMERICHOST)
        self._named = self.peer is None

    def __str__(self) -> str:
        return f"{self._host}:{self._port}"

    async def found(self) -> Peer | None:
        """None if the name is not known."""
        self.look_up()
        if self._lookup:
            await asyncio.wrap_future(self._lookup)
        return self.peer

    def look_up(self) -> None:
        """In a thread of its own, since slow names would fill a pool. The old address stays in use meanwhile."""
        if self._named and time.monotonic() >= self._looked_s + LOOK_AGAIN_S:
            self._lookup, self._looked_s = Future(), math.inf
            self._lookup.set_running_or_notify_cancel()
            try:
                threading.Thread(target=self._ask_resolver, args=(self._lookup,), name="snmp-name", daemon=True).start()
            except RuntimeError:  # the process may have no more threads, so this waits for its next turn
                self._lookup, self._looked_s = None, time.monotonic()

    def _ask_resolver(self, lookup: Future[None]) -> None:
        with suppress(OSError, ValueError):
            self._resolve(0)
        self._looked_s = time.monotonic()
        lookup.set_result(None)

    def _resolve(self, flags: int) -> None:
        self.peer = socket.getaddrinfo(self._host, self._port, self.family, socket.SOCK_DGRAM, 0, flags)[0][4]
