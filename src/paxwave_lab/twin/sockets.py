"""The twin behind real sockets: virtual controllers over SNMP, and its buses as GTFS-Realtime over HTTP."""

import asyncio
import math
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AsyncExitStack, closing, suppress
from pathlib import Path
from typing import Self

import aiohttp
from google.protobuf.message import Message

from paxwave.control.requests import PRIORITY
from paxwave.corridor.channels import with_simulated_channels
from paxwave.corridor.layout import Layout
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.field.file import Controller, FieldFile, Snmp
from paxwave.field.snmp import ControllerError, Manager
from paxwave.field.transit import Endpoint, Transit
from paxwave.runtime.bus import EmbeddedBus, FieldSecond, Handler
from paxwave.runtime.specs import Specs, cut
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.plan_pb2 import GuardReport
from paxwave_feeds.fetching import fetchers
from paxwave_feeds.polling import Poller
from paxwave_feeds.service import Feeds
from paxwave_gateway.ntcip.actuator import Actuator
from paxwave_lab.cabinets import Show
from paxwave_lab.local.ports import LOOPBACK
from paxwave_lab.twin.sight import PerfectSight
from paxwave_lab.twin.wiring import InProcess
from paxwave_lab.virtual.agency import CAPACITY_PERSONS, Agency, pinned
from paxwave_lab.virtual.agent import Security
from paxwave_lab.virtual.bank import Bank

START_S = 1_767_614_400
"""Noon UTC on 5 January 2026: the feeds need a real date."""
SHIFT_S = 0.5
"""SUMO's seconds start this far into the services', which leaves them that long from a report to its effect."""
POLLS_BEFORE_S, POLLS_AFTER_S, COMMAND_S = (-0.3, -0.1), (0.1, 0.3), 0.4
FETCH_PERIOD_S = 5
TIMEOUT_S = 0.05
"""Of the wall clock, which the simulation does not wait for."""


class OverSockets:
    """The services are the twin's usual ones. Between them and the street are the feeds and the gateway's drivers."""

    def __init__(self, corridor: Corridor, strategy: str, loss: float, seed: int) -> None:
        for signal in (signal for signal in corridor.signals if not signal.controller):
            raise InputError(f"signal {signal.id!r} needs a `controller` to be driven over SNMP")
        self.strategy, self.controllers, self.handed_back = strategy, self, set[str]()
        self._corridor, self._loss, self._seed = with_simulated_channels(pinned(corridor)), loss, seed
        self._runner, self._open, self._services = asyncio.Runner(), AsyncExitStack(), EmbeddedBus()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with closing(self._runner):
            self._runner.run(self._open.aclose())

    def connect(self, bus: EmbeddedBus, layouts: Sequence[Layout], sight: PerfectSight, begin_s: int) -> int:
        self._bus, self._layouts, self._wiring = bus, layouts, InProcess(self.strategy, as_deployed=True)
        self._wiring.connect(self._services, layouts, sight, begin_s)
        for layout in layouts:
            self._services.attach(layout.id, self)
        period_s = math.lcm(*(signal.cycle_s for signal in self._corridor.signals))
        return START_S // period_s * period_s if period_s < START_S // 100 else START_S

    def start(self, now_s: int, show: Show) -> None:
        self._runner.run(self._start(now_s, show))

    def push(self, pushed: Iterable[tuple[str, str]], now_s: int) -> None:
        self.bank.push(pushed, now_s)

    @property
    def violations(self) -> list[str]:
        return self.bank.violations

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {Commands: self._on_commands, GuardReport: self._on_report}

    def exchange(self, seconds: Sequence[FieldSecond]) -> None:
        self._runner.run(self._second(seconds))

    def _on_commands(self, commands: Commands) -> Iterable[Commands]:
        self._actuator.take(commands)
        return ()

    def _on_report(self, report: GuardReport) -> Iterable[Commands]:
        self._bus.publish(report)
        return ()

    async def _start(self, now_s: int, show: Show) -> None:
        security = Security(read_community=None, write_community="public")
        self.bank = self._open.enter_context(
            Bank(self._layouts, now_s - SHIFT_S, show, self._loss, self._seed, security=security)
        )
        self._agency, transit = Agency(self._corridor), None
        if self._corridor.bus_routes:
            self._agency.write_gtfs(gtfs := Path(self._open.enter_context(tempfile.TemporaryDirectory())))
            positions = Endpoint(url=await self._open.enter_async_context(self._agency.serving()))
            transit = Transit(gtfs=gtfs, positions=positions, capacity_persons=CAPACITY_PERSONS)
        controllers = tuple(
            Controller(id=name, host=LOOPBACK, port=port, write="priority" if self.strategy == PRIORITY else "timing")
            for name, port in self.bank.ports.items()
        )
        field, specs = FieldFile(version=1, snmp=Snmp(timeout_s=TIMEOUT_S), controllers=controllers), Specs()
        for spec in cut(self._corridor, self.strategy):
            specs.add(spec)
        self._feeds, self._actuator = Feeds(self._corridor, transit), Actuator(field, specs, lambda arterial_id: True)
        self._open.callback(self._actuator.manager.close)
        clients = self._open.enter_context(closing(Manager(field))).clients
        self._pollers = [Poller(client, self._feeds.controllers[name]) for name, client in clients.items()]
        self._fetchers = fetchers(transit, self._feeds.zone) if transit else []
        self._session = await self._open.enter_async_context(aiohttp.ClientSession())

    async def _second(self, seconds: Sequence[FieldSecond]) -> None:
        now_s = seconds[0][1].time_s
        for positions, report in seconds:
            for event in report.detector_events:
                event.time_s += SHIFT_S
            self.bank.detect(report)
            self._agency.publish(positions.positions, now_s)
        for fetcher in self._fetchers if now_s % FETCH_PERIOD_S == 0 else ():
            if self._feeds.buses and (snapshot := await fetcher.fetch(self._session)):
                self._feeds.buses.take(snapshot, now_s)
        await self._poll(now_s, POLLS_BEFORE_S)
        self._wiring.exchange(self._feeds.seconds(now_s))
        await self._poll(now_s, POLLS_AFTER_S)
        self.bank.advance(now_s + COMMAND_S)
        await self._actuator.step(now_s + COMMAND_S)
        await self._poll(now_s, [SHIFT_S])

    async def _poll(self, now_s: int, offsets_s: Sequence[float]) -> None:
        async def poll(poller: Poller, at_s: float) -> None:
            with suppress(ControllerError):
                self._feeds.reports.take(await poller.poll(at_s))

        for offset_s in offsets_s:
            self.bank.advance(now_s + offset_s)
            await asyncio.gather(*(poll(poller, now_s + offset_s) for poller in self._pollers))
