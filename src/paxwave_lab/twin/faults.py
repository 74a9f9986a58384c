"""Make some of the twin's loops fail."""

import random
from collections.abc import Iterable
from itertools import cycle

from paxwave.v1.field_pb2 import ControllerReport, DetectorEvent

CHATTER_PULSES = 1, 4
"""The fewest and the most in a second."""


class Faults:
    """The failed loops are silent, stuck on and chattering in turn."""

    def __init__(self, names: Iterable[str], share: float, seed: str) -> None:
        self._draw, loops = random.Random(seed), sorted(names)
        failed = self._draw.sample(loops, round(share * len(loops)))
        self.kinds = dict(zip(failed, cycle(("silent", "stuck on", "chattering")), strict=False))
        self._started = False

    def spoil(self, report: ControllerReport) -> None:
        """Replace what the failed loops felt in the second of this report."""
        if not self.kinds:
            return
        events = [event for event in report.detector_events if event.detector_id not in self.kinds]
        for name, kind in self.kinds.items():
            if kind == "stuck on" and not self._started:
                events.append(DetectorEvent(detector_id=name, time_s=report.time_s - 0.5, on=True))
            elif kind == "chattering":
                times_s = sorted(self._draw.random() for _ in range(2 * self._draw.randint(*CHATTER_PULSES)))
                for number, into_s in enumerate(times_s):
                    events.append(
                        DetectorEvent(detector_id=name, time_s=report.time_s - 1 + into_s, on=number % 2 == 0)
                    )
        self._started = True
        del report.detector_events[:]
        report.detector_events.extend(events)
