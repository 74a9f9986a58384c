"""What the tracker and the gateway are doing at each signal, as their own messages show it."""

from collections.abc import Iterable
from typing import NamedTuple

from google.protobuf.message import Message

from paxwave.control.registry import STRATEGIES
from paxwave.control.requests import PRIORITY
from paxwave.corridor.layout import Layout
from paxwave.runtime.safety_words import hand_back_words
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.operations_pb2 import ArterialStatus
from paxwave.v1.traffic_pb2 import BusStates
from paxwave_feeds.roadside.junction import Path

STATUS_LIFE_S, COMMAND_LIFE_S = 6, 2.5
SOON_S = 3
"""A green that is commanded now is taken to be there for a vehicle that arrives this soon."""
NOT_DRIVEN = {
    operations.DRIVING_SHADOW: "the signal is in shadow",
    operations.DRIVING_HELD: "an operator holds the signal",
}


class _Commanded(NamedTuple):
    stage_id: str
    before_id: str | None
    """The stage commanded until `since_s`, if that is known."""
    since_s: int
    last_s: int


class Driving:
    """`take` may be called on one other thread, because each entry is replaced whole."""

    READS: tuple[type[Message], ...] = (Commands, ArterialStatus, BusStates)

    def __init__(self) -> None:
        self._statuses: dict[str, ArterialStatus] = {}
        self._commands: dict[str, Commands] = {}
        self._tracked: dict[str, BusStates] = {}
        self._commanded: dict[str, _Commanded] = {}

    async def follow(self) -> None:
        """Fetch the messages until cancelled. Where the services share a process, they are brought to `take`."""

    def take(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if isinstance(message, ArterialStatus):
                self._statuses[message.arterial_id] = message
            elif isinstance(message, BusStates):
                self._tracked[message.arterial_id] = message
            elif isinstance(message, Commands):
                self._take_commands(message)

    def weighs(self, arterial_id: str, vehicle_id: str, lane_group_id: str, since_s: int) -> bool | None:
        """Whether the tracker has a request open that it was sent at `since_s`. None if it has not yet said."""
        tracked = self._tracked.get(arterial_id)
        if tracked is None or tracked.time_s < since_s:
            return None
        key = vehicle_id, lane_group_id
        return any((each.request.vehicle_id, each.request.lane_group_id) == key for each in tracked.requests)

    def obstacle(self, layout: Layout, path: Path, now_s: float) -> str | None:
        """Why Paxwave will do nothing for a vehicle on this path."""
        signal_id, status, commands = path.lanes.signal_id, self._statuses.get(layout.id), self._commands.get(layout.id)
        if not (status and commands) or now_s - min(status.time_s, commands.time_s) > STATUS_LIFE_S:
            return "no gateway is driving the signal"
        signal = next((each for each in status.signals if each.signal_id == signal_id), operations.SignalDriving())
        if signal.driving != operations.DRIVING_LIVE:
            return NOT_DRIVEN.get(signal.driving) or signal.obstacle or "the signal runs its own timing"
        for each in (each for each in commands.handed_back if each.signal_id == signal_id):
            return hand_back_words(each)
        return _strategy_obstacle(status.strategy, layout, path)

    def has_green(self, layout: Layout, path: Path, arrival_s: float, now_s: float) -> bool:
        """Whether the stage now commanded gives the path a green that has begun by the arrival, and lasts until it."""
        timing, commanded = layout.timings[path.lanes.signal_id], self._commanded.get(path.lanes.signal_id)
        commands = self._commands.get(layout.id)
        if not (commanded and commands) or commanded.last_s < max(commands.time_s, now_s - COMMAND_LIFE_S):
            return False
        stage, before = timing.stage_index.get(commanded.stage_id), timing.stage_index.get(commanded.before_id or "")
        if stage is None or not path.groups <= timing.green[stage]:
            return False
        change_s = commanded.since_s + layout.corridor.sensors.in_effect.command_delay_s
        if before is None:
            return change_s + max(row[stage] for row in timing.intergreen_s) <= arrival_s <= now_s + SOON_S
        starts_s = timing.changes[before][stage].starts_s
        for group in path.groups:
            start_s = change_s + starts_s.get(group, 0)
            sure_until_s = start_s + timing.min_green_s[group] if group in starts_s else now_s
            if not start_s <= arrival_s <= max(sure_until_s, now_s + SOON_S):
                return False
        return True

    def _take_commands(self, commands: Commands) -> None:
        if commands.time_s < self._commands.get(commands.arterial_id, commands).time_s:
            return
        for command in commands.commands:
            known, time_s = self._commanded.get(command.signal_id), commands.time_s
            if known is None or known.last_s < time_s - 1:
                known = _Commanded(command.stage_id, None, time_s, time_s)
            elif known.stage_id != command.stage_id:
                known = _Commanded(command.stage_id, known.stage_id, time_s, time_s)
            self._commanded[command.signal_id] = known._replace(last_s=time_s)
        self._commands[commands.arterial_id] = commands


def _strategy_obstacle(strategy: str, layout: Layout, path: Path) -> str | None:
    controller = layout.timings[path.lanes.signal_id].signal.controller
    if strategy == PRIORITY and not (controller and path.lanes.spec.id in controller.priority_strategies):
        return f"the controller has no `priority_strategies` for {path.lanes.spec.id}"
    if strategy not in STRATEGIES or not STRATEGIES[strategy].heeds_requests:
        return f"strategy {strategy} takes no notice of requests"
    return None
