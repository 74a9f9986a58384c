"""Tell the services a ring controller's state, by the same events and reader as the feeds use on the street."""

from collections.abc import Sequence

from paxwave.hires.events import Code, ControllerEvent
from paxwave.signals.timing import Timing
from paxwave_feeds.stages import StageReader
from paxwave_lab.virtual.program import numbers
from paxwave_lab.virtual.unit import Unit


class PhaseLog:
    def __init__(self, unit: Unit, timings: Sequence[Timing]) -> None:
        self.unit, self._before = unit, (0, 0, 0, 0)
        self.readers = {timing.signal.id: StageReader(timing) for timing in timings}

    def note(self, now_s: int) -> None:
        """Log what has changed with the second that starts at `now_s`."""
        unit, rings, events = self.unit, self.unit.rings, [(Code.POLLED, 0)]
        if (now := (rings.green, rings.next, rings.walk, unit.pushed)) != self._before:
            (green, following, walk, pushed), self._before = self._before, now
            changes = (
                (Code.YELLOW, green & ~rings.green),
                (Code.NO_LONGER_NEXT, following & ~rings.next),
                (Code.NEXT, rings.next & ~following),
                (Code.GREEN, rings.green & ~green),
                (Code.WALK, rings.walk & ~walk),
                (Code.PEDESTRIAN_CALL, unit.pushed & ~pushed),
            )
            events += [(code, number) for code, phases in changes for number in numbers(phases)]
        for code, number in events:
            event = ControllerEvent(unit.program.id, now_s, code, number)
            for reader in self.readers.values():
                reader.take(event)
