"""Real UDP on loopback, with delay and loss, on a clock that jumps whenever nothing is left to do."""

import asyncio
import random
import selectors
import socket
import time
from contextlib import ExitStack, contextmanager


class _Jumping(selectors.DefaultSelector):
    elapsed_s = 0.0

    def select(self, timeout=None):
        ready = super().select(0)
        if not ready and timeout:
            self.elapsed_s += timeout + 1e-6
        return ready


class Network:
    def __init__(self, runner, stops):
        self.run, self._loop, self._stops, self._draw = runner.run, runner.get_loop(), stops, random.Random(1)

    def socket(self):
        opened = self._stops.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        opened.bind(("127.0.0.1", 0))
        return opened

    def listen(self, take):
        """`take` is given the socket, each datagram and its sender. Returns the port."""
        listener = self.socket()
        self._loop.add_reader(listener, lambda: take(listener, *listener.recvfrom(8192)))
        return listener.getsockname()[1]

    def serve(self, answer, delay_s=0.0, loss=0.0):
        """`loss` is the share of datagrams lost each way, and `delay_s` is for the round trip."""

        def take(listener, datagram, peer):
            if self._draw.random() >= loss and (reply := answer(datagram)) and self._draw.random() >= loss:
                self._loop.call_later(delay_s, listener.sendto, reply, peer)

        return self.listen(take)


@contextmanager
def network(monkeypatch, start_s):
    selector = _Jumping()
    with monkeypatch.context() as patch, ExitStack() as stops:
        patch.setattr(time, "monotonic", lambda: selector.elapsed_s)
        patch.setattr(time, "time", lambda: start_s + selector.elapsed_s)
        with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(selector)) as runner:
            yield Network(runner, stops)
