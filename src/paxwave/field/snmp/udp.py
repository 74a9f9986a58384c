"""Send requests over UDP, and give each the reply that is its own."""

import asyncio
import math
import secrets
import socket
from collections.abc import Callable
from typing import Any

from paxwave.field.snmp.errors import RefusedError, StrayError
from paxwave.field.snmp.pdus import REQUEST_IDS, Reply

Peer = tuple[Any, ...]
"""A socket address."""
Unwrap = Callable[[bytes, int], Reply | None]

LONGEST_DATAGRAM = 8192
MOST_AT_ONCE = 64
"""Datagrams that are read before other work gets its turn."""
SLACK_S = 0.005
"""A wait may run over by this much, so that those that end together cost one waking."""


class Port:
    """A socket for a few controllers, opened when it is first used. One timer serves all of its requests."""

    def __init__(self, family: socket.AddressFamily) -> None:
        self._family, self._sent = family, secrets.randbelow(len(REQUEST_IDS))
        self._socket: socket.socket | None = None
        self._waiting: dict[asyncio.Future[Reply | None], tuple[Peer, int, Unwrap, float]] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._timer_s = math.inf

    def new_id(self) -> int:
        """Every try has its own, so a late or repeated reply is never taken for a newer request's."""
        self._sent += 1
        return REQUEST_IDS.start + self._sent % len(REQUEST_IDS)

    def ask(
        self, peer: Peer, datagram: bytes, request_id: int, unwrap: Unwrap, wait_s: float
    ) -> asyncio.Future[Reply | None]:
        """What `unwrap` makes of the first datagram from `peer` that is no stray, or TimeoutError. Raises OSError."""
        (self._socket or self._open()).sendto(datagram, peer)
        answer, until_s = self._loop.create_future(), self._loop.time() + wait_s
        self._waiting[answer] = peer, request_id, unwrap, until_s
        if until_s < self._timer_s:
            self._expire_at(until_s)
        return answer

    def close(self) -> None:
        self._expire_at(math.inf)
        while self._waiting:
            self._waiting.popitem()[0].cancel()
        if self._socket:
            self._loop.remove_reader(self._socket)
            self._socket.close()
            self._socket = None

    def _open(self) -> socket.socket:
        self._loop, self._socket = asyncio.get_running_loop(), socket.socket(self._family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._loop.add_reader(self._socket, self._receive, self._socket)
        return self._socket

    def _receive(self, opened: socket.socket) -> None:
        for _ in range(MOST_AT_ONCE):
            try:
                self._match(*opened.recvfrom(LONGEST_DATAGRAM))
            except OSError:
                return
            if not self._waiting:
                return

    def _match(self, datagram: bytes, source: Peer) -> None:
        for answer, (peer, request_id, unwrap, _) in self._waiting.items():
            if peer == source and not answer.done():
                try:
                    answer.set_result(unwrap(datagram, request_id))
                except StrayError:
                    continue
                except RefusedError as refusal:
                    answer.set_exception(refusal)
                del self._waiting[answer]
                return

    def _expire_at(self, until_s: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer_s = until_s
        self._timer = self._loop.call_at(until_s + SLACK_S, self._expire) if until_s < math.inf else None

    def _expire(self) -> None:
        now_s = self._loop.time()
        for answer in [answer for answer, (_, _, _, until_s) in self._waiting.items() if until_s <= now_s]:
            del self._waiting[answer]
            if not answer.done():
                answer.set_exception(TimeoutError())
        self._expire_at(min((until_s for _, _, _, until_s in self._waiting.values()), default=math.inf))
