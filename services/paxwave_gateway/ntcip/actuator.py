"""Give each controller of the field file its commands, once they are in the audit log."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from functools import partial

from paxwave.control.requests import PRIORITY
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.errors import BadMessageError
from paxwave.field.file import FieldFile
from paxwave.field.recalls import own_pattern
from paxwave.field.snmp import ControllerError, Manager
from paxwave.runtime.specs import Specs
from paxwave.v1.field_pb2 import Commands
from paxwave_gateway.ntcip.cautions import cautions_from_file, cautions_of
from paxwave_gateway.ntcip.fitness import unkept_times
from paxwave_gateway.ntcip.inspection import Inspection
from paxwave_gateway.ntcip.patterns import plans_of, unexpected
from paxwave_gateway.ntcip.phases import PhaseDriver
from paxwave_gateway.ntcip.post import STOP_S, Driver, Post
from paxwave_gateway.ntcip.priority import PriorityDriver

IDLE_S = 0.5


class Actuator:
    def __init__(self, field: FieldFile, specs: Specs, drives: Callable[[str], bool]) -> None:
        """`drives` says whether this replica has the lease on an arterial."""
        self._field, self._specs, self._drives = field, specs, drives
        self.manager = Manager(field)
        self._posts: dict[str, Post] = {}
        self._leaving: list[Post] = []
        """Those that are handing their controllers back."""
        self._unfit: dict[str, str] = {}
        self._commands: dict[str, Commands] = {}
        self._layouts: list[tuple[Layout, str]] = []
        self._loop: asyncio.AbstractEventLoop | None = None

    def take(self, commands: Commands) -> None:
        """From any thread."""
        if commands.time_s >= self._commands.get(commands.arterial_id, commands).time_s:
            self._commands[commands.arterial_id] = commands
            if self._loop:
                self._loop.call_soon_threadsafe(self._wake, commands.arterial_id)

    def obstacle(self, signal_id: str) -> str | None:
        """Why the signal's commands are not being carried out."""
        post = self._posts.get(signal_id)
        return post.driver.obstacle if post else self._unfit.get(signal_id)

    def refusals(self, layout: Layout, strategy: str, signal_ids: Iterable[str], within_s: float) -> list[str]:
        """From another thread: why these signals may not go live."""
        if self._loop is None:
            return ["the gateway is still starting"]
        checking = asyncio.run_coroutine_threadsafe(self.problems(layout, strategy, list(signal_ids)), self._loop)
        try:
            return [f"{name}: {cause}" for name, causes in checking.result(within_s).items() for cause in causes]
        except TimeoutError:
            checking.cancel()
            return [f"the controllers could not be read in {within_s:.0f} s"]

    def cautions(self, layout: Layout, strategy: str, signal_ids: Iterable[str], within_s: float) -> list[str]:
        """From another thread: the warnings for these signals, each once."""
        if self._loop is None:
            return []
        reading = self.warnings(layout, strategy, list(signal_ids), within_s)
        return merged(asyncio.run_coroutine_threadsafe(reading, self._loop).result(within_s + STOP_S))

    async def warnings(
        self, layout: Layout, strategy: str, signal_ids: list[str], within_s: float | None = None
    ) -> dict[str, list[str]]:
        """By signal: what does not keep it from going live, but should be known. It only reads."""
        timing = strategy != PRIORITY

        async def of(signal: Signal) -> list[str]:
            client = self.manager.clients.get(signal.controller.id) if signal.controller else None
            if client is None:
                return []
            try:
                async with asyncio.timeout(within_s):
                    read = await cautions_of(client, signal, self._field, timing)
                    read += unexpected(layout.corridor, signal, await own_pattern(client), time.time())
            except (ControllerError, TimeoutError):
                read = ["it could not be read in time, so there may be other warnings: run `paxwave controllers`"]
            return [*read, *cautions_from_file(client, self._field, timing)]

        found = await asyncio.gather(*(of(layout.timings[name].signal) for name in signal_ids))
        return dict(zip(signal_ids, found, strict=True))

    async def problems(self, layout: Layout, strategy: str, signal_ids: list[str]) -> dict[str, list[str]]:
        """By signal. It only reads."""
        shared = self._shared(filter(None, (revision.layout for revision in self._specs.latest().values())))

        async def of(signal: Signal) -> list[str]:
            unfit = self._unfitness(signal, strategy, shared)
            driver = self._driver(layout, signal, strategy, lambda: False)
            try:
                return [*filter(None, [unfit]), *(await driver.problems() if driver else ())]
            except ControllerError as error:
                return [*filter(None, [unfit]), str(error)]

        found = await asyncio.gather(*(of(layout.timings[name].signal) for name in signal_ids))
        return dict(zip(signal_ids, found, strict=True))

    async def run(self) -> None:
        """Until cancelled. Then every controller is handed back."""
        self._loop = asyncio.get_running_loop()
        with closing(self.manager):
            try:
                while True:
                    self._follow_rollouts(now_s := time.time())
                    for post in self._posts.values():
                        post.keep_working(self._commands, self._leaving, now_s)
                    await asyncio.sleep(IDLE_S)
            finally:
                self._loop = None
                self._dismiss(list(self._posts), time.time())
                await self._left()

    async def step(self, now_s: float) -> None:
        """In place of `run`, for a caller that owns the clock."""
        self._follow_rollouts(now_s)
        await self._left()
        await asyncio.gather(*(post.act(self._commands, now_s) for post in self._posts.values()))

    def _wake(self, arterial_id: str) -> None:
        for post in self._posts.values():
            if post.arterial_id == arterial_id:
                post.woken.set()

    def _follow_rollouts(self, now_s: float) -> None:
        layouts, self._leaving = [], [post for post in self._leaving if not post.has_left]
        for name in self._specs.ids:
            with suppress(BadMessageError):
                revision, layout = self._specs.at(name, int(now_s))
                layouts.append((layout, revision.strategy))
        if layouts == self._layouts:
            return
        kept = {name for layout, strategy in layouts if (layout, strategy) in self._layouts for name in layout.timings}
        shared, self._layouts = self._shared(layout for layout, _ in layouts), layouts
        signals = [(layout, strategy, signal) for layout, strategy in layouts for signal in layout.signals]
        self._unfit = {s.id: unfit for _, strategy, s in signals if (unfit := self._unfitness(s, strategy, shared))}
        self._dismiss([name for name in self._posts if name not in kept or name in self._unfit], now_s)
        for layout, strategy, signal in signals:
            if signal.id not in self._unfit and signal.id not in self._posts:
                driver = self._driver(layout, signal, strategy, partial(self._drives, layout.id))
                assert driver
                self._posts[signal.id] = Post(layout.id, signal, driver)

    def _dismiss(self, signal_ids: list[str], now_s: float) -> None:
        for post in map(self._posts.pop, signal_ids):
            post.leave(self._drives(post.arterial_id), now_s)
            self._leaving.append(post)

    async def _left(self) -> None:
        for post in self._leaving:
            await post.left()

    @staticmethod
    def _shared(layouts: Iterable[Layout]) -> set[str]:
        counts = Counter(signal.controller.id for layout in layouts for signal in layout.signals if signal.controller)
        return {name for name, count in counts.items() if count > 1}

    def _unfitness(self, signal: Signal, strategy: str, shared: set[str]) -> str | None:
        if signal.controller is None:
            return "the corridor gives it no `controller`"
        name, needed = signal.controller.id, "priority" if strategy == PRIORITY else "timing"
        if name not in self.manager.clients:
            return f"the field file has no controller {name!r}"
        if (write := self.manager.clients[name].controller.write) != needed:
            return f"the field file has `write: {write}`, and strategy {strategy} needs `write: {needed}`"
        if name in shared and needed == "timing":
            return f"controller {name!r} runs more than one signal, and their plans could disagree"
        return "; ".join(unkept_times(signal) if needed == "timing" else ()) or None

    def _driver(self, layout: Layout, signal: Signal, strategy: str, allowed: Callable[[], bool]) -> Driver | None:
        client = self.manager.clients.get(signal.controller.id) if signal.controller else None
        if client is None:
            return None
        if strategy == PRIORITY:
            return PriorityDriver(client, signal, allowed)
        plans, real_time = plans_of(layout.corridor, signal), self._loop is not None
        inspection = Inspection(client, signal, plans, self._field.longest_backup_s, real_time)
        return PhaseDriver(client, signal, inspection, allowed, layout.id)


def merged(warnings: Mapping[str, Iterable[str]]) -> list[str]:
    """Each warning once, after the signals that have it."""
    signal_ids: dict[str, list[str]] = {}
    for name, each in warnings.items():
        for warning in each:
            signal_ids.setdefault(warning, []).append(name)
    return [f"{', '.join(names)}: {warning}" for warning, names in signal_ids.items()]
