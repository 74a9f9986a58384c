"""The city behind real sockets, in real time: a virtual controller for each signal, and a feed of its buses."""

import asyncio
import gc
import math
import resource
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from paxwave.corridor.layout import Layout, layouts
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.field import oids
from paxwave.runtime.turns import shifts_of
from paxwave.signals.state import Colour
from paxwave.v1.field_pb2 import BusPosition, BusPositions, ControllerReport
from paxwave_lab.city.buses import Line
from paxwave_lab.city.traffic import Traffic
from paxwave_lab.virtual.agency import Agency
from paxwave_lab.virtual.agent import Security
from paxwave_lab.virtual.bank import Bank
from paxwave_lab.virtual.heads import GREENS
from paxwave_lab.virtual.mib import Mib
from paxwave_lab.virtual.program import SECOND

STEP = 2
"""The controllers decide, and play their detectors, once in this many ticks of 0.1 s: as often as they are polled."""
STEPS = SECOND // STEP
AHEAD_S = 2
"""A second's traffic is worked out before it starts, so drivers answer a light a second or two late."""


@dataclass
class Tally:
    """What the city saw in one second."""

    counts: Counter[str] = field(default_factory=Counter)
    """Of detector `events`, bus `fixes`, `polls` and `read_backs`."""
    written_s: dict[str, float] = field(default_factory=dict)
    """By signal: the Unix time at which its controller was first given phases to serve."""


class WiredCity:
    def __init__(self, corridor: Corridor) -> None:
        self._layouts, self.agency, now_s = layouts(corridor), Agency(corridor), math.floor(time.time())
        self._colours: dict[str, dict[str, Colour]] = {}
        security = Security(read_community=None, write_community="public")
        self.bank = Bank(self._layouts, now_s, self._show, security=security, step=STEP)
        self._traffic = {layout.id: Traffic(layout, f"1 {layout.id}") for layout in self._layouts}
        self._lines = {
            layout.id: [Line(layout, route, "1", now_s) for route in layout.routes.values()] for layout in self._layouts
        }
        self.tallies: defaultdict[int, Tally] = defaultdict(Tally)
        """By the Unix time at which the second starts."""
        shifts_s = shifts_of(corridor)
        for arterial in corridor.arterials:
            for name in arterial.signals:
                self._tap(name, self.bank.agents[name].mib, shifts_s[arterial.id])

    async def run(self, ended: Callable[[], bool]) -> None:
        """Each step moves a share of the arterials' traffic, so that no answer waits long."""
        step, fixes = math.ceil(time.time()) * STEPS, list[BusPosition]()
        while not ended():
            await asyncio.sleep(step / STEPS - time.time())
            self.bank.advance(step / STEPS)
            now_s, share = divmod(step, STEPS)
            for layout in self._layouts[share::STEPS]:
                fixes += self._move(layout, now_s)
            if share == STEPS - 1:
                self.agency.publish(fixes, now_s)
                fixes = []
            step += 1

    def _move(self, layout: Layout, now_s: int) -> list[BusPosition]:
        positions, report = BusPositions(time_s=now_s), ControllerReport(time_s=now_s + AHEAD_S)
        for line in self._lines[layout.id]:
            line.move(positions, self._green)
        self._traffic[layout.id].move(report, self._green)
        self.bank.detect(report)
        self.tallies[now_s].counts.update(events=len(report.detector_events), fixes=len(positions.positions))
        return list(positions.positions)

    def _show(self, signal: Signal, colours: dict[str, Colour]) -> None:
        self._colours[signal.id] = colours

    def _green(self, signal_id: str, group: str) -> bool:
        return self._colours[signal_id][group] in GREENS

    def _tap(self, name: str, mib: Mib, shift_s: float) -> None:
        """Only a poll reads the next phases, and only the gateway reads the holds."""

        def counted(what: str, read: Callable[[Any], Any]) -> Callable[[Any], Any]:
            def counting(row: Any) -> Any:
                self.tallies[int(time.time())].counts[what] += 1
                return read(row)

            return counting

        def write(row: Any, phases: int) -> None:
            assert calls.write
            calls.write(row, phases)
            if phases:
                self.tallies[int((now_s := time.time()) - shift_s)].written_s.setdefault(name, now_s)

        for what, column in (("polls", oids.NEXTS), ("read_backs", oids.HOLD)):
            plain, row = mib.instances[*column, 1]
            mib.instances[*column, 1] = replace(plain, read=counted(what, plain.read)), row
        calls, row = mib.instances[*oids.CALL, 1]
        mib.instances[*oids.CALL, 1] = replace(calls, write=write), row


def serve(corridor: Corridor, gtfs: Path, bench: Connection) -> None:
    """In a process of its own. It sends its ports and its feed's address, and its tallies and violations when asked."""

    async def run(city: WiredCity) -> None:
        loop = asyncio.get_running_loop()
        async with AsyncExitStack() as stack:
            selector = stack.enter_context(city.bank.listening())
            loop.add_reader(selector.fileno(), city.bank.answer, selector)
            stack.callback(loop.remove_reader, selector.fileno())
            bench.send((city.bank.ports, await stack.enter_async_context(city.agency.serving())))
            await city.run(bench.poll)
            bench.send((dict(city.tallies), city.bank.violations))
            bench.recv()
            await city.run(bench.poll)  # the gateway has yet to hand the controllers back

    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError):  # each controller has a socket, and some systems refuse their own hard limit
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    city = WiredCity(corridor)
    city.agency.write_gtfs(gtfs)
    city.bank.advance(time.time())
    gc.freeze()  # or a full collection would keep every controller from answering
    asyncio.run(run(city))
