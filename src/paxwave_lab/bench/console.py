"""A console process before a made-up city's messages, on a real broker."""

import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from pydantic import BaseModel

from paxwave.corridor.model import Corridor
from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.rollout import roll_out
from paxwave.runtime.role import Role
from paxwave.runtime.specs import cut
from paxwave.v1.traffic_pb2 import Passage
from paxwave_console.city import EACH_SECOND
from paxwave_gateway.role import GatewayRole
from paxwave_gateway.switchboard import Switchboard
from paxwave_lab.city.field import City
from paxwave_lab.city.rehearsal import rehearse
from paxwave_lab.city.streets import city_corridor
from paxwave_lab.local.stack import http_get, stack_with_broker

PAGES = {"city": "/", "arterial": "/arterial?arterial=a0", "routes": "/routes"}
SETTLE_S = 10


class ConsoleResult(BaseModel):
    signals: int
    messages_per_s: float
    cores: float
    memory_mib: float
    median_page_s: dict[str, float]
    slowest_page_s: float
    silent_pages: int
    """City pages on which some arterial had fallen silent."""


def bench_console(signals: int, duration_s: int, roles: list[Role], progress: Callable[[float], None]) -> ConsoleResult:
    """`roles` make the messages beforehand, so that the console has the machine. Each page is asked for each second."""
    corridor, seconds = city_corridor(signals), SETTLE_S + duration_s
    messages = _rehearsed(corridor, roles, seconds, lambda share: progress(0.6 * share))
    took_s, silent = defaultdict[str, list[float]](list), 0
    with tempfile.TemporaryDirectory() as scratch, stack_with_broker(Path(scratch), Path(scratch) / "k") as (stack, _):
        cluster = Cluster(stack.settings, create=True)
        roll_out(cluster, list(cut(corridor, "horizon")), "bench")
        stack.start_all(("gateway", "console"))
        process, port = psutil.Process(stack.replicas[-1].process.pid), stack.settings.console_port
        with closing(cluster.producer(linger_ms=30, batch_size=256_000)) as producer:
            start_s = time.monotonic()
            for number, second in enumerate(messages):
                time.sleep(max(0.0, start_s + number - time.monotonic()))
                for message in second:
                    cluster.send(producer, message)
                progress(0.6 + 0.4 * number / seconds)
                if number == SETTLE_S:
                    process.cpu_percent()
                for name, path in PAGES.items() if number >= SETTLE_S else ():
                    asked_s = time.perf_counter()
                    silent += "No reports" in http_get(port, path) and name == "city"
                    took_s[name].append(time.perf_counter() - asked_s)
        return ConsoleResult(
            signals=signals,
            messages_per_s=sum(map(len, messages)) / seconds,
            cores=process.cpu_percent() / 100,
            memory_mib=process.memory_info().rss / 2**20,
            median_page_s={name: median(times_s) for name, times_s in took_s.items()},
            slowest_page_s=max(map(max, took_s.values())),
            silent_pages=silent,
        )


def _rehearsed(
    corridor: Corridor, roles: list[Role], seconds: int, progress: Callable[[float], None]
) -> list[list[Any]]:
    """What the console reads, by second."""
    first_s, messages = int(time.time()), [list[Any]() for _ in range(seconds)]
    gateway = GatewayRole(Switchboard(), "bench", 1, lambda arterial_id: True)
    for message in rehearse(City(corridor, 1, first_s), list(cut(corridor, "horizon")), [*roles, gateway], seconds):
        if isinstance(message, EACH_SECOND):
            messages[number := message.time_s - first_s].append(message)
            progress(number / seconds)
        elif isinstance(message, Passage):
            messages[number].append(message)
    return messages
