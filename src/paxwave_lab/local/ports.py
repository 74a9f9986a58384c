"""Ports for processes that we start."""

import random
import socket

LOOPBACK = "127.0.0.1"
PORTS = range(20000, 32000)
"""Below those that Linux gives to outgoing connections, so that a restarted server finds its port free."""

_given: set[int] = set()


def is_free(port: int) -> bool:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError:
            return False
    return True


def free_port() -> int:
    port = next(p for p in random.SystemRandom().sample(PORTS, 1000) if p not in _given and is_free(p))
    _given.add(port)
    return port
