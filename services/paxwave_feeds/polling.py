"""Poll a controller over NTCIP, and give what changed as the events that its log would have."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from paxwave.corridor.controller import RingController
from paxwave.field import oids
from paxwave.field.oids import Oid
from paxwave.field.recalls import Recalls, own_pattern, read_recalls
from paxwave.field.snmp import Client, ControllerError, RefusedError
from paxwave.field.volumes import counted_channels
from paxwave.hires.events import Code, ControllerEvent
from paxwave_feeds.counts import MissedVehicles
from paxwave_feeds.patterns import POLLED_PATTERN

LONGEST_GAP_S = 1
SETTINGS_PERIOD_S, SETTINGS_RETRY_S, PATTERN_PERIOD_S = 60, 5, 10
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
PLACED_BY = {oids.VEHICLE_CALLS: oids.CALL, oids.PEDESTRIAN_CALLS: oids.PEDESTRIAN_CALL}
"""By status column: the command that shows in it, and is no road user's call."""

Masks = dict[Oid, frozenset[int]]


class Poller:
    """Presence is a level, so a short pulse can fall between polls. The controller's volume counts make up for those.

    A recall is given as a call that never drops.
    """

    def __init__(self, client: Client, controllers: Sequence[RingController]) -> None:
        """`controllers` are the corridor's descriptions of it, one for each signal that it runs."""
        self.client, phases = client, [phase for each in controllers for phase in each.phases]
        self._phases = sorted({phase.number for phase in phases})
        self._channels = {number for each in controllers for number in each.channels}
        walking = oids.groups_for(phase.number for phase in phases if phase.crossings or phase.walk_s)
        self._columns = {
            **dict.fromkeys((oids.GREENS, oids.NEXTS, oids.VEHICLE_CALLS, oids.CALL), oids.groups_for(self._phases)),
            **dict.fromkeys((oids.WALKS, oids.PEDESTRIAN_CALLS, oids.PEDESTRIAN_CALL), walking),
            oids.DETECTORS_ACTIVE: oids.groups_for(self._channels),
        }
        self._last: Masks = dict.fromkeys(CODES, frozenset())
        self._placed_s: dict[tuple[Oid, int], float] = {}
        self._recalls, self._counted, self._missed = Recalls(), list[int](), MissedVehicles()
        self._polled_s, self._settings_due_s = 0.0, -math.inf
        self._pattern_due_s = -math.inf

    async def poll(self, now_s: float) -> list[ControllerEvent]:
        """Raises ControllerError. A change is dated halfway back to the poll before."""
        if not self._polled_s:
            await self._leave_out_lacking_columns()
        names = oids.names_in(self._columns)
        try:
            values = await self.client.numbers(names + [oids.SAMPLE_NUMBER] * bool(self._counted), tries=1)
        except RefusedError:
            self._counted = []  # it may have stopped sampling; the next reading of its settings will tell
            raise
        if now_s <= self._polled_s:
            return []
        masks, sample = oids.masks_in(self._columns, values), values[-1] if self._counted else None
        pattern = await self._read_pattern(now_s) if now_s >= self._pattern_due_s else 0
        if now_s >= self._settings_due_s:
            await self._read_settings(now_s)
        masks |= self._road_users_calls(masks, now_s)
        changes: list[tuple[int, int]] = [(POLLED_PATTERN, pattern)] * bool(pattern)
        changes += [*self._changes(masks), *await self._missed_vehicles(masks, sample), (Code.POLLED, 0)]
        time_s = now_s - min(now_s - self._polled_s, LONGEST_GAP_S) / 2
        self._last, self._polled_s = masks, now_s
        return [ControllerEvent(self.client.controller.id, time_s, code, number) for code, number in changes]

    async def _leave_out_lacking_columns(self) -> None:
        """A controller that is only read need not offer the phase commands."""
        for column in PLACED_BY.values():
            if None in await self.client.get(oids.names_in({column: self._columns[column]}), tries=1):
                self._columns[column] = []

    async def _read_pattern(self, now_s: float) -> int:
        """0 if it is not known. Another pattern has other recalls, so those are then read at once."""
        self._pattern_due_s, pattern = now_s + PATTERN_PERIOD_S, 0
        with suppress(ControllerError):
            pattern = await own_pattern(self.client)
        if pattern not in (0, self._recalls.pattern):
            self._settings_due_s = now_s
        return pattern

    async def _read_settings(self, now_s: float) -> None:
        self._settings_due_s = now_s + SETTINGS_RETRY_S
        with suppress(ControllerError):
            self._recalls = await read_recalls(self.client, self._phases, self._recalls)
            self._counted = await counted_channels(self.client, self._channels)
            self._settings_due_s = now_s + SETTINGS_PERIOD_S

    def _road_users_calls(self, masks: Masks, now_s: float) -> Masks:
        self._placed_s = {key: at_s for key, at_s in self._placed_s.items() if self._polled_s - at_s < ECHO_S}
        self._placed_s |= {(column, phase): now_s for column, placed in PLACED_BY.items() for phase in masks[placed]}
        calls = {
            column: frozenset(phase for phase in masks[column] if (column, phase) not in self._placed_s)
            for column in PLACED_BY
        }
        calls[oids.VEHICLE_CALLS] |= self._recalls.phases
        calls[oids.PEDESTRIAN_CALLS] -= self._recalls.walks & masks[oids.GREENS]
        return calls

    def _changes(self, masks: Masks) -> Iterator[tuple[Code, int]]:
        for column, (on, off) in CODES.items():
            yield from ((off, number) for number in sorted(self._last[column] - masks[column]) if off)
            yield from ((on, number) for number in sorted(masks[column] - self._last[column]))

    async def _missed_vehicles(self, masks: Masks, sample: int | None) -> list[tuple[Code, int]]:
        """Each is a pulse on a clear channel, or a gap on an occupied one."""
        occupied = masks[oids.DETECTORS_ACTIVE]
        self._missed.saw(occupied - self._last[oids.DETECTORS_ACTIVE])
        if sample is not None and sample != self._missed.sample:
            with suppress(ControllerError):
                names = [*((*oids.VOLUME, channel) for channel in self._counted), oids.SAMPLE_NUMBER]
                *volumes, still = await self.client.numbers(names, tries=1)
                if still == sample:
                    self._missed.take(sample, dict(zip(self._counted, volumes, strict=True)), occupied)
        pulse, gap = (Code.DETECTOR_ON, Code.DETECTOR_OFF), (Code.DETECTOR_OFF, Code.DETECTOR_ON)
        due = self._missed.due(self._counted)
        return [(code, channel) for channel in due for code in (gap if channel in occupied else pulse)]
