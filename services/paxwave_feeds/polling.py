"""Poll a controller over NTCIP, and give what changed as the events that its log would have."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from paxwave.corridor.controller import RingController
from paxwave.field import oids
from paxwave.field.oids import Oid, numbers_in
from paxwave.field.recalls import Recalls
from paxwave.field.snmp import Client, ControllerError, RefusedError
from paxwave.hires.events import Code, ControllerEvent
from paxwave_feeds.aside import Aside
from paxwave_feeds.counts import MissedVehicles
from paxwave_feeds.own_settings import OwnSettings
from paxwave_feeds.patterns import POLLED_PATTERN

LONGEST_GAP_S = 1
ECHO_S = 1
"""A call that a central system has taken away may show in the phase status for this long."""
CODES: dict[Oid, tuple[Code, Code | None]] = {
    oids.GREENS: (Code.GREEN, Code.GREEN_END),
    oids.NEXTS: (Code.NEXT, Code.NO_LONGER_NEXT),
    oids.WALKS: (Code.WALK, None),
    oids.VEHICLE_CALLS: (Code.CALL, Code.CALL_DROPPED),
    oids.PEDESTRIAN_CALLS: (Code.PEDESTRIAN_CALL, None),
    oids.DETECTORS_ACTIVE: (Code.DETECTOR_ON, Code.DETECTOR_OFF),
}
"""For a bit that comes on, and one that goes off."""
COMMANDS = (oids.CALL, oids.PEDESTRIAN_CALL)
"""These show among the calls in the phase status, and are no road user's."""
ANSWERED = (Code.POLLED, 0)
PULSE, GAP = (Code.DETECTOR_ON, Code.DETECTOR_OFF), (Code.DETECTOR_OFF, Code.DETECTOR_ON)

Changes = list[tuple[int, int]]
"""Codes, each with its phase or channel."""


class Poller:
    """Presence is a level, so a short pulse can fall between polls. The controller's volume counts make up for those.

    A recall is given as a call that never drops. Sets of phases and of detectors are kept as the bits of an integer.
    """

    def __init__(self, client: Client, controllers: Sequence[RingController], real_time: bool = False) -> None:
        """`controllers` are the corridor's descriptions of it, one for each signal that it runs.

        In `real_time` its settings and volumes are read while the polls go on.
        """
        self.client, self._real_time = client, real_time
        phases = [phase for each in controllers for phase in each.phases]
        numbers, channels = sorted({p.number for p in phases}), {n for each in controllers for n in each.channels}
        walking = oids.groups_for(phase.number for phase in phases if phase.crossings or phase.walk_s)
        self._groups = dict.fromkeys((*CODES, *COMMANDS), oids.groups_for(numbers))
        self._groups |= dict.fromkeys((oids.WALKS, oids.PEDESTRIAN_CALLS, oids.PEDESTRIAN_CALL), walking)
        self._groups[oids.DETECTORS_ACTIVE] = oids.groups_for(channels)
        self._settings, self._missed = OwnSettings(client, numbers, channels), MissedVehicles()
        self._reading_settings, self._reading_volumes = Aside(), Aside()
        self._last, self._polled_s = (0,) * len(CODES), 0.0
        self._placed_s: dict[tuple[int, int], float] = {}
        """When the controller last had these values of `COMMANDS`."""
        self._recalls, self._recalled, self._walks = Recalls(), 0, 0
        self._counted, self._volumes = list[int](), list[Oid]()

    async def poll(self, now_s: float) -> list[ControllerEvent]:
        """Raises ControllerError. A change is dated halfway back to the poll before."""
        if not self._polled_s:
            self._columns = await self._offered_columns()
        names, settings = self._columns.names, self._settings
        sampled = bool(settings.counted)
        try:
            values = await self.client.numbers((*names, oids.SAMPLE_NUMBER) if sampled else names, tries=1)
        except RefusedError:
            settings.counted = []  # it may have stopped sampling; the next reading of its settings will tell
            raise
        if now_s <= self._polled_s:
            return []
        if now_s >= settings.due_s and self._reading_settings.idle:
            await self._reading_settings.read(settings.read(now_s), waits=not (self._real_time and self._polled_s))
        changes: Changes = [(POLLED_PATTERN, settings.news)] if settings.news else []
        settings.news, shown = 0, self._with_road_users_calls(self._columns.bits(values), now_s)
        if shown != self._last:
            changes += self._changes(shown)
        if sampled and settings.counted:
            changes += await self._missed_vehicles(shown[-1], values[-1])
        changes.append(ANSWERED)
        name, time_s = self.client.controller.id, now_s - min(now_s - self._polled_s, LONGEST_GAP_S) / 2
        self._last, self._polled_s = shown, now_s
        return [ControllerEvent(name, time_s, code, number) for code, number in changes]

    async def _offered_columns(self) -> oids.BitColumns:
        """A controller that is only read need not offer the phase commands."""
        for column in COMMANDS:
            if None in await self.client.get([(*column, group) for group in self._groups[column]], tries=1):
                self._groups[column] = []
        return oids.BitColumns(self._groups)

    def _with_road_users_calls(self, bits: list[int], now_s: float) -> tuple[int, ...]:
        """The columns of `CODES`."""
        greens, nexts, walks, calls, pushes, occupied, placed_calls, placed_pushes = bits
        self._placed_s[placed_calls, placed_pushes] = now_s
        for placed, at_s in list(self._placed_s.items()):
            if self._polled_s - at_s < ECHO_S:
                calls, pushes = calls & ~placed[0], pushes & ~placed[1]
            else:
                del self._placed_s[placed]
        if self._recalls is not (recalls := self._settings.recalls):
            self._recalls, self._recalled, self._walks = recalls, *map(oids.bits_of, (recalls.phases, recalls.walks))
        return greens, nexts, walks, calls | self._recalled, pushes & ~(self._walks & greens), occupied

    def _changes(self, shown: tuple[int, ...]) -> Changes:
        changes: Changes = []
        for codes, before, bits in zip(CODES.values(), self._last, shown, strict=True):
            if bits != before:
                changes += _edges(*codes, before & ~bits, bits & ~before)
        return changes

    async def _missed_vehicles(self, occupied: int, sample: int) -> Changes:
        """Each is a pulse on a clear channel, or a gap on an occupied one."""
        self._missed.saw(numbers_in(occupied & ~self._last[-1]))
        if sample != self._missed.sample and self._reading_volumes.idle:
            await self._reading_volumes.read(self._read_volumes(sample, occupied), waits=not self._real_time)
        due = self._missed.due()
        return [(code, channel) for channel in due for code in (GAP if occupied >> channel - 1 & 1 else PULSE)]

    async def _read_volumes(self, sample: int, occupied: int) -> None:
        if self._counted is not (counted := self._settings.counted):
            self._counted, self._volumes = counted, [*((*oids.VOLUME, n) for n in counted), oids.SAMPLE_NUMBER]
        with suppress(ControllerError):
            *volumes, still = await self.client.numbers(self._volumes, tries=1)
            if still == sample:
                self._missed.take(sample, dict(zip(counted, volumes, strict=True)), numbers_in(occupied))


@lru_cache(maxsize=8192)
def _edges(on: Code, off: Code | None, ended: int, started: int) -> tuple[tuple[int, int], ...]:
    ends = ((off, number) for number in sorted(numbers_in(ended)) if off)
    return (*ends, *((on, number) for number in sorted(numbers_in(started))))
