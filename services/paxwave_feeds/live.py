"""Run a field file's sources in real time, and hand on each second as it ends."""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable, Iterable, Set
from contextlib import AsyncExitStack, aclosing, closing
from functools import partial

from paxwave.corridor.mistake import suggestion
from paxwave.errors import InputError
from paxwave.field.file import FieldFile
from paxwave.field.snmp import Manager
from paxwave.hires.events import ControllerEvent
from paxwave.runtime.bus import FieldSecond
from paxwave.runtime.settings import Settings
from paxwave.runtime.team import ALONE, NOT_YET_JOINED, Team
from paxwave.runtime.turns import shifts_of, turns_of
from paxwave_feeds.duty import Duty, controller_ids, duty_of, team_name
from paxwave_feeds.jobs import SOURCE_AGE, Crew, Job
from paxwave_feeds.live_logs import log_jobs
from paxwave_feeds.live_transit import LiveTransit
from paxwave_feeds.poll_jobs import PollJobs
from paxwave_feeds.roadside.driving import Driving
from paxwave_feeds.roadside.listener import LiveRoadside
from paxwave_feeds.service import Feeds
from paxwave_feeds.stream import Tracking

log = logging.getLogger(__name__)

Send = Callable[[list[FieldSecond], float], Awaitable[None]]
"""Takes a second of some arterials, and the Unix time at which it was due."""

LEADING = ("leading",)
"""The name of the leader's jobs, which no controller can have."""
FURTHEST_AHEAD_S = 60


class LiveFeeds:
    def __init__(self, feeds: Feeds, field: FieldFile, settings: Settings, driving: Driving | None = None) -> None:
        """`driving` is told what the gateway does. Without it, every request for priority is answered as rejected."""
        self._feeds, self._field, self._settings = feeds, field, settings
        self.team_name, self.duty = team_name(feeds.corridor.name, field), Duty()
        self._heard_s: dict[str, float] = {}
        """By each controller that is its duty."""
        self._ahead: set[str] = set()
        self._roadside = LiveRoadside(field, feeds.layouts, settings, driving or Driving()) if field.roadside else None
        for name in (each.id for each in field.controllers if each.id not in feeds.controllers and not field.arterials):
            raise InputError(
                f"the field file has a controller {name!r} that no signal has{suggestion(name, feeds.controllers)}"
            )
        if not (field.logs.folder or field.logs.stream_port or any(each.polls_per_s for each in field.controllers)):
            raise InputError("the field file has no controller to poll and no `logs`, so nothing would be read")
        if feeds.reports.tracked and not field.logs.stream_port:
            log.warning("the field file has no `logs.stream_port`, so the tracked approaches will get no tracks")
        if field.zone is None:
            log.warning("the field file has no `time_zone`, so offsets count from 1970 and not from local midnight")

    async def run(self, send: Send, ready: asyncio.Event, team: Callable[[], Team] | None = None) -> None:
        """Until cancelled. With a `team` it is one replica on Kafka: it reads only its duty, and sends in turns."""
        shifts_s = self._feeds.reports.shifts_s = shifts_of(self._feeds.corridor) if team else {}
        turns = turns_of((layout.id for layout in self._feeds.layouts), shifts_s)
        self._feeds.reports.report_on(self.duty.arterials)
        with closing(Manager(self._field)) as manager:
            async with aclosing(Crew()) as crew:
                polling, known, due_s = PollJobs(manager), NOT_YET_JOINED, 0
                while True:
                    if (now := team() if team else ALONE) != known:
                        shared = len({*known.members, *now.members}) > 1
                        await self._take_up(duty_of(now, self._feeds.layouts, self._field), shared, polling, crew)
                        known = now
                        ready.set()
                    due_s = await _next_second(due_s, min(turns))
                    crew.check()
                    await self._send_second(send, due_s, turns)
                    for name, heard_s in self._heard_s.items():
                        SOURCE_AGE.set(max(0.0, time.time() - self._field.delay_s - heard_s), "controller", name)

    async def _send_second(self, send: Send, due_s: int, turns: dict[float, list[str]]) -> None:
        time_s = due_s - self._field.delay_s
        positions = {each.arterial_id: each for each in self._feeds.positions(time_s)}
        if self._roadside:
            self._roadside.desk.add_to(positions, time_s)
        for shift_s, names in turns.items():
            await asyncio.sleep(min(1.0, due_s + shift_s - time.time()))
            await send([(positions[name], self._feeds.reports.of(name, time_s)) for name in names], due_s + shift_s)

    async def _take_up(self, duty: Duty, shared: bool, polling: PollJobs, crew: Crew) -> None:
        """The arterials that it keeps are not disturbed. Those that it gains start with nothing known."""
        before, self.duty = self.duty, duty
        kept = self._controllers_of(duty.arterials & before.arterials)
        gained = self._controllers_of(duty.arterials - before.arterials)
        await crew.stop((self._heard_s.keys() - kept) | gained | (set() if duty.leads else {LEADING}))
        self._feeds.reports.report_on(duty.arterials, taken_over=shared)
        self._heard_s = {name: self._heard_s[name] for name in kept} | dict.fromkeys(gained, time.time())
        for name in gained:
            await crew.start(name, partial(self._polling_jobs, polling, name))
        if duty.leads and not before.leads:
            await crew.start(LEADING, partial(self._leading_jobs, shared))
        log.info("reads the controllers of %d arterials%s", len(duty.arterials), ", and leads" * duty.leads)

    def _controllers_of(self, arterial_ids: Set[str]) -> set[str]:
        return {name for layout in self._feeds.layouts if layout.id in arterial_ids for name in controller_ids(layout)}

    async def _polling_jobs(self, polling: PollJobs, name: str, stack: AsyncExitStack) -> list[Job]:
        return polling.jobs({name: self._feeds.controllers[name]}, self._take_events)

    async def _leading_jobs(self, taken_over: bool, stack: AsyncExitStack) -> list[Job]:
        tracking = Tracking(self._feeds.reports.tracked, self._feeds.reports.take_frames)
        jobs = log_jobs(self._field.logs, self._settings, self._take_events, tracking, stack)
        if self._field.transit and self._feeds.buses:
            transit = LiveTransit(self._field.transit, self._feeds.zone, self._settings, self._feeds.buses)
            jobs += await transit.jobs(stack, waits_first=taken_over and bool(self._field.transit.calls_per_hour))
        if self._roadside:
            jobs += await self._roadside.jobs(stack)
        return jobs

    def _take_events(self, events: Iterable[ControllerEvent]) -> None:
        latest_s, timely = time.time() + FURTHEST_AHEAD_S, []
        for event in events:
            if (key := event.controller_id) in self._heard_s and event.time_s <= latest_s:
                self._heard_s[key] = event.time_s
            if event.time_s <= latest_s:
                timely.append(event)
            elif key in self._heard_s and event.controller_id not in self._ahead:
                self._ahead.add(event.controller_id)
                log.warning(
                    "controller %s has events in the future: check its clock and `time_zone`", event.controller_id
                )
        self._feeds.reports.take(timely)


async def _next_second(last_s: int, shift_s: float) -> int:
    """Wait for a second to end. One that could not be sent on time is left out, and its events go in the next."""
    while True:
        due_s = max(last_s + 1, math.ceil(time.time() - shift_s - 0.5))
        await asyncio.sleep(min(1.5, due_s + shift_s - time.time()))
        if time.time() > due_s + shift_s - 0.1:  # unless the clock was set back
            return due_s
