"""Poll a controller over NTCIP, and give what changed as the events that its log would have."""

from collections.abc import Iterator, Sequence

from paxwave.corridor.controller import RingController
from paxwave.field import oids
from paxwave.field.oids import Oid
from paxwave.field.snmp import Client
from paxwave.hires.events import Code, ControllerEvent

LONGEST_GAP_S = 1
CODES: dict[Oid, tuple[Code, Code | None]] = {
    oids.GREENS: (Code.GREEN, Code.GREEN_END),
    oids.NEXTS: (Code.NEXT, Code.NO_LONGER_NEXT),
    oids.WALKS: (Code.WALK, None),
    oids.PEDESTRIAN_CALLS: (Code.PEDESTRIAN_CALL, None),
    oids.DETECTORS_ACTIVE: (Code.DETECTOR_ON, Code.DETECTOR_OFF),
}
"""For a bit that comes on, and one that goes off."""


class Poller:
    """Presence is a level, so a pulse shorter than the time between polls can be missed."""

    def __init__(self, client: Client, controllers: Sequence[RingController]) -> None:
        """`controllers` are the corridor's descriptions of it, one for each signal that it runs."""
        self.client, phases = client, [phase for each in controllers for phase in each.phases]
        walking = oids.groups_for(phase.number for phase in phases if phase.crossings)
        self._columns = {
            **dict.fromkeys((oids.GREENS, oids.NEXTS), oids.groups_for(phase.number for phase in phases)),
            **dict.fromkeys((oids.WALKS, oids.PEDESTRIAN_CALLS), walking),
            oids.DETECTORS_ACTIVE: oids.groups_for(n for each in controllers for n in each.detectors.values()),
        }
        self._last = {column: frozenset[int]() for column in self._columns}
        self._polled_s = 0.0

    async def poll(self, now_s: float) -> list[ControllerEvent]:
        """Raises ControllerError. A change is dated halfway back to the poll before."""
        masks = await self.client.masks(self._columns, tries=1)
        if now_s <= self._polled_s:
            return []
        time_s = now_s - min(now_s - self._polled_s, LONGEST_GAP_S) / 2
        changes = [*self._changes(masks), (Code.POLLED, 0)]
        self._last, self._polled_s = masks, now_s
        return [ControllerEvent(self.client.controller.id, time_s, code, number) for code, number in changes]

    def _changes(self, masks: dict[Oid, frozenset[int]]) -> Iterator[tuple[Code, int]]:
        for column, (on, off) in CODES.items():
            yield from ((off, number) for number in sorted(self._last[column] - masks[column]) if off)
            yield from ((on, number) for number in sorted(masks[column] - self._last[column]))
