"""What came of each second of a city's run."""

import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from paxwave.corridor.model import Corridor
from paxwave.runtime.kafka.edge import Edge
from paxwave.runtime.turns import shifts_of
from paxwave.v1.field_pb2 import Commands
from paxwave_lab.links import Answer


class Seen:
    def __init__(self, corridor: Corridor, first_s: int, duration_s: int) -> None:
        self.first_s, self.arterials = first_s, corridor.arterials
        self.shifts_s = shifts_of(corridor)
        self._places = {arterial.id: place for place, arterial in enumerate(self.arterials)}
        self.latencies_s = np.full((duration_s, len(self.arterials)), np.inf)
        """By second and arterial: how long it took for every signal to have its command."""
        self.counts: Counter[str] = Counter()

    def listen(self, edge: Edge, until_s: float, pass_on: Callable[[Answer], object] = lambda answer: None) -> None:
        """What has already come is taken even if that time has passed."""
        while True:
            for answer in edge.receive(until_s):
                pass_on(answer)
                self._take(answer)
            if time.time() >= until_s:
                return

    def _take(self, answer: Answer) -> None:
        at, place = answer.time_s - self.first_s, self._places[answer.arterial_id]
        if not 0 <= at < len(self.latencies_s):
            return
        if not isinstance(answer, Commands):
            self.counts.update(fall_backs=len(answer.fallen_back_signal_ids), refused_plans=len(answer.refusals))
        elif len(answer.commands) == len(self.arterials[place].signals):
            due_s = answer.time_s + self.shifts_s[answer.arterial_id]
            self.latencies_s[at, place] = min(self.latencies_s[at, place], time.time() - due_s)
