"""Drive one controller's phases over NTCIP 1202, and hand it back whenever something else should have it."""

import math
import time
from collections.abc import Callable, Iterable
from operator import itemgetter

from paxwave.corridor.signal import Signal
from paxwave.field import oids
from paxwave.field.snmp import Client, ControllerError, RefusedError
from paxwave.v1.field_pb2 import Commands, StageCommand
from paxwave.v1.plan_pb2 import Fault
from paxwave_gateway import faults
from paxwave_gateway.ntcip import checks
from paxwave_gateway.ntcip.display import COLUMNS, Display
from paxwave_gateway.ntcip.fitness import staged_phases
from paxwave_gateway.ntcip.inspection import Inspection
from paxwave_gateway.ntcip.masks import NO_COMMANDS, MaskMaker, Masks
from paxwave_gateway.ntcip.monitor import PhaseMonitor
from paxwave_gateway.ntcip.unit_status import UnitStatus, UnitWatch

COMMAND_LIFE_S = 2.5
"""From the second that a command is for. Then its controller is handed back."""
CHECK_AGAIN_S = 10
REST_S = 60
"""The controller is left alone for this long after it has not done as it was told."""
WRONG_READINGS = 3
SLACK_S = 10
CLEARING_S = 15
"""By then a silent controller's back-up timer has run, or is about to."""
LONGEST_LOOK_GAP_S = 2.5
COMPARED = (oids.OMIT, oids.CALL, oids.HOLD)
"""Force-offs are not read back, as the controller clears them itself."""
NO_COMMAND = StageCommand()
_compared, _displayed = itemgetter(*COMPARED), itemgetter(*COLUMNS)


class PhaseDriver:
    """It has the controller run free first, because a coordinator may outrank the phase commands."""

    def __init__(
        self, client: Client, signal: Signal, inspection: Inspection, allowed: Callable[[], bool], arterial_id: str
    ) -> None:
        assert signal.controller
        self._client, self._signal = client, signal
        self._stages = {name: frozenset(numbers) for name, numbers in signal.controller.stages.items()}
        self._inspection, self._allowed, self._arterial_id = inspection, allowed, arterial_id
        phases = signal.controller.phases
        self._every = frozenset(phase.number for phase in phases)
        self._groups, self._unstaged = oids.groups_for(self._every), self._every - staged_phases(signal)
        self._shown = self._columns((*COLUMNS, *COMPARED))
        self._sent = NO_COMMANDS, self._columns(NO_COMMANDS).values(NO_COMMANDS)
        """The last masks that were written, with their objects' values."""
        longest_s = max(
            max(p.min_green_s, p.walk_s + p.pedestrian_clearance_s) + p.yellow_s + p.red_clearance_s for p in phases
        )
        self._longest_change_s = 2 * longest_s + SLACK_S
        self._watch, self._masks = UnitWatch(client), MaskMaker(signal)
        self._monitor = PhaseMonitor(signal.max_wait_s + max(signal.cycle_s, signal.controller.cycle_s))
        self.obstacle: str | None = None
        """Why its commands are not being carried out."""
        self._written = self._driving = self._looked = False
        """It may hold something that this gateway wrote; its phases are commanded; it was searched for leftovers."""
        self._frees = False
        self._wrong = self._failures = self._calm_s = 0
        self._resume_s = self._clear_until_s = self._followed_s = self._calm_look_s = -math.inf
        self._calm_since_s = self._clock_s = 0.0
        """`_clock_s` is the caller's time less the monotonic clock's."""

    async def problems(self) -> list[str]:
        return await self._inspection.problems()

    async def act(self, commands: Commands, now_s: float) -> None:
        command = next((each for each in commands.commands if each.signal_id == self._signal.id), NO_COMMAND)
        wanted, self._clock_s = self._stages.get(command.stage_id), now_s - time.monotonic()
        try:
            if not self._allowed():
                self._written = self._driving = self._looked = False
                self._clear_until_s = -math.inf
            elif not wanted or now_s < self._resume_s:
                await self.release(now_s)
            else:
                await self._drive(wanted, command.walk_ids, now_s)
        except ControllerError as error:
            self._failures += 1
            if self._failures > 1 or isinstance(error, RefusedError):  # one lost second is within the back-up time
                self._driving = False  # so nothing more is written until its status has been read
                self.obstacle = str(error) if now_s >= self._resume_s else self.obstacle
        else:
            self._failures = 0

    async def release(self, now_s: float) -> None:
        """Clear what this gateway wrote, or what one that died left behind. Raises ControllerError."""
        if not self._looked:
            left = await self._client.masks(self._columns((oids.OMIT, oids.CALL)))
            self._written |= bool(left[oids.CALL]) and left[oids.OMIT] == self._every - left[oids.CALL]
            self._looked = True
        if self._written:
            self._written = self._driving = False
            self._clear_until_s = now_s + max(CLEARING_S, self._inspection.longest_backup_s)
        if now_s < self._clear_until_s:
            await self._write(NO_COMMANDS)
            left = await self._client.masks(self._columns(oids.CONTROLS))
            if self._client.controller.command_free and await self._client.get([oids.SYSTEM_PATTERN]) == [oids.FREE]:
                await self._client.set({oids.SYSTEM_PATTERN: 0}, self._allowed)
            if not any(left.values()):
                self._clear_until_s = -math.inf

    async def _drive(self, wanted: frozenset[int], walk_ids: Iterable[str], now_s: float) -> None:
        if self._inspection.is_due(now_s) and not await self._passes(now_s):
            return
        if not self._driving and not await self._is_ready(now_s):
            return
        if self._clock_s + time.monotonic() - now_s > COMMAND_LIFE_S:
            self.obstacle = "it was so slow to answer that the command had expired"
            return
        masks = self._masks.masks_for(wanted, self._inspection.stored, now_s, walk_ids)
        if self._driving:
            await self._write(masks)
        else:
            await self._claim(masks)
            self._driving, self._wrong, self._followed_s = True, 0, now_s
        await self._read_back(wanted, masks, now_s)

    async def _passes(self, now_s: float) -> bool:
        try:
            found = await self._inspection.renew(now_s, self._driving)
        except ControllerError as error:
            await self._stand_back(str(error), now_s, 0)
            return False
        if found:
            await self._stand_back("; ".join(found), now_s, CHECK_AGAIN_S)
        return not found

    async def _is_ready(self, now_s: float) -> bool:
        """For phase commands. A controller in coordination is told to run free, which may take it a cycle."""
        display, _, status = await self._read(now_s)
        if await self._gives_way(display, status, now_s) or not self._is_calm(now_s):
            return False
        self._frees = self._client.controller.command_free and status.system_pattern is not None
        if self._frees and status.coordinated:
            await self._claim(NO_COMMANDS)
            status = await self._watch.read()
            if await self._gives_way(display, status, now_s):
                return False
            if status.coordinated:
                self.obstacle = "it has been told to run free, and is still in coordination"
                return False
        return True

    async def _claim(self, masks: Masks) -> None:
        """Write every mask, which clears any old command, and the call for free."""
        self._written = self._looked = True
        values = self._columns(oids.CONTROLS).values({**NO_COMMANDS, **masks})
        await self._client.set(values | ({oids.SYSTEM_PATTERN: oids.FREE} if self._frees else {}), self._allowed)

    def _is_calm(self, now_s: float) -> bool:
        """The calm counts from the first of an unbroken run of readings that show nothing amiss."""
        if not 0 <= now_s - self._calm_look_s <= LONGEST_LOOK_GAP_S:
            self._calm_since_s = now_s
        self._calm_look_s = now_s
        if now_s >= self._calm_since_s + self._calm_s:
            self._calm_s = 0
        return not self._calm_s

    async def _read(self, now_s: float) -> tuple[Display, Masks, UnitStatus]:
        """The unit's status comes last, so that it explains whatever the phases were seen to do."""
        read = await self._client.masks(self._shown)
        display = Display(now_s, self._clock_s + time.monotonic(), *_displayed(read))
        self._masks.see(display)
        return display, read, await self._watch.read()

    async def _gives_way(self, display: Display, status: UnitStatus, now_s: float) -> bool:
        cause = status.overridden
        if cause:
            self._monitor.forget()
        elif self._client.controller.command_free:
            cause = checks.central_pattern(status.system_pattern or 0)
        if not cause and (called := self._unstaged & (display.vehicle_calls | display.pedestrian_calls)):
            cause = f"phase {min(called)} is called and no stage runs it, so the controller is left to serve it"
        if cause:
            self._calm_s, self._calm_look_s = max(self._calm_s, status.calm_s), -math.inf
            await self._stand_back(cause, now_s, 0)
        return bool(cause)

    async def _read_back(self, wanted: frozenset[int], written: Masks, now_s: float) -> None:
        display, read, status = await self._read(now_s)
        self._wrong = self._wrong + 1 if _compared(read) != _compared(written) else 0
        self._followed_s = now_s if wanted <= display.greens | display.walks else self._followed_s
        if await self._gives_way(display, status, now_s):
            return
        if fault := self._monitor.see(display, self._inspection.stored):
            await self._hand_back(Fault(signal_id=self._signal.id, kind=fault[0], detail=fault[1]), now_s)
        elif self._wrong >= WRONG_READINGS:
            cause = "it reads back other commands than were written: is another system driving it?"
            await self._stand_back(cause, now_s, REST_S)
        elif now_s - self._followed_s > self._longest_change_s:
            cause = f"it has not shown the commanded phases in {self._longest_change_s:.0f} s"
            await self._stand_back(cause, now_s, REST_S)
        elif self._frees and (status.coordinated or status.system_pattern != oids.FREE):
            await self._stand_back("it has dropped the call for free operation", now_s, 0)
        else:
            self.obstacle = None

    async def _hand_back(self, fault: Fault, now_s: float) -> None:
        faults.note_fault(self._arterial_id, fault)
        self._monitor.forget()
        cause = f"{fault.detail}, so it runs its own timing for {faults.HAND_BACK_S // 60} minutes"
        await self._stand_back(cause, now_s, faults.HAND_BACK_S)

    async def _stand_back(self, cause: str, now_s: float, for_s: float) -> None:
        self.obstacle, self._resume_s = cause, now_s + for_s
        await self.release(now_s)

    async def _write(self, masks: Masks) -> None:
        if masks != self._sent[0]:
            self._sent = masks, self._columns(masks).values(masks)
        await self._client.set(self._sent[1], self._allowed)

    def _columns(self, columns: Iterable[oids.Oid]) -> oids.BitColumns:
        return oids.BitColumns(dict.fromkeys(columns, self._groups))
