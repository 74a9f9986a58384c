"""Drive one controller's phases with NTCIP 1202 holds, calls, omits and force-offs."""

import math
from collections.abc import Callable, Mapping

from paxwave.corridor.signal import Signal
from paxwave.field import oids
from paxwave.field.oids import Oid
from paxwave.field.snmp import Client, ControllerError, RefusedError
from paxwave.v1.field_pb2 import Commands
from paxwave_gateway.ntcip import checks

CHECKED_FOR_S = 60
CHECK_AGAIN_S = 10
CALM_S = 3
"""After pre-emption, flash or manual control, the controller is left alone for this long."""
REST_S = 60
"""And for this long after it has not done as it was told."""
WRONG_READINGS = 3
SLACK_S = 10
CLEARING_S = 15
"""By then a silent controller's back-up timer has run, or is about to."""

Masks = Mapping[Oid, frozenset[int]]


class PhaseDriver:
    """The wanted phases are called and held, and the rest omitted and forced off. The controller times the change."""

    def __init__(self, client: Client, signal: Signal, longest_backup_s: int, allowed: Callable[[], bool]) -> None:
        assert signal.controller
        self._client, self._signal, self._controller = client, signal, signal.controller
        self._longest_backup_s, self._allowed = longest_backup_s, allowed
        phases = signal.controller.phases
        self._every = frozenset(phase.number for phase in phases)
        self._groups = oids.groups_for(self._every)
        longest_s = max(
            max(p.min_green_s, p.walk_s + p.pedestrian_clearance_s) + p.yellow_s + p.red_clearance_s for p in phases
        )
        self._longest_change_s = 2 * longest_s + SLACK_S
        self.obstacle: str | None = None
        """Why its commands are not being carried out."""
        self._driving, self._looked, self._wrong, self._failures = False, False, 0, 0
        self._checked_s = self._resume_s = self._clear_until_s = self._followed_s = -math.inf
        self._pushed_s: dict[int, float] = {}

    async def problems(self) -> list[str]:
        return await checks.mismatches(self._client, self._controller, self._longest_backup_s)

    async def act(self, commands: Commands, now_s: float) -> None:
        stage_id = next((each.stage_id for each in commands.commands if each.signal_id == self._signal.id), "")
        wanted = frozenset(self._controller.stages.get(stage_id, ()))
        try:
            if not self._allowed():
                self._driving, self._looked, self._clear_until_s = False, False, -math.inf
            elif not wanted or now_s < self._resume_s:
                await self.release(now_s)
            else:
                await self._drive(wanted, now_s)
        except ControllerError as error:
            self._failures += 1
            if self._failures > 1 or isinstance(error, RefusedError):  # one lost second is within the back-up time
                self.obstacle = str(error)
        else:
            self._failures = 0

    async def release(self, now_s: float) -> None:
        """Clear what this gateway wrote, or what one that died left behind. Raises ControllerError."""
        if not self._looked:
            left = await self._client.masks(dict.fromkeys((oids.OMIT, oids.CALL), self._groups))
            self._driving |= bool(left[oids.CALL]) and left[oids.OMIT] == self._every - left[oids.CALL]
            self._looked = True
        if self._driving:
            self._driving, self._clear_until_s = False, now_s + max(CLEARING_S, self._longest_backup_s)
        if now_s < self._clear_until_s:
            await self._write(dict.fromkeys(oids.CONTROLS, frozenset()))
            if not any((await self._client.masks(dict.fromkeys(oids.CONTROLS, self._groups))).values()):
                self._clear_until_s = -math.inf

    async def _drive(self, wanted: frozenset[int], now_s: float) -> None:
        if now_s >= self._checked_s + CHECKED_FOR_S and not await self._passes(now_s):
            return None
        # A held phase does not show its walk again, so the hold is lifted for a pedestrian who has waited too long.
        overdue = {phase for phase, since_s in self._pushed_s.items() if now_s - since_s >= self._signal.max_wait_s}
        others = self._every - wanted
        masks = {oids.OMIT: others, oids.FORCE_OFF: others, oids.CALL: wanted, oids.HOLD: wanted - overdue}
        if not self._driving:
            if cause := checks.overridden(*await self._client.numbers(checks.STATUS)):
                return await self._stand_back(cause, now_s, CALM_S)
            masks = dict.fromkeys(oids.CONTROLS, frozenset()) | masks
            self._driving, self._looked, self._wrong, self._followed_s = True, True, 0, now_s
        await self._write(masks)
        return await self._read_back(masks, now_s)

    async def _passes(self, now_s: float) -> bool:
        """One that passed before is driven on through a check that gets no answer, for a while."""
        try:
            found = await self.problems()
        except ControllerError as error:
            if self._driving and now_s < self._checked_s + 2 * CHECKED_FOR_S:
                return True
            await self._stand_back(str(error), now_s, 0)
            return False
        if found:
            await self._stand_back(f"it does not match the corridor: {'; '.join(found)}", now_s, CHECK_AGAIN_S)
        else:
            self._checked_s = now_s
        return not found

    async def _read_back(self, written: Masks, now_s: float) -> None:
        """Force-offs are not compared, as the controller clears them itself."""
        columns = (oids.OMIT, oids.CALL, oids.HOLD, oids.GREENS, oids.PEDESTRIAN_CALLS)
        names = [(*column, group) for column in columns for group in self._groups]
        *values, control, flash, alarms = await self._client.numbers([*names, *checks.STATUS], tries=2)
        size = len(self._groups)
        read = {
            name: oids.numbers_in(values[at * size : (at + 1) * size], self._groups) for at, name in enumerate(columns)
        }
        self._pushed_s = {phase: self._pushed_s.get(phase, now_s) for phase in read[oids.PEDESTRIAN_CALLS]}
        self._wrong = self._wrong + 1 if any(read[name] != written[name] for name in columns[:3]) else 0
        self._followed_s = now_s if written[oids.CALL] <= read[oids.GREENS] else self._followed_s
        if cause := checks.overridden(control, flash, alarms):
            await self._stand_back(cause, now_s, CALM_S)
        elif self._wrong >= WRONG_READINGS:
            await self._stand_back(
                "it reads back other commands than were written: is another system driving it?", now_s, REST_S
            )
        elif now_s - self._followed_s > self._longest_change_s:
            await self._stand_back(
                f"it has not shown the commanded phases in {self._longest_change_s:.0f} s", now_s, REST_S
            )
        else:
            self.obstacle = None

    async def _stand_back(self, cause: str, now_s: float, for_s: float) -> None:
        self.obstacle, self._resume_s = cause, now_s + for_s
        await self.release(now_s)

    async def _write(self, masks: Masks) -> None:
        values = {
            (*name, group): oids.mask_of(phases, group) for name, phases in masks.items() for group in self._groups
        }
        await self._client.set(values, self._allowed)
